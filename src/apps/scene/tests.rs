mod courses;
mod files;
mod fuzz;
mod hands;
mod physics;

use std::sync::Arc;

use super::practice::{Waker, simulated_profile};
use super::*;
use crate::bridge::{Event, Setup, What};
use crate::runtime::Rehearsal;

const TICK_S: f32 = 0.02;

fn task(name: &str) -> Task {
    Scene::load(name.as_ref()).unwrap().task
}

fn sortie(hovering: bool) -> hoops::Sortie {
    let Task::Hoops(course) = task("hoops") else { panic!("not hoops") };
    hoops::Sortie::new(course, hovering)
}

fn lap() -> targets::Lap {
    let Task::Targets(course) = task("sphero") else { panic!("not targets") };
    targets::Lap::new(course)
}

fn rehearse(mapping: &str) -> Rehearsal {
    let mapping = Arc::new(Mapping::load(mapping.as_ref()).unwrap());
    Rehearsal::new(Setup { profile: simulated_profile(&mapping).unwrap(), mapping }, false).unwrap()
}
