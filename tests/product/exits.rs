//! However a run ends or its signal stops, nothing stays pressed or moving.

use std::f32::consts::TAU;
use std::fs::File;
use std::io::Write;
use std::process::Command;

use tempfile::TempDir;

use crate::support::{Desktop, Drone, HOVER, Run, mapping};

const MOVING: &str = "rc 0 30 0 0";

/// A run in which one gesture has left a key and a mouse button down, and the drone flying forward.
struct Busy {
    run: Run,
    /// The recording that Sinew reads. Dropping it is the end of the file.
    pipe: Option<File>,
    desktop: Desktop,
    drone: Drone,
    _folder: TempDir,
}

impl Busy {
    /// The arm rests for `rest_s` after its gesture. Then the samples stop, with the file still open.
    fn start(rest_s: usize, extra_binding: &str) -> Self {
        let (desktop, drone, folder) = (Desktop::start(), Drone::answering(), tempfile::tempdir().unwrap());
        let path = folder.path().join("arm.csv");
        assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
        // Opened for reading as well, so as not to wait for Sinew to open it.
        let mut pipe = File::options().read(true).write(true).open(&path).unwrap();
        pipe.write_all(twist_and_rest(rest_s).as_bytes()).unwrap();
        let bindings = r#"
            (on: "rotate_cw", to: "keys", action: Toggle("Space")),
            (on: "rotate_cw", to: "keys", action: Toggle("MouseLeft")),
            (on: "rotate_cw", to: "drone", action: TakeOff),
            (on: "rotate_cw", to: "drone", action: Move(forward: 0.3, seconds: 60.0)),
        "#;
        let text = mapping("safety: (land_after_s: 2.0),", Some(&drone), &[bindings, extra_binding].concat());
        let run = Run::start(&text, &format!("file:{}", path.display()), Some(&desktop));
        desktop.input.wait_for(&["+space", "+button1"]);
        drone.heard.wait_for(&["takeoff", MOVING]);
        Self { run, pipe: Some(pipe), desktop, drone, _folder: folder }
    }

    fn assert_released_stopped_and_landed(&mut self) {
        self.drone.heard.wait_for(&[MOVING, HOVER, "land"]);
        assert_eq!(self.drone.orders(), ["takeoff", MOVING, "land"]);
        self.desktop.input.wait_for(&["-button1", "-space"]);
        assert_eq!(self.desktop.all_input(), "+space +button1 -button1 -space");
    }
}

/// A relaxed arm that turns clockwise and back once. It is small enough to fit in a pipe's buffer.
fn twist_and_rest(rest_s: usize) -> String {
    let mut text = String::from("# rate_hz: 200\nemg1,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z\n");
    for row in 0..200 * (2 + rest_s) {
        let turn = ((row as f32 - 200.0) / 160.0).clamp(0.0, 1.0);
        // With x toward the elbow, clockwise is negative.
        let roll_rate = (-200.0 * (TAU * turn).sin()) as i32;
        let motion = if row % 4 == 0 { format!("0,0,1,{roll_rate},0,0") } else { ",,,,,".into() };
        text += &format!("{},{motion}\n", row % 3);
    }
    text
}

#[test]
fn on_sigterm_sigint_and_sighup() {
    for signal in ["TERM", "INT", "HUP"] {
        let mut busy = Busy::start(20, "");
        busy.run.signal(signal);
        assert!(busy.run.wait().success(), "on {signal}");
        assert!(!busy.run.messages.entries().concat().contains("signal lost"));
        busy.assert_released_stopped_and_landed();
    }
}

#[test]
fn at_the_end_of_the_file() {
    let mut busy = Busy::start(2, "");
    busy.pipe = None;
    assert!(busy.run.wait().success());
    busy.assert_released_stopped_and_landed();
}

#[test]
fn on_a_fault_in_the_file() {
    let mut busy = Busy::start(2, "");
    writeln!(busy.pipe.as_ref().unwrap(), "garbled,,,,,,").unwrap();
    assert!(!busy.run.wait().success());
    busy.run.messages.wait_for(&["`garbled` is not a number"]);
    busy.assert_released_stopped_and_landed();
}

#[test]
fn on_signal_loss() {
    let mut busy = Busy::start(1, "");
    busy.run.messages.wait_for(&["signal lost"]);
    busy.assert_released_stopped_and_landed();
    assert!(busy.run.is_running());
}

#[test]
fn signal_loss_cuts_a_long_text_short() {
    let text = format!(r#"(on: "rotate_cw", to: "keys", action: Type("{}"))"#, "a".repeat(1000));
    let busy = Busy::start(1, &text);
    busy.desktop.input.wait_for(&["+a", "-space"]);
    let typed = busy.desktop.all_input();
    busy.drone.heard.wait_for(&["land"]);
    assert_eq!(busy.desktop.all_input(), typed);
}
