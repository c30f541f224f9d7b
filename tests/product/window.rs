//! Tests of the real window, driven with key presses. Each page's actions are tested in `src/window/`.

use std::path::Path;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Drone, Peer, Run, Window, checkout, eventually, mapping};

/// Returns the gestures that have started, in order.
fn started_gestures(run: &Run) -> Vec<String> {
    let events = run.events.entries().into_iter().flat_map(|line| serde_json::from_str(&line));
    let starts = events.filter(|event: &serde_json::Value| event["phase"] == "start");
    starts.map(|event| event["gesture"].as_str().unwrap().into()).collect()
}

#[test]
fn keys_alone_fit_the_built_in_gestures_and_save_the_patterns() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trained.ron");
    let profile = path.to_str().unwrap();
    let window = Window::open(&["open", "train", "--profile", profile], "");
    // After two frames the page has been drawn, and Start has the focus.
    window.stop();
    window.stop();
    window.press("Return");

    // The simulated arm acts out the lesson, which lasts 20 s. This key works only in the try-out.
    let tried = || {
        window.press("2");
        sleep(Duration::from_secs(2));
        !started_gestures(&window.run).is_empty()
    };
    assert!((0..4).any(|_| eventually(tried)), "the try-out never began");
    assert_eq!(started_gestures(&window.run)[0], "left");
    assert!(!path.exists(), "it saved without being asked");
    window.press("Return");
    assert!(eventually(|| path.exists()), "it did not save");
    drop(window);

    let listed = Command::new(env!("CARGO_BIN_EXE_sinew")).args(["profile", "--profile", profile]).output();
    let listed = String::from_utf8(listed.unwrap().stdout).unwrap();
    assert!(listed.contains("plug-and-play") && listed.contains("fitted"), "{listed}");
}

#[test]
fn escape_stops_a_drone_and_sigterm_stops_and_lands_it() {
    const FORWARD: &str = "velocity + 0 0 0";
    const STILL: &str = "velocity 0 0 0 0";
    let drone = Drone::answering();
    let bindings = r#"
        (on: "right", to: "drone", action: TakeOff),
        (on: "fist", to: "drone", action: Move(forward: 0.3, seconds: 60.0)),
    "#;
    // Each fist renews the move, so it never ends by itself.
    let source = format!("sim:rest:2,right,{}", ["fist,rest:2"; 100].join(","));
    let text = mapping("", Some(&drone), bindings);
    let mut window = Window::open(&["run", "mapping.ron", "--source", &source], &text);
    drone.actions.wait_for(&["takeoff", FORWARD]);
    window.stop();
    drone.actions.wait_for(&[FORWARD, STILL, FORWARD]);
    window.run.signal("TERM");
    assert!(window.run.wait().success());
    drone.actions.wait_for(&["land"]);
    assert_eq!(drone.actions.entries(), ["ready", "takeoff", FORWARD, STILL, FORWARD, STILL, "land"]);
}

/// A private session bus, with a screen reader on it.
struct ScreenReader {
    reader: Peer,
    address: String,
    _bus: Peer,
}

impl ScreenReader {
    fn start(home: &Path) -> Self {
        let command = |program| {
            let mut command = Command::new(program);
            command.env_clear().envs(["HOME", "XDG_RUNTIME_DIR"].map(|name| (name, home)));
            command.envs([("GSETTINGS_BACKEND", "memory"), ("ATSPI_DBUS_IMPLEMENTATION", "dbus-daemon")]);
            command
        };
        let bus = Peer::of(command("dbus-daemon").args(["--session", "--nofork", "--print-address"]));
        bus.log.wait_for(&["unix:"]);
        let (address, script) =
            (bus.log.entries().remove(0), checkout().join("tests/peers/screen_reader.py"));
        let reader = Peer::of(
            command("/usr/bin/python3").arg("-uB").arg(script).env("DBUS_SESSION_BUS_ADDRESS", &address),
        );
        reader.log.wait_for(&["ready"]);
        Self { reader, address, _bus: bus }
    }
}

#[test]
fn a_screen_reader_works_the_window_and_text_passes_both_ways_through_the_clipboard() {
    let home = tempfile::tempdir().unwrap();
    let (path, pasted) = (home.path().join("mine.ron"), home.path().join("pasted.txt"));
    let read = || std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, mapping("", None, "")).unwrap();
    let ScreenReader { reader, address, .. } = &mut ScreenReader::start(home.path());
    let arguments = ["open", "live", "--mapping", path.to_str().unwrap()];
    let window = Window::with_environment(&arguments, "", &[("DBUS_SESSION_BUS_ADDRESS", address)]);
    reader.send_line("set 0.8 Sensitivity of fist");
    assert!(eventually(|| read().contains(r#"sensitivity: { "fist": 0.8 }"#)), "{}", read());
    for line in ["click Bindings", "click Text", "focus The mapping's text"] {
        reader.send_line(line);
    }
    reader.log.wait_for(&["focus The mapping's text"]);

    let xclip = || {
        let mut command = Command::new("xclip");
        command.args(["-selection", "clipboard"]).env("DISPLAY", &window.display);
        command
    };
    let holds =
        |text: &str| eventually(|| xclip().arg("-o").output().expect("xclip runs").stdout == text.as_bytes());
    window.press("ctrl+a ctrl+c");
    assert!(holds(&read()), "nothing was copied");
    let text = "// Pasted, café.\r\n(version: 1, outputs: {}, bindings: [])";
    std::fs::write(&pasted, text).unwrap();
    let _owner = Peer::of(xclip().arg("-quiet").arg(&pasted));
    assert!(holds(text));
    window.press("ctrl+v");
    let is_saved = || {
        reader.send_line("click Save");
        sleep(Duration::from_millis(500));
        read() == text.replace('\r', "")
    };
    assert!(eventually(is_saved), "{}", read());
}
