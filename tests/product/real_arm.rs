//! End-to-end tests on recordings of a real person's muscles.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Desktop, Drone, HOVER, Run, clips, corpus, mapping, read_recording};

/// Returns an unlabelled recording of these gestures with rest around each, cut from one day's clips.
fn cut(day: &Path, gestures: &[&str]) -> String {
    let text = read_recording(day);
    let (rate, table) = text.split_once('\n').unwrap();
    let rows: Vec<_> = table.lines().map(|line| line.rsplit_once(',').unwrap()).collect();
    let mut clips = rows.chunk_by(|a, b| a.1 == b.1);
    let mut lines = vec![rate];
    // Copy the header line first, which parses as a clip labelled `label`. Each search continues from the
    // last, so no clip is used twice.
    for label in ["label", "rest"].into_iter().chain(gestures.iter().flat_map(|gesture| [gesture, "rest"])) {
        let clip = clips.find(|clip| clip[0].1 == label).unwrap();
        lines.extend(clip.iter().map(|(samples, _)| samples));
    }
    lines.join("\n")
}

#[test]
fn a_snap_wakes_sinew_and_then_gestures_press_keys_and_fly_the_drone() {
    let Some(corpus) = corpus() else { return };
    let recording = tempfile::NamedTempFile::new().unwrap();
    let gestures = ["flexion", "fist", "snap", "extension", "fist", "flexion"];
    fs::write(&recording, cut(&corpus.join("disco/s01/day1.csv.gz"), &gestures)).unwrap();

    let (desktop, mut drone) = (Desktop::start(), Drone::answering());
    let bindings = r#"
        (on: "right", to: "keys", action: Tap("Right")),
        (on: "fist", to: "keys", action: Hold("Space")),
        (on: "left", to: "keys", action: Tap("Left")),
        (on: "right", to: "drone", action: TakeOff),
        (on: "fist", to: "drone", action: Move(forward: 0.3, seconds: 1.0)),
        (on: "left", to: "drone", action: Move(left: 0.3, seconds: 1.0)),
    "#;
    let text = mapping(r#"wake: (gesture: "snap"),"#, Some(&drone), bindings);
    let mut run = Run::start(&text, &format!("file:{}", recording.path().display()), Some(&desktop));
    assert!(run.wait().success());

    // The gestures before the snap were recognised, and yet reached neither output.
    run.events.wait_for(&[r#""gesture":"left""#, r#""gesture":"fist""#, r#""event":"wake""#]);
    assert_eq!(desktop.all_input(), "+Right -Right +space -space +Left -Left");
    drone.received.wait_for(&["rc 0 30 0 0", HOVER, "rc -30 0 0 0", HOVER, "land"]);
    assert_eq!(drone.commands(), ["takeoff", "rc 0 30 0 0", "rc -30 0 0 0", "land"]);
}

/// The person is one who was left out of the weights. Each clip of this set is a hold, cut at both ends.
#[test]
fn left_goes_straight_to_right_and_then_a_trained_gesture_presses_its_key() {
    let Some(corpus) = corpus() else { return };
    let text = read_recording(&corpus.join("minimal/s05/test.csv.gz"));
    let [rest, fist, flexion, extension, open] =
        ["rest", "fist", "flexion", "extension", "open"].map(|label| clips(&text, label));
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, parts: &[(&str, &[&str])]| {
        let rows =
            parts.iter().flat_map(|(label, rows)| rows.iter().map(move |row| format!("{row},{label}")));
        let lines: Vec<_> = text.lines().take(2).map(String::from).chain(rows).collect();
        let path = folder.path().join(name);
        fs::write(&path, lines.join("\n")).unwrap();
        path.display().to_string()
    };
    let (pause, brief) =
        (|n: usize| ("rest", &rest[n][200..]), |clip: usize| ("open", &open[clip][200..330]));
    let lesson: Vec<_> = (0..5).flat_map(|n| [pause(n), brief(n)]).chain([pause(5)]).collect();
    let profile = folder.path().join("profile.ron").display().to_string();
    let train = ["train", "custom", &save("lesson.csv", &lesson), "--profile", &profile];
    assert!(Command::new(env!("CARGO_BIN_EXE_sinew")).args(train).status().unwrap().success());

    let wake =
        [pause(6), ("", &fist[6][200..300]), ("", &rest[7][200..260]), ("", &fist[7][200..300]), pause(8)];
    let play = [("", &flexion[8][200..]), ("", &extension[8][200..]), pause(9), brief(8), pause(10)];
    let source = format!("file:{}", save("play.csv", &[&wake[..], &play].concat()));
    let desktop = Desktop::start();
    let arguments = ["run", "own-gesture", "--headless", "--source", &source, "--profile", &profile];
    assert!(Run::with_arguments("", &arguments, &[("DISPLAY", &desktop.display)]).wait().success());
    assert_eq!(desktop.all_input(), "+Left -Left +Right -Right +space -space");
}
