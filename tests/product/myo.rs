//! Tests of a Myo through its dongle. `bluetooth.rs` runs the shared scenario over Bluetooth too.

use crate::support::{Peer, Run, mapping};

const CONNECTED: &str = "connected, 8 channels at 200 Hz with an IMU";
const WAKE_BUZZ: &str = "command 03 01 01";
const LOST_BUZZ: &str = "command 03 01 03";
const SET_UP: [&str; 2] = ["command 09 01 01", "command 01 03 02 01 00"];

/// Checks that a Myo wakes Sinew, goes out of reach, and reconnects with Sinew asleep. Sinew reconnects after
/// a long stall, so the stand-in repeats each gesture until it is seen.
pub fn wakes_vanishes_and_returns_asleep(stand_in: &mut Peer, source: &str) -> Run {
    let run = Run::start(
        &mapping(r#"recognizers: [PlugAndPlay], wake: (gesture: "fist"),"#, None, ""),
        source,
        None,
    );
    stand_in.log.wait_for(&SET_UP);
    run.events.wait_for(&[CONNECTED]);

    stand_in.send_line("vanish");
    stand_in.log.wait_for(&[WAKE_BUZZ, "disconnected"]);
    run.events.wait_for(&[r#""event":"wake""#, "signal_lost", "is not in reach"]);

    let before = run.events.entries().len();
    stand_in.send_line("return");
    stand_in.send_line("right");
    stand_in.log.wait_for(&[WAKE_BUZZ, "disconnected", SET_UP[0], SET_UP[1]]);
    stand_in.log.wait_for(&[WAKE_BUZZ, "disconnected", LOST_BUZZ]);
    let ignored = r#""event":"dropped","gesture":"right","sensor":"forearm","reason":"asleep""#;
    run.events.wait_for(&["signal_lost", "is not in reach", CONNECTED, ignored]);
    assert!(!run.events.entries()[before..].iter().any(|event| event.contains(r#""event":"wake""#)));
    run
}

/// Starts the stand-in dongle. Returns it, and a `--source` value pinned to our armband's address.
fn dongle(folder: &tempfile::TempDir) -> (Peer, String) {
    let port = folder.path().join("dongle").display().to_string();
    let dongle = Peer::start("myo_dongle.py", &[&port]);
    dongle.log.wait_for(&["ready"]);
    (dongle, format!("myo-dongle:{port},address=ee:00:00:00:00:01"))
}

#[test]
fn only_the_chosen_myo_is_connected_and_its_settings_are_restored_on_exit() {
    let folder = tempfile::tempdir().unwrap();
    let (mut dongle, source) = dongle(&folder);
    let mut run = wakes_vanishes_and_returns_asleep(&mut dongle, &source);
    run.signal("INT");
    assert!(run.wait().success());
    dongle.log.wait_for(&[
        WAKE_BUZZ,
        SET_UP[1],
        "command 01 03 00 00 00",
        "command 09 01 00",
        "disconnected",
    ]);
    assert!(!dongle.log.entries().contains(&"connecting to ee:00:00:00:00:02".to_owned()));
}

#[test]
fn noise_is_counted_and_an_unplugged_dongle_is_reopened() {
    let folder = tempfile::tempdir().unwrap();
    let (mut dongle, source) = dongle(&folder);
    let run = Run::start(&mapping("recognizers: [PlugAndPlay],", None, ""), &source, None);
    run.events.wait_for(&[CONNECTED]);
    dongle.send_line("noise");
    run.events.wait_for(&[r#""lost_samples":2,"bad_packets":1,"battery_percent":73"#]);

    dongle.send_line("unplug");
    run.events.wait_for(&["cannot open"]);
    dongle.send_line("plug");
    run.events.wait_for(&["cannot open", CONNECTED]);
}
