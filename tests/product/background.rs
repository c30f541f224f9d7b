//! `sinew run` with no mapping, and the commands and the desktop that reach it.

use std::fs;

use crate::support::{Arm, Desktop, Drone, Home, eventually, mapping};

const TOGGLE_W: &str = r#"(on: "rotate_cw", to: "keys", action: Toggle("w"))"#;

#[test]
fn it_runs_what_was_saved_and_status_stop_and_quit_reach_it() {
    let (home, desktop, arm) = (Home::start(), Desktop::start(), Arm::start());
    assert!(home.sinew("status").unwrap_err().contains("not running"));
    assert!(home.sinew("run").unwrap_err().contains("sinew open start"));
    home.choose(&mapping("", None, TOGGLE_W), &arm.source, "");
    let mut run = home.run(&["run"], Some(&desktop.display));
    home.wait_for_status("state", "awake");
    home.wait_for_status("mapping", "mine.ron");
    assert!(home.sinew("run").unwrap_err().contains("already running"));
    assert!(Home::start().sinew("stop").is_err(), "another data folder reached it");

    arm.make("rotate_cw", &run);
    desktop.input.wait_for(&["+w"]);
    home.sinew("stop").unwrap();
    desktop.input.wait_for(&["+w", "-w"]);

    // A saved change takes effect, and a damaged file is reported and changes nothing.
    home.save("mine.ron", &mapping("", None, &TOGGLE_W.replace(r#""w""#, r#""q""#)));
    run.messages.wait_for(&["reloaded"]);
    home.save("settings.ron", "(version: 2, mapping: ");
    home.wait_for_status("problems", "settings.ron");
    arm.make("rotate_cw", &run);
    desktop.input.wait_for(&["+q"]);
    assert!(home.sinew("wrong").unwrap().contains("rotate_cw"));

    home.sinew("stop --quit").unwrap();
    assert!(run.wait().success());
    assert_eq!(desktop.all_input(), "+w -w +q -q");
    assert_eq!(fs::read_to_string(home.path("settings.ron")).unwrap(), "(version: 2, mapping: ");
}

#[test]
fn it_opens_no_vehicle_at_first_or_after_a_change() {
    let (home, arm) = (Home::start(), Arm::start());
    let (mut first, mut second) = (Drone::answering(), Drone::answering());
    let flying = |drone| mapping("", Some(drone), r#"(on: "rotate_cw", to: "drone", action: TakeOff)"#);
    home.choose(&flying(&first), &arm.source, "");
    let mut run = home.run(&["run", "--at-login"], None);
    home.wait_for_status("problems", "drives a vehicle");
    arm.make("rotate_cw", &run);
    home.save("mine.ron", &flying(&second));
    run.messages.wait_for(&["reloaded"]);
    arm.make("rotate_cw", &run);
    home.sinew("stop --quit").unwrap();
    assert!(run.wait().success());
    for drone in [&mut first, &mut second] {
        drone.commands();
        assert_eq!(drone.received.entries(), [""; 0]);
    }
}

#[test]
fn stop_also_reaches_a_sinew_that_was_given_a_mapping() {
    let (home, arm, drone) = (Home::start(), Arm::start(), Drone::answering());
    let bindings = r#"(on: "rotate_ccw", to: "drone", action: TakeOff),
        (on: "rotate_cw", to: "drone", action: Move(forward: 0.3, seconds: 30.0))"#;
    home.save("mine.ron", &mapping("", Some(&drone), bindings));
    let path = home.path("mine.ron").display().to_string();
    let mut run = home.run(&["run", &path, "--source", &arm.source], None);
    arm.make("rotate_ccw", &run);
    arm.make("rotate_cw", &run);
    drone.received.wait_for(&["rc 0 30 0 0"]);
    home.sinew("stop --quit").unwrap();
    run.events.wait_for(&[r#""event":"stop""#, r#""action":"stop""#]);
    assert!(run.is_running());
}

#[test]
fn the_trays_stop_reaches_a_sinew_that_drives_a_vehicle() {
    let (home, drone) = (Home::start(), Drone::answering());
    let mut tray = home.serve("tray");
    home.choose(&mapping("wake: (),", None, ""), "sim:rest:600", "");
    let _background = home.run(&["run", "--dry-run"], None);
    home.save("flying.ron", &mapping("", Some(&drone), ""));
    let flying =
        home.run(&["run", &home.path("flying.ron").display().to_string(), "--source", "sim:rest:600"], None);
    flying.messages.wait_for(&["connected"]);
    tray.log.wait_for(&["Sinew: asleep"]);
    tray.send_line("clicked Stop");
    flying.events.wait_for(&[r#""event":"stop""#]);
}

#[test]
fn a_mapping_whose_output_does_not_open_ends_the_one_before_it() {
    let home = Home::start();
    home.choose("(version: 1, outputs: {}, bindings: [])", "sim:rest:600", "");
    let _run = home.run(&["run"], None);
    home.wait_for_status("state", "awake");
    home.save(
        "other.ron",
        r#"(version: 1, keyboard_layout: "nosuch", outputs: {"keys": UinputKeyboard}, bindings: [])"#,
    );
    let settings = fs::read_to_string(home.path("settings.ron")).unwrap();
    home.save("settings.ron", &settings.replace("mine.ron", "other.ron"));
    home.wait_for_status("state", "lost");
    home.save("settings.ron", &settings);
    home.wait_for_status("state", "awake");
}

#[test]
fn at_login_it_waits_out_a_damaged_file_and_a_missing_sensor_and_replaces_an_older_sinew() {
    let home = Home::start();
    let notifications = home.serve("notifications");
    home.save("settings.ron", "(version: 2, soundz: true)");
    assert!(home.sinew("run").unwrap_err().contains("did you mean `sounds`?"));
    let mut older = home.run(&["run", "--at-login"], None);
    notifications.log.wait_for(&["settings.ron"]);

    let nothing = mapping("", None, "");
    home.choose(&nothing, &format!("serial:{}", home.path("no-such-port").display()), "");
    home.wait_for_status("sensors", "no-such-port");
    home.wait_for_status("state", "lost");
    home.choose(&nothing, "sim", "");
    home.wait_for_status("state", "awake");

    let newer = home.run(&["run", "--at-login"], None);
    assert!(older.wait().success());
    newer.messages.wait_for(&["connected"]);
}

#[test]
fn a_mapping_that_cannot_run_keeps_the_sensor_open_until_it_is_mended() {
    let home = Home::start();
    home.choose(&mapping("recognizers: [Poses],", None, ""), "sim", "");
    let _run = home.run(&["run", "--at-login"], None);
    home.wait_for_status("problems", "not trained");
    home.wait_for_status("sensors", r#""ok":true"#);
    home.wait_for_status("state", "lost");
    home.save("mine.ron", &mapping("", None, ""));
    home.wait_for_status("state", "awake");
}

#[test]
fn a_locked_screen_gets_no_key_unless_the_user_has_chosen_so() {
    let (home, desktop, arm) = (Home::start(), Desktop::start(), Arm::start());
    let mut screensaver = home.serve("screensaver org.freedesktop.ScreenSaver false");
    let text = mapping("", None, TOGGLE_W);
    home.choose(&text, &arm.source, "");
    let run = home.run(&["run"], Some(&desktop.display));
    arm.make("rotate_cw", &run);
    screensaver.send_line("true");
    home.wait_for_status("state", "locked");
    arm.make("rotate_cw", &run);
    desktop.input.wait_for(&["+w", "-w"]);
    assert_eq!(desktop.all_input(), "+w -w");

    screensaver.send_line("false");
    home.wait_for_status("state", "awake");
    arm.make("rotate_cw", &run);
    screensaver.send_line("true");
    desktop.input.wait_for(&["+w", "-w", "+w", "-w"]);
    home.choose(&text, &arm.source, "keys_while_locked: true");
    home.wait_for_status("state", "awake");
    run.messages.wait_for(&["reloaded"]);
    arm.make("rotate_cw", &run);
    desktop.input.wait_for(&["+w", "-w", "+w", "-w", "+w"]);
}

#[test]
fn the_tray_shows_the_state_and_wakes_stops_changes_the_mapping_and_quits() {
    let home = Home::start();
    let mut tray = home.serve("tray");
    home.choose(&mapping("wake: (),", None, ""), "sim:rest:600", "");
    let mut run = home.run(&["run", "--dry-run"], None);
    let mut click = |shown: &[&str], item: &str| {
        tray.log.wait_for(shown);
        tray.send_line(&format!("clicked {item}"));
    };
    click(&["Sinew: asleep"], "Wake");
    click(&["Sinew: awake"], "Stop");
    click(&["Sinew: awake", "Sinew: asleep"], "slides");
    click(&["*slides"], "Quit");
    assert!(run.wait().success());
    assert_eq!(tray.log.count("tello"), 0);
    assert!(eventually(|| fs::read_to_string(home.path("settings.ron"))
        .unwrap()
        .contains(r#"mapping: "slides""#)));
}
