use std::path::Path;

use super::*;
use crate::files::recording::{Options, Prompts, Reader};
use crate::model::report::Report;
use crate::model::signal::{Batch, SensorInfo};
use crate::recognize::Take;

const ARM: SensorInfo = SensorInfo::ring(100.0, 1);

fn samples(rows: usize, channels: usize) -> Report {
    Report::Samples(Batch { emg: vec![-1.0; rows * channels], imu: vec![None; rows] })
}

/// Gives the recorder the reports, finishes it, and returns its messages.
fn play(mut recorder: Recorder, reports: Vec<(&str, Report)>) -> Vec<String> {
    let mut messages = Vec::new();
    for (sensor, report) in reports {
        assert!(!recorder.is_done());
        recorder.report(&sensor.into(), report, &mut |message| messages.push(message.to_owned())).unwrap();
    }
    assert!(recorder.is_done());
    recorder.finish().unwrap();
    messages
}

fn take(path: &Path) -> Take {
    Reader::open(path, &Options::default()).unwrap().into_take().unwrap()
}

#[test]
fn a_gesture_that_a_dropout_interrupts_is_prompted_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("arm.csv");
    let prompts = Prompts::new(&["fist".into(), "open".into()], 1, 1.0, 2.0).unwrap();
    let recorder = Recorder::new(&path, &["a".into()], Some(prompts), None, false).unwrap();
    let lost = || Report::Lost("unplugged".into());
    let reports = [
        Report::Connected(ARM),
        samples(550, 1),
        lost(),
        lost(),
        Report::Connected(ARM),
        samples(1, 1),
        samples(900, 1),
    ];
    let messages = play(recorder, reports.into_iter().map(|report| ("a", report)).collect());
    assert_eq!(
        messages[1..5],
        ["NOW: open (2 of 2)", "waiting for `a`: unplugged", "`a` is back", "relax; open in 2"]
    );
    let runs = take(&path).runs;
    let runs: Vec<_> = runs.iter().map(|(label, rows)| (&**label, rows.start, rows.len())).collect();
    let expected = [
        ("rest", 0, 200),
        ("fist", 200, 100),
        ("rest", 370, 130),
        ("open", 500, 50),
        ("rest", 620, 130),
        ("open", 750, 100),
        ("rest", 920, 130),
    ];
    assert_eq!(runs, expected);
}

#[test]
fn each_sensor_and_each_channel_layout_gets_its_own_new_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name| folder.path().join(name);
    std::fs::write(file("arm-extra.csv"), "mine").unwrap();
    let recorder =
        Recorder::new(&file("arm.csv"), &["a".into(), "../b".into()], None, Some(1.0), false).unwrap();
    let reports = vec![
        ("a", Report::Connected(ARM)),
        ("a", samples(40, 1)),
        ("a", Report::Connected(SensorInfo::ring(100.0, 2))),
        ("extra", Report::Connected(ARM)),
        ("a", samples(500, 2)),
        ("extra", samples(500, 1)),
        ("../b", Report::Connected(ARM)),
        ("../b", samples(500, 1)),
    ];
    play(recorder, reports);
    let names = ["arm.csv", "arm-2.csv", "arm-extra-2.csv", "arm-___b.csv"];
    assert_eq!(names.map(|name| take(&file(name)).samples.emg.len()), [40, 120, 100, 100]);
    assert_eq!(std::fs::read_to_string(file("arm-extra.csv")).unwrap(), "mine");
}

#[test]
fn a_sensor_that_never_connects_leaves_the_old_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "mine").unwrap();
    let recorder = Recorder::new(file.path(), &["a".into()], None, None, true).unwrap();
    assert!(recorder.finish().unwrap_err().to_string().contains("no samples came"));
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "mine");
}
