//! However a scene is damaged, it is refused or its vehicle runs.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::devices::output::Vehicle;
use crate::files::ron_file::damage::{config, damaged, harms};
use crate::model::command::{Command, Velocity};

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn a_damaged_scene_never_panics((_, text) in select(SHIPPED), harms in harms()) {
        let mut vehicle: Box<dyn Vehicle> = match Scene::parse(&Document::new("damaged", damaged(text, &harms))) {
            Ok(Scene { task: Task::Hoops(course), .. }) => Box::new(hoops::Sortie::new(course, true)),
            Ok(Scene { task: Task::Targets(course), .. }) => Box::new(targets::Lap::new(course)),
            _ => return Ok(()),
        };
        vehicle.obey(&Command::Move(Velocity { forward: 1.0, left: 0.2, up: 0.3, turn: 20.0 }));
        (0..500).for_each(|_| vehicle.step(TICK_S));
    }
}
