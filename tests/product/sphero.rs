//! Gestures of the simulated arm reach stand-in Spheros through real BlueZ.

use std::process::Command;

use crate::support::{LONG_SIGNAL_TIMEOUT, Run, Spheros, eventually, in_virtual_machine};

const STILL: &str = "velocity 0 0 0 0";
const AHEAD: &str = "velocity + 0 0 0";

/// These checks share one test, because the virtual machine is slow to boot. The arm repeats its gestures,
/// because connecting takes a while.
#[test]
fn both_generations_drive_reconnect_and_stop_on_exit() {
    in_virtual_machine(|| {
        let mut robots = Spheros::start(&["SB-1A2B", "SK-3C4D"]);
        let log = robots.peer.log.clone();

        let directions = r#"
            (on: "fist", to: "robot", action: Move(forward: 0.3, seconds: 1.0)),
            (on: "left", to: "robot", action: Move(left: 0.3, seconds: 1.0)),
            (on: "right", to: "robot", action: Move(turn: 30.0, seconds: 1.0)),
        "#;
        let mut bolt = drive("SB-1A2B", directions, "fist,left,right");
        bolt.messages.wait_for(&[r#"Sphero BOLT "SB-1A2B""#]);
        assert!(is_any_connected());
        for velocity in [AHEAD, "velocity 0 + 0 0", "velocity 0 0 0 +"] {
            log.wait_for(&["light bright", velocity, STILL]);
        }
        bolt.signal("TERM");
        bolt.wait();
        log.wait_for(&["light dim"]);
        assert!(eventually(|| !is_any_connected()));

        // Only the exit ends this move.
        let endless = r#"(on: "fist", to: "robot", action: Move(forward: 0.3, seconds: 500.0))"#;
        let mut sprk = drive("SK-3C4D", endless, "fist");
        log.wait_for(&["options 0x12", AHEAD]);
        robots.peer.send_line("vanish");
        log.wait_for(&["options 0x12", "SK-3C4D disconnected"]);
        robots.peer.send_line("return");
        log.wait_for(&["options 0x12", "SK-3C4D disconnected", STILL, "light bright", AHEAD]);
        sprk.signal("TERM");
        sprk.wait();
        log.wait_for(&["options 0x02"]);
        let entries = log.entries();
        let last = |start| entries.iter().rfind(|entry| entry.starts_with(start)).map(String::as_str);
        assert_eq!(["velocity", "light", "fault"].map(last), [Some(STILL), Some("light dim"), None]);
    });
}

fn is_any_connected() -> bool {
    let mut ask = Command::new("dbus-send");
    ask.args(["--system", "--print-reply=literal", "--dest=org.bluez", "/"]);
    let answer = ask.arg("org.freedesktop.DBus.ObjectManager.GetManagedObjects").output().unwrap();
    assert!(answer.status.success(), "{answer:?}");
    let words: Vec<_> = str::from_utf8(&answer.stdout).unwrap().split_whitespace().collect();
    words.windows(4).any(|words| words == ["Connected", "variant", "boolean", "true"])
}

fn drive(name: &str, bindings: &str, gestures: &str) -> Run {
    let output = Spheros::output(name);
    let mapping = format!(
        r#"(version: 1, {LONG_SIGNAL_TIMEOUT} outputs: {{ "robot": {output} }}, bindings: [{bindings}])"#
    );
    Run::start(&mapping, &format!("sim:{}", [gestures; 200].join(",")), None)
}
