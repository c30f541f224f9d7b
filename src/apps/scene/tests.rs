mod courses;
mod files;
mod fuzz;
mod hands;
mod physics;

use std::sync::Arc;

use super::practice::{AutoWake, simulated_profile};
use super::*;
use crate::bridge::{BridgeConfig, Event, EventKind};
use crate::runtime::SimulatedRun;

const TICK_S: f32 = 0.02;

fn task(name: &str) -> Task {
    Scene::load(name.as_ref()).unwrap().task
}

fn attempt(hovering: bool) -> hoops::HoopsAttempt {
    let Task::Hoops(course) = task("hoops") else { panic!("not hoops") };
    hoops::HoopsAttempt::new(course, hovering)
}

fn lap() -> targets::TargetsAttempt {
    let Task::Targets(course) = task("sphero") else { panic!("not targets") };
    targets::TargetsAttempt::new(course)
}

fn simulated_run(mapping: &str) -> SimulatedRun {
    let mapping = Arc::new(Mapping::load(mapping.as_ref()).unwrap());
    SimulatedRun::new(BridgeConfig { profile: simulated_profile(&mapping).unwrap(), mapping }, false).unwrap()
}
