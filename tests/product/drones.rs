//! Gestures of the simulated arm fly PX4, ArduCopter and a Bebop.

use crate::support::{Aircraft, Arm, LONG_SIGNAL_TIMEOUT, Run, in_own_network};

const MOVING: &str = "velocity + + + +";
const STILL: &str = "velocity 0 0 0 0";

/// Starts Sinew with an arm that keeps asking for a take-off and a move, so that no test depends on when the
/// link comes up.
fn fly(aircraft: &Aircraft) -> Run {
    fly_with(aircraft, "TakeOff")
}

fn fly_with(aircraft: &Aircraft, on_right: &str) -> Run {
    let mapping = format!(
        r#"(version: 1, {LONG_SIGNAL_TIMEOUT} outputs: {{ "drone": {} }}, bindings: [
            (on: "right", to: "drone", action: {on_right}),
            (on: "fist", to: "drone", action: Move(forward: 0.3, left: 0.2, up: 0.1, turn: 30.0, seconds: 1.5)),
        ])"#,
        aircraft.output
    );
    Run::start(&mapping, &format!("sim:{}", ["right,fist"; 100].join(",")), None)
}

/// Ends the run, and returns what the aircraft did other than move.
fn finish(mut run: Run, aircraft: &mut Aircraft) -> Vec<String> {
    run.signal("TERM");
    assert!(run.wait().success());
    aircraft.instruct("nothing");
    let mut actions = aircraft.peer.log.entries();
    actions.retain(|line| ["takeoff", "land", "cut"].contains(&line.as_str()) || line.starts_with("wrong"));
    actions
}

fn takes_off_moves_and_lands_on_exit(mut aircraft: Aircraft, name: &str) -> Aircraft {
    let run = fly(&aircraft);
    aircraft.peer.log.wait_for(&["takeoff", MOVING, STILL]);
    run.messages.wait_for(&[name]);
    run.events.wait_for(&[r#""battery_percent":80,"flight":"flying""#]);
    aircraft.instruct("ignore 1");
    assert_eq!(finish(run, &mut aircraft), ["takeoff", "land"]);
    aircraft
}

#[test]
fn px4_over_udp_in_both_directions() {
    in_own_network(|| {
        for link in ["udpin", "udpout"] {
            let mut px4 = Aircraft::mavlink("px4", link);
            px4.output = px4.output.replace(')', ", take_off_height: 3.5)");
            takes_off_moves_and_lands_on_exit(px4, "PX4 at udp").peer.log.wait_for(&["climbing to 3.5 m"]);
        }
    });
}

#[test]
fn arducopter_over_tcp_and_a_serial_port() {
    for link in ["tcpout", "serial"] {
        let copter = takes_off_moves_and_lands_on_exit(Aircraft::mavlink("ardupilot", link), "ArduCopter at");
        copter.peer.log.wait_for(&["climbing to 2.0 m"]);
    }
}

#[test]
fn the_pilot_is_told_to_centre_the_throttle_at_take_off() {
    let copter = Aircraft::mavlink("ardupilot", "tcpout");
    fly(&copter).messages.wait_for(&[
        "centre the transmitter's throttle now, or a takeover will drop it, and take over in Loiter",
    ]);
}

#[test]
fn a_stop_before_arming_leaves_it_disarmed_and_a_fresh_take_off_works() {
    let (mut copter, arm) = (Aircraft::mavlink("ardupilot", "tcpout"), Arm::start());
    copter.instruct("delay-mode");
    let mapping = format!(
        r#"(version: 1, {LONG_SIGNAL_TIMEOUT} outputs: {{ "drone": {} }}, bindings: [
            (on: "rotate_cw", to: "drone", action: TakeOff), (on: "rotate_ccw", to: "drone", action: Stop)])"#,
        copter.output
    );
    let run = Run::start(&mapping, &arm.source, None);
    run.messages.wait_for(&["ArduCopter at"]);
    arm.make("rotate_cw", &run);
    copter.peer.log.wait_for(&["asked for GUIDED"]);
    arm.make("rotate_ccw", &run);
    copter.instruct("apply-mode");
    // This gesture only passes time, so that any command to arm would have arrived.
    arm.make("rotate_ccw", &run);
    assert_eq!(copter.peer.log.count("armed"), 0);
    arm.make("rotate_cw", &run);
    copter.peer.log.wait_for(&["armed", "takeoff"]);
}

#[test]
fn px4_holds_its_place_between_moves() {
    let px4 = Aircraft::mavlink("px4", "tcpout");
    let _run = fly(&px4);
    px4.peer.log.wait_for(&[MOVING, STILL, "holding 3.0 -4.0 -2.0", MOVING]);
}

#[test]
fn px4_stays_in_its_failsafe_when_the_link_returns_and_sinew_says_that_it_left_it_flying() {
    in_own_network(|| {
        let mut px4 = Aircraft::mavlink("px4", "udpout");
        let mut run = fly(&px4);
        px4.peer.log.wait_for(&[MOVING]);
        px4.instruct("away");
        px4.instruct("failsafe");
        px4.peer.log.wait_for(&["returning"]);
        run.messages.wait_for(&["PX4 at", "no vehicle's heartbeat"]);
        px4.instruct("back");
        run.messages.wait_for(&["a failsafe has control"]);
        run.signal("TERM");
        run.wait();
        run.messages.wait_for(&["Sinew did not land it"]);
        px4.instruct("nothing");
        assert_eq!(px4.peer.log.count("wrong"), 0, "{:?}", px4.peer.log);
    });
}

#[test]
fn px4_that_answers_only_one_port_is_found_by_the_next_run_too() {
    in_own_network(|| {
        let mut px4 = Aircraft::mavlink("px4", "udpout");
        let fly_idly = |px4: &Aircraft| fly_with(px4, "Stop");
        fly_idly(&px4).messages.wait_for(&["PX4 at"]);
        px4.instruct("pin-port");
        fly_idly(&px4).messages.wait_for(&["PX4 at"]);
        px4.output = px4.output.replace(')', ", local_port: 14700)");
        fly_idly(&px4).messages.wait_for(&["PX4 answers only the first port that calls it"]);
    });
}

#[test]
fn a_bebop_leans_back_when_it_reports_more_speed_than_was_asked_for() {
    let mut bebop = Aircraft::bebop();
    let _run = fly(&bebop);
    bebop.peer.log.wait_for(&[MOVING]);
    bebop.instruct("wind");
    bebop.peer.log.wait_for(&["done wind", "velocity - + + +"]);
}

#[test]
fn a_bebop_is_answered_and_its_sticks_follow_its_own_settings() {
    let bebop = takes_off_moves_and_lands_on_exit(Aircraft::bebop(), "Bebop at");
    for line in ["pong", "acknowledged", " -30 10"] {
        bebop.peer.log.wait_for(&[line]);
    }
}

#[test]
fn a_refusal_to_arm_is_explained() {
    let mut copter = Aircraft::mavlink("ardupilot", "udpout");
    copter.instruct("fail-checks");
    let run = fly(&copter);
    run.messages.wait_for(&[r#"refused to arm; it says "PreArm: Compass not calibrated""#]);
    assert_eq!(finish(run, &mut copter), [""; 0]);
}

#[test]
fn a_pilot_who_changes_mode_keeps_the_vehicle() {
    for (autopilot, mode) in [("px4", "POSCTL"), ("ardupilot", "LOITER")] {
        let mut aircraft = Aircraft::mavlink(autopilot, "udpout");
        let run = fly(&aircraft);
        aircraft.peer.log.wait_for(&[MOVING]);
        aircraft.instruct(&format!("mode {mode}"));
        run.messages.wait_for(&["has control"]);
        let moves = run.events.entries().iter().filter(|event| event.contains(r#""move""#)).count();
        run.events.wait_for(&vec![r#""move""#; moves + 2]);
        assert_eq!(finish(run, &mut aircraft), ["takeoff"]);
        let since = aircraft.peer.log.entries().into_iter().skip_while(|line| !line.starts_with("done mode"));
        assert_eq!(since.filter(|line| line == MOVING).count(), 0);
    }
}

#[test]
fn a_vehicle_that_is_handed_over_in_the_air_is_steered_and_then_landed() {
    let mut copter = Aircraft::mavlink("ardupilot", "udpout");
    copter.instruct("airborne");
    let run = fly(&copter);
    run.messages.wait_for(&["select Guided mode"]);
    copter.instruct("mode GUIDED");
    copter.peer.log.wait_for(&[MOVING]);
    assert_eq!(finish(run, &mut copter), ["land"]);
}

#[test]
fn a_low_battery_lands_and_forbids_another_take_off() {
    let mut bebop = Aircraft::bebop();
    let run = fly(&bebop);
    bebop.peer.log.wait_for(&[MOVING]);
    bebop.instruct("battery 5");
    bebop.peer.log.wait_for(&["done battery", "land"]);
    run.messages.wait_for(&["battery is low"]);
    run.events.wait_for(&[r#""battery_percent":5,"flight":"landed""#, r#""right""#, r#""fist""#]);
    assert_eq!(finish(run, &mut bebop), ["takeoff", "land"]);
}

#[test]
fn a_bebop_that_goes_out_of_reach_is_found_again() {
    let mut bebop = Aircraft::bebop();
    let run = fly(&bebop);
    bebop.peer.log.wait_for(&[MOVING]);
    bebop.instruct("away");
    run.messages.wait_for(&["no data from the Bebop"]);
    bebop.instruct("back");
    bebop.peer.log.wait_for(&["done back", MOVING]);
    assert_eq!(finish(run, &mut bebop), ["takeoff", "land"]);
}

#[test]
fn motors_are_cut_when_that_is_asked_by_name() {
    let mut copter = Aircraft::mavlink("ardupilot", "udpout");
    copter.instruct("airborne");
    copter.instruct("mode GUIDED");
    let run = fly_with(&copter, "CutMotors");
    copter.peer.log.wait_for(&["cut"]);
    assert_eq!(finish(run, &mut copter), ["cut"]);
}
