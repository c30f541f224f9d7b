//! Muscles as switches: two on one board, what a mapping may name, and levels in a profile.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Peer, Run, corpus};

/// Returns a mapping in which these triggers hold the keys A, D and W.
fn mapping(recognizer: &str, triggers: &[&str]) -> String {
    let bind = |(trigger, key)| format!(r#"({trigger}, to: "keys", action: Hold("{key}"))"#);
    let bindings: Vec<_> = triggers.iter().zip(["A", "D", "W"]).map(bind).collect();
    let bindings = bindings.join(", ");
    format!(
        r#"(version: 1, recognizers: [{recognizer}], outputs: {{"keys": Keyboard}}, bindings: [{bindings}])"#
    )
}

const TWO: [&str; 2] = [r#"on: "muscle1""#, r#"on: "muscle2""#];

/// Returns a key's event as `+a` or `-a`, with its time.
fn key(line: &str) -> Option<(String, f64)> {
    let event: Value = serde_json::from_str(line).unwrap();
    let sign = if event["action"] == "press" { '+' } else { '-' };
    Some((format!("{sign}{}", event["key"].as_str()?.to_lowercase()), event["t"].as_f64()?))
}

fn keys<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    lines.into_iter().filter_map(key).map(|(key, _)| key).collect()
}

/// Runs Sinew in a folder. Returns its output, or else its error.
fn sinew(folder: &Path, arguments: &str) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sinew"));
    command.args(arguments.split(' ')).current_dir(folder).env("HOME", folder).env_remove("XDG_DATA_HOME");
    let (output, text) = (command.output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

/// Writes two raw channels: rest, and then each contraction with its label and its size on each channel.
fn record(path: &Path, contractions: &[(&str, [i32; 2])]) {
    let (mut random, mut text) =
        (fastrand::Rng::with_seed(1), "# rate_hz: 500\nemg1,emg2,label\n".to_owned());
    let rest = ("rest", [5, 5]);
    for (label, [a, b]) in contractions.iter().flat_map(|next| [rest, rest, *next]).chain([rest]) {
        text.extend((0..500).map(|_| format!("{},{},{label}\n", random.i32(-a..=a), random.i32(-b..=b))));
    }
    fs::write(path, text).unwrap();
}

/// Starts Sinew on a board with a sensor on each arm, and waits until each has worked its key, alone and together.
fn work_two_keys(mapping: &str, sources: &[&str]) {
    let folder = TempDir::new().unwrap();
    let port = folder.path().join("port").display().to_string();
    let board = Peer::start("two_muscles.py", &[&port]);
    board.log.wait_for(&["plugged"]);
    let sources: Vec<_> =
        sources.iter().map(|source| format!("--source={}", source.replace("PORT", &port))).collect();
    let mut arguments = vec!["run", "mapping.ron", "--headless", "--dry-run"];
    arguments.extend(sources.iter().map(String::as_str));
    let run = Run::with_arguments(mapping, &arguments, &[]);
    let wait_for_rounds = |rounds| {
        let keys = || keys(run.events.entries().iter().map(String::as_str));
        assert!(
            crate::support::eventually(|| keys().matches("+a-a+d-d+a+d-d-a").count() >= rounds),
            "{}",
            keys()
        );
    };
    wait_for_rounds(1);
    assert_eq!(run.events.count("is using"), 0);
    drop(board);
    fs::remove_file(&port).unwrap();
    run.events.wait_for(&["signal lost"]);
    let _board = Peer::start("two_muscles.py", &[&port]);
    wait_for_rounds(2);
}

#[test]
fn two_muscles_on_one_board_work_two_keys() {
    work_two_keys(&mapping("Muscles", &TWO), &["serial:PORT"]);
}

#[test]
fn two_sources_share_one_board_by_its_columns() {
    let mapping = mapping("PlugAndPlay", &[r#"on: "left:fist""#, r#"on: "right:fist""#]);
    work_two_keys(&mapping, &["left=serial:PORT,columns=1", "right=serial:PORT,columns=2"]);
}

#[test]
fn every_ordinary_envelope_presses_on_any_channel() {
    let Some(samples) = corpus().map(|corpus| corpus.join("../samples/ordinary")) else { return };
    let (folder, read) = (TempDir::new().unwrap(), |name| fs::read_to_string(samples.join(name)).unwrap());
    let replay = |text: String, triggers: &[&str]| {
        fs::write(folder.path().join("mine.ron"), mapping("Muscles", triggers)).unwrap();
        fs::write(folder.path().join("rec.txt"), text).unwrap();
        let events = sinew(folder.path(), "replay rec.txt --mapping mine.ron --rate 50 --json").unwrap();
        let times: Vec<_> = events.lines().filter_map(key).map(|(_, t)| t).collect();
        let is_timely =
            times.iter().zip([3.0, 4.0, 6.0, 7.0, 9.0, 10.0]).all(|(t, due)| (t - due).abs() < 0.4);
        assert!(is_timely, "{events}");
        keys(events.lines())
    };
    assert_eq!(replay(read("two_arms.txt"), &TWO), "+a-a+d-d+a-a");
    for name in ["envelope_counts.txt", "envelope_volts.txt", "on_off_values.txt", "envelope_drifts.txt"] {
        let text = read(name);
        let resting = text.lines().take(20).cycle();
        let second = text.lines().zip(resting).map(|(line, rest)| format!("{rest},{line}\n")).collect();
        assert_eq!(replay(second, &TWO), "+d-d".repeat(3), "{name}");
        assert_eq!(replay(text, &TWO[..1]), "+a-a".repeat(3), "{name}");
    }
}

#[test]
fn any_muscle_may_be_named_and_only_a_bound_one_is_missed() {
    let folder = TempDir::new().unwrap();
    record(&folder.path().join("rec.csv"), &[("rest", [100, 25])]);
    let with = |triggers: &[&str], arguments| {
        fs::write(folder.path().join("mine.ron"), mapping("Muscles", triggers)).unwrap();
        sinew(folder.path(), arguments)
    };
    let far = [TWO[0], r#"on: "muscle12""#];
    with(&far, "check mine.ron").unwrap();
    assert!(with(&[r#"on: "muscle0""#], "check mine.ron").unwrap_err().contains("muscle1"));
    let events = with(&far, "replay rec.csv --mapping mine.ron --json").unwrap();
    let missed: Vec<_> = events.lines().filter(|line| line.contains("unavailable")).collect();
    assert!(missed.len() == 1 && missed[0].contains("muscle12"), "{events}");
    let alone = sinew(folder.path(), "replay rec.csv --recognizer muscles --json").unwrap();
    assert!(
        alone.contains("muscle1") && !alone.contains("muscle2") && !alone.contains("unavailable"),
        "{alone}"
    );
}

#[test]
fn the_mapping_decides_which_neighbours_compete() {
    let folder = TempDir::new().unwrap();
    record(&folder.path().join("rec.csv"), &[("rest", [100, 25]), ("rest", [25, 100]), ("rest", [100, 80])]);
    let replay = |mapping: String| {
        fs::write(folder.path().join("mine.ron"), mapping).unwrap();
        sinew(folder.path(), "replay rec.csv --mapping mine.ron --json").unwrap()
    };
    assert_eq!(keys(replay(mapping("Muscles", &TWO)).lines()), "+a-a+d-d+a-a");
    let paired = mapping("Muscles", &[TWO[0], TWO[1], r#"on: "muscle1", with: "muscle2""#]);
    assert_eq!(keys(replay(paired).lines()), "+a-a+d-d+w-w");
    assert_eq!(keys(replay(mapping("Muscles", &TWO[1..])).lines()), "+a-a".repeat(3));
    let stops = mapping("Muscles", &TWO[..1])
        .replace("Keyboard", r#"Keyboard, "drone": Tello(address: "127.0.0.1:1")"#)
        .replace("bindings: [", r#"bindings: [(on: "muscle2", to: "drone", action: Stop), "#);
    assert_eq!(replay(stops).matches(r#""gesture":"muscle2","phase":"start""#).count(), 3);
}

#[test]
fn levels_are_set_by_example_listed_obeyed_and_removed() {
    let folder = TempDir::new().unwrap();
    let run = |arguments: &str| sinew(folder.path(), &format!("{arguments} --profile me.ron"));
    record(&folder.path().join("lesson.csv"), &[("muscle1", [100, 10]), ("muscle2", [10, 60])]);
    record(&folder.path().join("weak.csv"), &[("muscle1", [20, 5]), ("muscle2", [5, 5])]);
    record(&folder.path().join("other.csv"), &[("fist", [100, 5]), ("muscle3", [5, 100])]);
    let weak_presses =
        || run("replay weak.csv --recognizer muscles --json").unwrap().matches("start").count();

    assert!(run("train muscles weak.csv").unwrap_err().contains("`muscle2` did not rise above rest"));
    assert!(run("train muscles other.csv").unwrap_err().contains("last muscle is muscle2"));
    assert!(run("train muscles other.csv --gesture fist").unwrap_err().contains("no muscle is labelled"));
    run("train muscles lesson.csv").unwrap();
    let (listed, path) = (run("profile").unwrap(), folder.path().join("me.ron"));
    assert!(listed.contains("muscles: muscle1 (") && listed.contains("muscle2 ("), "{listed}");
    assert_eq!(weak_presses(), 0);

    let one_column = run("replay weak.csv --columns 1 --recognizer muscles --json").unwrap();
    assert!(one_column.contains("start"), "another kind of sensor gets automatic levels");

    let saved = fs::read_to_string(&path).unwrap();
    assert!(saved.contains("version: 2"));
    for (from, to) in [("\"muscle2\": ", "\"muscle2\": -"), ("muscle2", "muscle3")] {
        fs::write(&path, saved.replace(from, to)).unwrap();
        assert!(run("profile").unwrap_err().contains("is damaged"));
    }
    fs::write(&path, saved).unwrap();
    run("profile remove muscles muscle1").unwrap();
    assert_eq!(weak_presses(), 1);
    run("profile remove muscles").unwrap();
    assert!(run("profile remove muscles").unwrap_err().contains("no level is set"));
    assert!(fs::read_to_string(&path).unwrap().contains("version: 1"));
}
