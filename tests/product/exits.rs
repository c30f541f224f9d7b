//! However a run ends or is halted, nothing stays pressed or moving on any output.
//!
//! A stalled bridge and a panic reach every device through the code that `output::worker` tests.

use crate::support::{
    AT_REST, Arm, Cue, Desktop, Drone, Fleet, Member, Run, eventually, mapping, with_kernel_outputs,
    with_networked_outputs,
};

const AHEAD: &str = "forward: 0.3";
const NO_DEVICES: &str = r#"(version: 1, outputs: { "none": Udp(address: "127.0.0.1:9") }, bindings: [])"#;

#[derive(Clone, Copy, PartialEq)]
enum Then {
    /// Sinew runs on, and drones stay up.
    Hover,
    /// Sinew runs on, and drones land.
    Land,
    /// Drones land, and Sinew ends with success or without.
    End(bool),
}

/// A path's name, how to take it, and what follows.
type Path = (&'static str, fn(&Fleet), Then);

/// The last two reach the same handler as SIGTERM.
const PATHS: [Path; 9] = [
    ("sleep", |fleet| fleet.set_awake(false), Then::Hover),
    ("reload", |fleet| fleet.reload("forward: 0.4"), Then::Hover),
    ("signal loss", |fleet| fleet.arm.cue(Cue::FallSilent), Then::Land),
    ("removal", |fleet| fleet.run.reload(NO_DEVICES), Then::Land),
    ("SIGTERM", |fleet| fleet.run.signal("TERM"), Then::End(true)),
    ("the source's end", |fleet| fleet.arm.cue(Cue::End), Then::End(true)),
    ("a failing source", |fleet| fleet.arm.cue(Cue::Garble), Then::End(false)),
    ("SIGINT", |fleet| fleet.run.signal("INT"), Then::End(true)),
    ("SIGHUP", |fleet| fleet.run.signal("HUP"), Then::End(true)),
];

#[test]
fn every_path_on_the_desktop_drones_and_ros() {
    with_networked_outputs(|members, desktop| take(&PATHS, members, desktop));
}

#[test]
fn each_kind_of_path_on_uinput_and_a_sphero() {
    with_kernel_outputs(|members, desktop| take(&PATHS[..7], members, desktop));
}

fn take(paths: &[Path], members: &[Member], desktop: Option<&Desktop>) {
    let mut hovering = None;
    for &(path, take, then) in paths {
        println!("taking {path}");
        let mut fleet = hovering.take().unwrap_or_else(|| Fleet::start(members, desktop, AHEAD));
        fleet.set_going("velocity + 0 0 0");
        take(&fleet);
        let busy = || fleet.others(|_| AT_REST);
        assert!(eventually(|| busy().is_empty()), "after {path}: {:?}", busy());
        if then == Then::Hover {
            // Time for a landing to show, were there one.
            fleet.arm.make("rotate_ccw", &fleet.run);
            assert_every_drone_last_did("takeoff", &fleet);
            hovering = Some(fleet);
            continue;
        }
        assert_every_drone_last_did("land", &fleet);
        if then == Then::Land {
            assert!(fleet.run.is_running(), "after {path}");
            fleet.run.signal("TERM");
        }
        assert_eq!(fleet.run.wait().success(), then != Then::End(false), "after {path}");
        assert_eq!(
            fleet.run.messages.count("signal lost"),
            usize::from(path == "signal loss"),
            "after {path}"
        );
        assert_eq!(fleet.others(|_| AT_REST), [], "after {path}");
    }
}

/// And that none has ever cut its motors, or been sent something wrong.
#[track_caller]
fn assert_every_drone_last_did(act: &str, fleet: &Fleet) {
    let fits = |acts: &[String]| {
        acts.last().is_some_and(|last| last == act)
            && acts.iter().all(|act| act == "takeoff" || act == "land")
    };
    let all_fit = || fleet.flights().iter().all(|(_, acts)| fits(acts));
    assert!(eventually(all_fit), "expected {act} last, but saw {:?}", fleet.flights());
}

#[test]
fn signal_loss_cuts_a_long_text_short() {
    let (desktop, drone, arm) = (Desktop::start(), Drone::answering(), Arm::start());
    let text = format!(
        r#"(version: 1, safety: (lost_after_s: 3.0, land_after_s: 1.0),
        outputs: {{ "keys": Keyboard, "drone": {} }},
        bindings: [
            (on: "rotate_cw", to: "drone", action: TakeOff),
            (on: "rotate_cw", to: "keys", action: Toggle("Space")),
            (on: "rotate_cw", to: "keys", action: Type("{}")),
        ])"#,
        drone.output(),
        "a".repeat(1000)
    );
    let run = Run::start(&text, &arm.source, Some(&desktop));
    arm.make("rotate_cw", &run);
    arm.cue(Cue::FallSilent);
    desktop.input.wait_for(&["+a", "-space"]);
    let typed = desktop.all_input();
    drone.heard.wait_for(&["land"]);
    assert_eq!(desktop.all_input(), typed);
}

/// A run in which Space is down for good.
fn holding_space(desktop: &Desktop) -> Run {
    let (text, presses) = (
        mapping("", None, r#"(on: "fist", to: "keys", action: Toggle("Space"))"#),
        desktop.input.count("+space"),
    );
    let run = Run::start(&text, "sim:fist,rest:600", Some(desktop));
    desktop.input.wait_for(&vec!["+space"; presses + 1]);
    run
}

#[test]
fn every_kind_of_signal_that_would_end_or_suspend_sinew_releases_first() {
    let desktop = Desktop::start();
    for signal in ["TSTP", "QUIT", "TTIN", "USR1", "ALRM", "XCPU", "ABRT", "RTMIN+1"] {
        let mut run = holding_space(&desktop);
        run.signal(signal);
        assert!(run.wait().success(), "after {signal}");
        assert!(desktop.all_input().ends_with("-space"), "after {signal}");
    }
}

#[test]
fn keys_that_a_frozen_x_server_never_released_are_reported() {
    let desktop = Desktop::start();
    let mut run = holding_space(&desktop);
    desktop.signal_server("STOP");
    run.signal("TERM");
    run.wait();
    run.messages.wait_for(&["keys: it did not confirm that it is at rest; its keys may still be down"]);
}

#[test]
fn only_a_signal_that_cannot_be_caught_leaves_a_key_down() {
    let desktop = Desktop::start();
    let mut run = holding_space(&desktop);
    run.signal("KILL");
    run.wait();
    assert!(desktop.all_input().ends_with("+space"));
}
