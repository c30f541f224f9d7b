//! What a source writes to the log.

use crate::support::{Peer, Run, mapping};

#[test]
fn the_log_follows_a_myo_dongle_from_retries_to_packets() {
    let folder = tempfile::tempdir().unwrap();
    let port = folder.path().join("dongle").display().to_string();
    let source = format!("myo-dongle:{port},address=ee:00:00:00:00:01");
    let arguments = ["-vvv", "run", "mapping.ron", "--source", &source, "--headless"];
    let run = Run::with_arguments(&mapping("recognizers: [PlugAndPlay],", None, ""), &arguments, &[]);
    run.messages.wait_for(&["retrying attempt=2", "retrying"]);
    assert_eq!(run.messages.count("listed the serial ports"), 1, "retries must not repeat the list");

    let _dongle = Peer::start("myo_dongle.py", &[&port]);
    run.messages.wait_for(&[
        "source{sensor=forearm}",
        "opened the serial port",
        "the scan found a device",
        "connecting through the dongle address=EE:00:00:00:00:01",
        "firmware version [01, 00",
        "telling the Myo to stream",
        "received Notification",
    ]);
}
