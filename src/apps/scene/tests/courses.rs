//! Tests that complete tasks with simulated muscle signals, through the real pipeline.

use super::*;
use crate::apps::scene::alarm::{Alarm, AlarmState, Counts};
use crate::apps::scene::controls::{Control, MoveDirection, controls};
use crate::devices::output::Vehicle;
use crate::devices::source::sim::Side;
use crate::model::status::Flight;

/// A simulated user who follows the window's hints, and does nothing else.
struct Player<V> {
    run: SimulatedRun,
    controls: Vec<Control>,
    vehicle: V,
}

impl<V: Vehicle> Player<V> {
    fn awake(mapping: &str, vehicle: V) -> Self {
        let (mut run, mut auto_wake) = (simulated_run(mapping), AutoWake::default());
        let woke = (0..150).any(|tick| {
            auto_wake.step(f64::from(tick as f32 * TICK_S), &run.arms, "snap").unwrap();
            run.tick().unwrap().iter().any(|event| event.kind == EventKind::Wake)
        });
        assert!(woke, "the first snap must wake it");
        let mut player = Self { controls: controls(&run.bridge.config().mapping), run, vehicle };
        player.wait(1.0, |_| true);
        player
    }

    fn wait(&mut self, seconds: f32, keep_going: impl Fn(&V) -> bool) {
        for _ in 0..(seconds / TICK_S) as usize {
            for Event { kind, .. } in self.run.tick().unwrap() {
                if let EventKind::Command { command, .. } = kind {
                    self.vehicle.handle(&command);
                }
            }
            self.vehicle.step(TICK_S);
            if !keep_going(&self.vehicle) {
                return;
            }
        }
    }

    fn hold(&mut self, does: &str, effort: f32, seconds: f32, keep_going: impl Fn(&V) -> bool) {
        let control = self.controls.iter().find(|control| control.caption == does).unwrap();
        self.run.arms.hold(Side::Right, &control.gesture, effort).unwrap();
        self.wait(seconds, keep_going);
        self.run.arms.relax(Side::Right);
        self.wait(4.0, |_| true);
    }
}

#[test]
fn all_three_hoops_are_flown_with_held_moves_and_with_the_papers_timed_ones() {
    for (mapping, longest_s) in [("pilot", 4.5), ("tello", 0.0)] {
        let mut player = Player::awake(mapping, attempt(true));
        for _ in 0..40 {
            let Some(&(way, _)) = player.vehicle.suggested_moves().first() else { break };
            let reached = player.vehicle.race.reached;
            player.hold(way.name(), 1.0, longest_s, |attempt| {
                let is_far = |&(now, left): &(MoveDirection, f32)| {
                    now == way && (left > 0.2 || way == MoveDirection::Forward)
                };
                attempt.race.reached == reached && attempt.suggested_moves().first().is_some_and(is_far)
            });
            assert_eq!(player.vehicle.drone.flight, Flight::Flying, "{mapping}");
        }
        let hoops::HoopsAttempt { race, drone, .. } = player.vehicle;
        assert_eq!(race.reached, 3, "{mapping}: {race:?} {drone:?}");
        player.wait(1.0, |_| true);
        assert!(race.seconds > 10.0 && player.vehicle.race.seconds == race.seconds);
    }
}

#[test]
fn pilot_takes_off_and_lands_only_on_a_long_hold() {
    let mut player = Player::awake("pilot", attempt(false));
    for (does, seconds, flight) in [
        ("up", 4.0, Flight::Landed),
        ("take off", 7.0, Flight::Flying),
        ("up", 4.0, Flight::Flying),
        ("down", 4.0, Flight::Flying),
        ("land", 7.0, Flight::Landed),
    ] {
        player.hold(does, 1.0, seconds, |_| true);
        assert_eq!(player.vehicle.drone.flight, flight, "{does}");
    }
}

#[test]
fn the_sphero_course_is_finished() {
    let mut player = Player::awake("sphero", lap());
    for _ in 0..30 {
        let Some((way, _)) = player.vehicle.suggested_move() else { break };
        player.hold(way.name(), 1.0, 8.0, |lap| lap.suggested_move().is_some_and(|(now, _)| now == way));
    }
    assert_eq!(player.vehicle.race.reached, 4, "{:?}", player.vehicle.position);
}

#[test]
fn more_effort_rolls_the_sphero_further() {
    let [gentle, hard] = [0.6, 1.0].map(|effort| {
        let mut player = Player::awake("sphero", lap());
        player.hold("forward", effort, 2.0, |_| true);
        player.vehicle.position.y - lap().position.y
    });
    assert!(gentle > 0.1 && hard > 1.3 * gentle, "{gentle} and {hard}");
}

#[test]
fn the_alarm_counts_what_was_silenced_missed_and_falsely_woken() {
    let Task::Alarm(schedule) = task("alarm") else { panic!("not an alarm") };
    let (mut run, mut alarm) = (simulated_run("alarm"), Alarm::new(schedule));
    // Makes each pose, and then waits for the alarm's state if one is given.
    let mut play = |poses: &[&str], until: Option<AlarmState>| {
        let waits = poses.iter().map(|pose| (*pose, 125, None)).chain(until.map(|_| ("rest", 10_000, until)));
        for (pose, ticks, until) in waits {
            run.arms.make(Side::Right, pose).unwrap();
            for _ in 0..ticks {
                run.tick().unwrap().iter().for_each(|event| alarm.handle(event));
                alarm.advance(run.bridge.snapshot().t);
                if until == Some(alarm.state) {
                    break;
                }
            }
        }
        (alarm.state, alarm.counts)
    };
    assert_eq!(play(&["rest", "fist"], Some(AlarmState::Ringing)).0, AlarmState::Ringing);
    assert_eq!(play(&["right", "snap", "left"], None).0, AlarmState::Ringing);
    assert_eq!(play(&["right"], None).0, AlarmState::Silenced);
    assert_eq!(play(&["snap"], None).0, AlarmState::Quiet);
    let counts = Counts { silenced: 1, missed: 3, missed_wakes: 1, false_wakes: 1, ignored: 1 };
    assert_eq!(play(&["snap", "right", "snap"], Some(AlarmState::Finished)), (AlarmState::Finished, counts));
}
