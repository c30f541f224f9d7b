//! Two Sinews and one sensor, and a sensor that is read while Sinew is asleep or has been held up.

use std::net::UdpSocket;
use std::time::Duration;

use crate::support::{Peer, Run, WireFiles, eventually, gesture_mapping, mapping};

const IN_USE: &str = "another Sinew is using";
const CONNECTED: &str = "connected, ";

fn start(source: &str) -> Run {
    Run::start(&gesture_mapping(), source, None)
}

#[test]
fn a_second_sinew_sends_a_port_nothing_and_takes_over_after_a_crash() {
    let folder = tempfile::tempdir().unwrap();
    let [port, alias] = ["dongle", "alias"].map(|name| folder.path().join(name).display().to_string());
    let mut dongle = Peer::start("myo_dongle.py", &[&port]);
    dongle.log.wait_for(&["ready"]);
    std::os::unix::fs::symlink(&port, &alias).unwrap();
    let on = |port: &str| start(&format!("myo-dongle:{port},address=ee:00:00:00:00:01"));
    let first = on(&port);
    first.events.wait_for(&[CONNECTED]);

    let heard = dongle.log.entries();
    let mut passing = on(&alias);
    passing.events.wait_for(&[&format!("{IN_USE} {alias}; quit that Sinew (process ")]);
    passing.signal("INT");
    assert!(passing.wait().success());
    assert_eq!(dongle.log.entries(), heard);

    // The owner keeps the port's name while it is unplugged.
    let second = on(&port);
    second.events.wait_for(&[IN_USE]);
    dongle.send_line("unplug");
    first.events.wait_for(&[CONNECTED, "cannot open"]);
    second.events.wait_for(&[IN_USE, "cannot open"]);
    first.signal("STOP");
    dongle.send_line("plug");
    second.events.wait_for(&[IN_USE, "cannot open", IN_USE]);
    first.signal("CONT");
    first.events.wait_for(&["cannot open", CONNECTED]);
    assert_eq!(second.events.count(CONNECTED), 0);

    first.signal("KILL");
    // A pseudo-terminal, unlike a real port, stays exclusive after a crash.
    dongle.send_line("unplug");
    dongle.send_line("plug");
    second.events.wait_for(&[CONNECTED]);
}

#[test]
fn a_second_sinew_waits_for_a_udp_port_and_takes_over() {
    for (kind, silence) in [("udp", "no lines of numbers"), ("mindrove", "no MindRove is sending")] {
        let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let source = format!("{kind}:{address}");
        let arguments = ["-v", "run", "mapping.ron", "--source", &source, "--headless"];
        let first = Run::with_arguments(&gesture_mapping(), &arguments, &[]);
        first.messages.wait_for(&["listening for"]);
        let second = start(&source);
        second.events.wait_for(&[IN_USE]);
        first.signal("KILL");
        second.events.wait_for(&[IN_USE, silence]);
    }
}

#[test]
fn a_sleeping_sinew_gives_the_gestures_of_a_replay() {
    let folder = tempfile::tempdir().unwrap();
    let asleep = mapping(r#"recognizers: [PlugAndPlay], wake: (gesture: "double_fist"),"#, None, "");
    let gestures = |run: &Run| -> Vec<_> {
        run.events.entries().into_iter().filter(|event| event.contains(r#""event":"gesture""#)).collect()
    };
    let Some(files) = WireFiles::gestures(folder.path(), "chords") else { return };
    let ((mut board, port), recording) = (files.stand_in("chords"), files.recording.to_str().unwrap());
    board.send_line("plug");
    let runs = [format!("chords:{port}"), format!("file:{recording}")]
        .map(|source| Run::start(&asleep, &source, None));
    let mut replay = Run::with_arguments(&asleep, &["replay", recording, "--mapping", "mapping.ron"], &[]);
    assert!(replay.wait().success() && gestures(&replay).len() >= 2);
    for run in runs {
        eventually(|| gestures(&run).len() >= gestures(&replay).len());
        assert_eq!(gestures(&run), gestures(&replay));
    }
}

#[test]
fn a_sinew_that_was_held_up_for_longer_than_any_timeout_reads_its_sensor_again() {
    let folder = tempfile::tempdir().unwrap();
    let port = folder.path().join("dongle").display().to_string();
    let mut dongle = Peer::start("myo_dongle.py", &[&port]);
    let run = start(&format!("myo-dongle:{port},address=ee:00:00:00:00:01"));
    run.events.wait_for(&[CONNECTED]);
    run.signal("STOP");
    std::thread::sleep(Duration::from_secs(5));
    run.signal("CONT");
    dongle.send_line("right");
    run.events.wait_for(&[r#""gesture":"right","phase":"start""#, r#""gesture":"right","phase":"end""#]);
}
