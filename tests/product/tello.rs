//! Gestures of the simulated arm reach a stand-in Tello as datagrams.

use std::net::UdpSocket;

use crate::support::{Desktop, Drone, HOVER, Replies, Run, eventually, in_own_network, mapping};

const BINDINGS: &str = r#"
    (on: "right", to: "drone", action: TakeOff),
    (on: "fist", to: "drone", action: Move(forward: 0.3, left: 0.2, up: 0.1, turn: 30.0, seconds: 0.5)),
    (on: "left", to: "drone", action: Land),
"#;
const MOVING: &str = "rc -20 30 10 -30";

#[test]
fn a_flight_sends_each_command_from_handshake_to_landing() {
    let mut drone = Drone::answering();
    let run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:right,fist,left,rest:600", None);
    drone.received.wait_for(&["takeoff", MOVING, HOVER, "land"]);
    run.messages.wait_for(&[&format!("drone: Tello at {}", drone.address)]);
    assert_eq!(drone.actions.entries(), ["ready", "takeoff", "velocity + + + +", "velocity 0 0 0 0", "land"]);
    assert_eq!(drone.received.entries()[0], "command");
    assert_eq!(drone.commands(), ["takeoff", MOVING, "land"]);
}

#[test]
fn a_drone_that_never_answers_is_reported_and_still_flown_and_landed() {
    let mut drone = Drone::silent();
    let mut run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:right,fist,rest:600", None);
    drone.received.wait_for(&["takeoff", MOVING, HOVER]);
    run.messages.wait_for(&["no answer"]);
    run.signal("TERM");
    run.wait();
    run.messages.wait_for(&["drone: it did not confirm that it is at rest"]);
    drone.received.wait_for(&["land", HOVER, "land"]);
    assert_eq!(drone.commands(), ["takeoff", MOVING, "land"]);
    assert_eq!(run.messages.entries().iter().filter(|line| line.contains("no answer")).count(), 1);
}

#[test]
fn a_landing_asked_for_during_a_slow_take_off_happens() {
    let drone = Drone::slow(4);
    let _run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:right,left,rest:600", None);
    drone.actions.wait_for(&["takeoff", "land"]);
}

#[test]
fn ctrl_c_during_a_slow_take_off_waits_for_the_landing_and_a_second_one_does_not() {
    for presses in [1, 2] {
        let drone = Drone::slow(5);
        let mut run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:right,rest:600", None);
        drone.actions.wait_for(&["takeoff"]);
        run.signal("INT");
        run.messages.wait_for(&["waiting up to 20 s for it to land"]);
        if presses == 2 {
            run.signal("INT");
        }
        assert!(run.wait().success());
        assert_eq!(run.messages.count("did not confirm"), presses - 1);
        assert!(
            presses == 2 || drone.actions.entries() == ["ready", "takeoff", "land"],
            "{:?}",
            drone.actions
        );
    }
}

#[test]
fn a_drone_that_answers_only_one_port_is_found_by_every_run() {
    in_own_network(|| {
        for replies in [Replies::ToFirstSender, Replies::ToPort(8889)] {
            let drone = Drone::start("127.0.0.2:8889", 0, replies);
            for _ in 0..2 {
                Run::start(&mapping("", Some(&drone), BINDINGS), "sim:rest:600", None)
                    .messages
                    .wait_for(&["drone: Tello at"]);
            }
        }
    });
}

#[test]
fn ports_that_are_taken_are_named_and_tried_again() {
    in_own_network(|| {
        let [replies, state] = [8889, 8890].map(|port| UdpSocket::bind(("127.0.0.1", port)).unwrap());
        let drone = Drone::start("127.0.0.2:8889", 0, Replies::ToPort(8889));
        let run = Run::start(&mapping("", Some(&drone), BINDINGS), "sim:rest:600", None);
        run.messages.wait_for(&["UDP port 8889 is taken"]);
        drop(replies);
        run.messages.wait_for(&["drone: Tello at 127.0.0.2:8889; UDP port 8890 is taken"]);
        drop(state);
        assert!(eventually(|| run.messages.entries().contains(&"drone: Tello at 127.0.0.2:8889".into())));
    });
}

#[test]
fn a_simulator_on_the_usual_port_of_this_computer_can_start_after_sinew() {
    in_own_network(|| {
        let text = r#"(version: 1, outputs: { "drone": Tello(address: "127.0.0.1:8889") }, bindings: [])"#;
        let run = Run::start(text, "sim:rest:600", None);
        run.messages.wait_for(&["no answer"]);
        let _drone = Drone::start("127.0.0.1:8889", 0, Replies::ToSender);
        run.messages.wait_for(&["drone: Tello at"]);
    });
}

/// The stand-in keeps answering commands, so only the end of its state packets can show the dropout.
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
    let moves_so_far = drone.received.entries().iter().filter(|received| *received == MOVING).count();
    drone.received.wait_for(&vec![MOVING; moves_so_far + 2]);
}
