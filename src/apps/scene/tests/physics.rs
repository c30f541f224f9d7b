//! Tests of the simulated drone's and ball's motion and collisions.

use nalgebra::Vector3;

use super::*;
use crate::apps::scene::controls::MoveDirection;
use crate::devices::output::Vehicle;
use crate::model::command::{Command, Velocity};
use crate::model::status::Flight;

fn run(vehicle: &mut impl Vehicle, command: Command, seconds: f32) {
    vehicle.handle(&command);
    (0..(seconds * 100.0) as usize).for_each(|_| vehicle.step(0.01));
}

fn go(forward: f32, left: f32, up: f32) -> Command {
    Command::Move(Velocity { forward, left, up, turn: 0.0 })
}

#[test]
fn only_the_opening_of_the_next_hoop_counts_and_rims_and_posts_are_solid() {
    for (case, [x, y, z], reached, blocked) in [
        ("through", [0.0, -1.4, 1.0], 1, false),
        ("beside", [0.8, -1.4, 1.0], 0, false),
        ("out of turn", [-1.35, 0.15, 1.6], 0, false),
        ("into the rim", [0.0, -1.4, 1.4], 0, true),
        ("into the post", [0.0, -1.4, 0.3], 0, true),
    ] {
        let mut attempt = attempt(true);
        attempt.drone.position = Vector3::new(x, y, z);
        run(&mut attempt, go(0.5, 0.0, 0.0), 2.5);
        let (race, gone) = (attempt.race, attempt.drone.position.y - y);
        assert_eq!((race.reached, race.bumps, gone < 0.9), (reached, blocked.into(), blocked), "{case}");
    }
}

#[test]
fn walls_floor_and_ceiling_hold_the_drone_at_any_speed() {
    for commanded in [go(-1e6, 0.0, 0.0), go(0.0, 9.0, 0.0), go(0.0, 0.0, 9.0), go(0.0, 0.0, -9.0)] {
        let mut attempt = attempt(true);
        run(&mut attempt, commanded, 5.0);
        let at = attempt.drone.position;
        assert!(at.x.abs() < 2.56 && at.y.abs() < 3.31 && (0.0..3.2).contains(&at.z), "{at}");
        assert!(attempt.race.bumps > 0);
    }
}

#[test]
fn the_drone_leans_into_a_move_and_coasts_after_it() {
    let mut attempt = attempt(true);
    run(&mut attempt, Command::Stop, 1.0);
    assert_eq!(attempt.race.seconds, 0.0);
    run(&mut attempt, go(0.0, 0.5, 0.0), 2.0);
    assert!(attempt.drone.lean().x < -0.05);
    let released = attempt.drone.position.x;
    run(&mut attempt, Command::Stop, 3.0);
    assert!((0.1..0.2).contains(&(released - attempt.drone.position.x)));
}

#[test]
fn a_turned_hoop_is_reached_by_turning() {
    let scene = Scene::parse(&RonFile::new("", include_str!("../../../../tests/fixtures/scene-v1.ron")));
    let Task::Hoops(course) = scene.unwrap().task else { panic!("not hoops") };
    let mut attempt = hoops::HoopsAttempt::new(course, true);
    assert!(
        matches!(attempt.suggested_moves()[..], [(MoveDirection::TurnLeft, degrees)] if (degrees - 90.0).abs() < 0.1)
    );
    run(&mut attempt, Command::Move(Velocity { turn: 45.0, ..Velocity::default() }), 2.0);
    run(&mut attempt, go(0.5, 0.0, 0.0), 5.0);
    assert_eq!((attempt.race.reached, attempt.race.bumps), (1, 0));
}

#[test]
fn the_drone_takes_off_lands_softly_and_falls_with_its_motors_cut() {
    let mut attempt = attempt(false);
    for (command, seconds, flight, height, bumps) in [
        (go(1.0, 0.0, 1.0), 1.0, Flight::Landed, 0.06, 0),
        (Command::TakeOff, 5.0, Flight::Flying, 1.0, 0),
        (Command::Land, 3.0, Flight::Landed, 0.06, 0),
        (Command::TakeOff, 5.0, Flight::Flying, 1.0, 0),
        (Command::CutMotors, 0.7, Flight::Landed, 0.06, 1),
    ] {
        run(&mut attempt, command, seconds);
        assert_eq!((attempt.telemetry().flight, attempt.race.bumps), (Some(flight), bumps));
        assert!((attempt.drone.position - Vector3::new(0.0, -1.65, height)).norm() < 0.05);
    }
}

#[test]
fn the_ball_stops_at_the_kerb_and_can_be_aimed() {
    let mut lap = lap();
    run(&mut lap, go(0.0, 0.5, 0.0), 3.0);
    assert!(lap.position.x > -1.3 && lap.race.bumps == 1 && lap.race.reached == 0);
    run(&mut lap, Command::Aim, 0.0);
    run(&mut lap, go(-0.5, 0.0, 0.0), 2.0);
    assert!(lap.position.x > -0.6 && (lap.position.y + 0.762).abs() < 0.01, "{}", lap.position);
}
