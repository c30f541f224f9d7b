//! Gestures of the simulated arm reach a stand-in Tello as datagrams.

use std::net::UdpSocket;

use crate::support::{Desktop, Drone, HOVER, Run, eventually, in_own_network, mapping};

const BINDINGS: &str = r#"
    (on: "right", to: "drone", action: TakeOff),
    (on: "fist", to: "drone", action: Move(forward: 0.3, left: 0.2, up: 0.1, turn: 30.0, seconds: 0.5)),
    (on: "left", to: "drone", action: Land),
"#;
const MOVING: &str = "rc -20 30 10 -30";

#[test]
fn a_flight_from_greeting_to_landing() {
    let mut drone = Drone::answering();
    let run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:right,fist,left,rest:600", None);
    drone.heard.wait_for(&["takeoff", MOVING, HOVER, "land"]);
    run.messages.wait_for(&[&format!("drone: Tello at {}", drone.address)]);
    assert_eq!(drone.acts.entries(), ["ready", "takeoff", "velocity + + + +", "velocity 0 0 0 0", "land"]);
    assert_eq!(drone.heard.entries()[0], "command");
    assert_eq!(drone.orders(), ["takeoff", MOVING, "land"]);
}

#[test]
fn a_drone_that_never_answers_is_reported_and_still_flown_and_landed() {
    let mut drone = Drone::silent();
    let mut run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:right,fist,rest:600", None);
    drone.heard.wait_for(&["takeoff", MOVING, HOVER]);
    run.messages.wait_for(&["no answer"]);
    run.signal("TERM");
    run.wait();
    run.messages.wait_for(&["drone: it did not confirm that it is at rest"]);
    drone.heard.wait_for(&["land", HOVER, "land"]);
    assert_eq!(drone.orders(), ["takeoff", MOVING, "land"]);
    assert_eq!(run.messages.entries().iter().filter(|line| line.contains("no answer")).count(), 1);
}

/// The stand-in goes on answering, so only the state can show the dropout.
#[test]
fn state_is_read_and_its_end_is_a_dropout() {
    in_own_network(|| {
        let (drone, state) = (Drone::answering(), UdpSocket::bind("127.0.0.1:0").unwrap());
        let run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:rest:600", None);
        run.messages.wait_for(&["drone: Tello at"]);
        assert!(eventually(|| {
            state.send_to(b"pitch:0;bat:64;\r\n", "127.0.0.1:8890").unwrap();
            run.events.count(r#""battery_percent":64"#) > 0
        }));
        run.messages.wait_for(&["no answer", "drone: Tello at"]);
    });
}

#[test]
fn the_drone_flies_on_when_the_display_goes_away() {
    let (desktop, drone) = (Desktop::start(), Drone::answering());
    let bindings = format!(r#"{BINDINGS} (on: "fist", to: "keys", action: Tap("A"))"#);
    let script = format!("sim:{}", ["fist"; 30].join(","));
    let run = Run::start(&mapping("", Some(&drone), &bindings), &script, Some(&desktop));
    desktop.input.wait_for(&["-a"]);
    drop(desktop);
    run.messages.wait_for(&["keys are not reaching the desktop"]);
    let moves_so_far = drone.heard.entries().iter().filter(|heard| *heard == MOVING).count();
    drone.heard.wait_for(&vec![MOVING; moves_so_far + 2]);
}
