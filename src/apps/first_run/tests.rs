mod electrodes;
mod real_arms;
mod trial;

use super::targets::{self, Standing, TARGETS};
use super::wake;
use crate::apps::scene::Scene;
use crate::bridge::{Bridge, BridgeConfig, SensorView};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::gesture::Name;
use crate::model::report::Report;
use crate::model::signal::SensorInfo;
use crate::recognize::{Method, RecognizerKind};

fn names(names: &[&str]) -> Vec<Name> {
    names.iter().copied().map(Name::from).collect()
}

fn connected(sensor: &str, channels: usize) -> Vec<SensorView> {
    let mapping = Mapping::recognizer_only(RecognizerKind::PlugAndPlay, Method::Default).into();
    let config = BridgeConfig { mapping, profile: Default::default() };
    let mut bridge = Bridge::new(config, |_: &_, _: &_| Ok(None)).unwrap();
    bridge.report(&sensor.into(), Report::Connected(SensorInfo::ring(200.0, channels))).unwrap();
    bridge.snapshot().sensors
}

#[test]
fn only_the_wake_gestures_that_a_sensor_can_give_are_offered() {
    let mut profile = Profile::default();
    assert_eq!(wake::choices(&connected("forearm", 8), &profile), names(&["snap", "double_fist"]));
    assert_eq!(wake::usable(&connected("forearm", 1), &profile), Some("double_fist".into()));
    assert_eq!(wake::usable(&connected("upper_arm", 8), &profile), None);
    profile.wake_gesture = Some("double_fist".into());
    assert_eq!(wake::usable(&connected("forearm", 8), &profile), profile.wake_gesture);
}

#[test]
fn every_target_runs_untrained_and_only_a_vehicle_has_a_scene() {
    for target in TARGETS.iter().chain(&targets::SWITCH_TARGETS) {
        let mapping = Mapping::load(target.mapping.as_ref()).unwrap();
        assert_eq!(
            target.scene.map(|scene| Scene::load(scene.as_ref()).unwrap()).is_some(),
            mapping.has_vehicle()
        );
        let lines = targets::describe(&mapping, target.meanings, None, &[]);
        for (_, plain) in target.meanings {
            assert!(lines.iter().any(|line| line.effect == *plain), "nothing gives `{plain}`");
        }
        BridgeConfig { mapping: mapping.into(), profile: Default::default() }.check().unwrap();
    }
}

#[test]
fn a_left_out_gesture_is_shown_as_on_only_where_it_stops_a_vehicle() {
    let (available, left_out) = (names(&["fist", "left", "right"]), names(&["fist", "left"]));
    let line = |mapping: &str, movement: &str| {
        let lines =
            targets::describe(&Mapping::load(mapping.as_ref()).unwrap(), &[], Some(&available), &left_out);
        lines
            .into_iter()
            .find(|line| line.movement == movement)
            .map(|line| (line.effect, line.standing))
            .unwrap()
    };
    assert_eq!(line("tello", "Make a fist for 2.5 s"), ("lands".into(), Standing::KeptOn));
    assert_eq!(line("tello", "Bend your wrist left"), ("moves left".into(), Standing::LeftOut));
    assert_eq!(line("rover", "Stiffen your arm"), ("stops".into(), Standing::Unavailable));
    assert_eq!(line("pointer", "Make a fist"), ("clicks".into(), Standing::LeftOut));
    assert_eq!(line("pointer", "Bend your wrist right"), ("moves the pointer right".into(), Standing::On));
}
