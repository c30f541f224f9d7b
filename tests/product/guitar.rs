//! Tests of `sinew guitar --headless`.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{checkout, corpus, python};

/// Runs `sinew guitar`. Returns the JSON lines of standard output if it succeeded, and standard error.
fn guitar(arguments: &[&str]) -> (Option<Vec<Value>>, String) {
    let (home, mut command) = (tempfile::tempdir().unwrap(), Command::new(env!("CARGO_BIN_EXE_sinew")));
    command.args(["guitar", "--headless", "--json"]).args(arguments).env("XDG_DATA_HOME", home.path());
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.success().then(|| out.lines().map(|l| serde_json::from_str(l).unwrap()).collect()), err)
}

fn peer(arguments: &[&str]) -> Vec<u8> {
    let script = checkout().join("tests/peers/chart_times.py");
    let output = Command::new(python()).arg("-B").arg(script).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn share(tally: &Value) -> f64 {
    tally["hit"].as_f64().unwrap() / tally["notes"].as_f64().unwrap()
}

fn agrees_with_the_peer(chart: &Path, difficulty: &str) {
    let chart = chart.to_str().unwrap();
    let expected: Vec<f64> = serde_json::from_slice(&peer(&["read", chart, difficulty])).unwrap();
    let lines = guitar(&["--autoplay", "--chart", chart, "--difficulty", difficulty]).0.unwrap();
    let (times, total) = (lines.iter().filter_map(|line| line["t"].as_f64()), &lines[lines.len() - 1]);
    assert_eq!([times.clone().count(), total["notes"].as_u64().unwrap() as usize], [expected.len(); 2]);
    assert!(times.zip(expected).all(|(t, expected)| (t - expected).abs() < 1e-5), "{chart}");
    assert!(share(total) >= 0.9, "{chart}: {total}");
}

#[test]
fn autoplay_plays_every_shipped_song_and_ends_with_the_total() {
    let lines = guitar(&["--autoplay"]).0.unwrap();
    let songs: Vec<_> = lines.iter().filter(|line| line["event"] == "song").collect();
    assert!(songs.len() >= 3 && songs.iter().all(|song| share(song) >= 0.95), "{songs:?}");
    let sum = |field: &str| songs.iter().map(|song| song[field].as_u64().unwrap()).sum::<u64>();
    assert_eq!(lines.last(), Some(&json!({"notes": sum("notes"), "hit": sum("hit")})));
}

#[test]
fn note_times_agree_with_an_independent_reading() {
    let folder = tempfile::tempdir().unwrap();
    peer(&["write", folder.path().to_str().unwrap()]);
    agrees_with_the_peer(&folder.path().join("made.chart"), "Expert");
    agrees_with_the_peer(&folder.path().join("made.mid"), "Expert");

    let chart = folder.path().join("made.mid");
    let (lines, stderr) = guitar(&["--chart", chart.to_str().unwrap(), "--difficulty", "easy"]);
    assert_eq!(lines.unwrap().pop(), Some(json!({"notes": 90, "hit": 0})));
    assert!(stderr.contains("no easy part, only `expert`"), "{stderr}");
    assert!(guitar(&["--song", "frist-light"]).1.contains("did you mean `first-light`?"));
}

#[test]
fn note_times_agree_on_charts_from_other_projects() {
    let Some(charts) = corpus().map(|corpus| corpus.join("../samples/charts")) else { return };
    agrees_with_the_peer(&charts.join("chartparse_test.chart"), "Expert");
    agrees_with_the_peer(&charts.join("yarg_feature_check.chart"), "Easy");
    agrees_with_the_peer(&charts.join("yarg_feature_check.mid"), "Expert");
    let (lines, stderr) = guitar(&["--chart", charts.join("fofix_drumrolls_notes.mid").to_str().unwrap()]);
    assert!(lines.is_none() && stderr.contains("no guitar part, only `PART DRUMS`"), "{stderr}");
}
