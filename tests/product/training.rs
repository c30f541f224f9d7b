//! Training, listing, removing and scoring gestures from the command line.

use std::net::UdpSocket;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

use tempfile::TempDir;

use crate::support::{Peer, Run};

/// A folder to run commands in, which is also the home of the default profile.
struct Home(TempDir);

impl Home {
    fn new() -> Self {
        let home = Self(TempDir::new().unwrap());
        home.record("day.csv", 8, 0, &["extension", "grip", "extension", "grip"]);
        home
    }

    /// Writes a recording with rest between the labels. Each label is noise that is loudest on its own
    /// channel, on an armband that is turned by `turn` channels.
    fn record(&self, file: &str, channels: usize, turn: usize, labels: &[&str]) {
        let mut random = fastrand::Rng::with_seed(labels.len() as u64 + turn as u64);
        let header: String = (1..=channels).map(|n| format!("emg{n},")).collect();
        let mut text = format!("# rate_hz: 200\n{header}label\n");
        for label in labels.iter().flat_map(|label| ["rest", label]).chain(["rest"]) {
            let loudest = ["extension", "grip", "point"].iter().position(|known| *known == label);
            for _ in 0..400 {
                for channel in 0..channels {
                    let past = |at: usize| (channel + 3 * channels - 3 * at - turn) % channels;
                    let size = loudest.map_or(2, |at| [60, 30, 12].get(past(at)).copied().unwrap_or(6));
                    text += &format!("{},", random.i32(-size..=size));
                }
                text += &format!("{label}\n");
            }
        }
        fs::write(self.0.path().join(file), text).unwrap();
    }

    fn run(&self, arguments: &str) -> Result<String, String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sinew"));
        command
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .env("HOME", self.0.path())
            .env_remove("XDG_DATA_HOME");
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }

    fn hits(&self, arguments: &str) -> u64 {
        let tally: serde_json::Value =
            serde_json::from_str(&self.run(&format!("eval {arguments} --json")).unwrap()).unwrap();
        tally["hits"].as_u64().unwrap()
    }
}

#[test]
fn gestures_are_listed_added_and_removed_in_the_default_profile() {
    let home = Home::new();
    home.record("more.csv", 8, 0, &["point"]);
    for arguments in ["train poses day.csv", "train custom day.csv", "train poses more.csv --add"] {
        home.run(arguments).unwrap();
    }
    assert!(home.0.path().join(".local/share/sinew/profile.ron").exists());
    let listed = home.run("profile").unwrap();
    assert!(
        listed.contains("poses: extension (2 examples), grip (2 examples), point (1 example)"),
        "{listed}"
    );
    assert!(home.run("replay more.csv --recognizer poses").unwrap().contains("point starts"));

    let listed = home.run("profile remove poses grip").unwrap();
    assert!(listed.contains("poses: extension (2 examples), point"), "{listed}");
    assert!(listed.contains("custom: extension (2 examples), grip (2 examples)"), "{listed}");
    assert!(!home.run("replay day.csv --recognizer poses").unwrap().contains("grip"));
    assert!(!home.run("profile remove custom").unwrap().contains("custom"));
}

#[test]
fn one_extension_aligns_a_turned_armband() {
    let home = Home::new();
    home.record("extension.csv", 8, 3, &["extension"]);
    home.record("turned.csv", 8, 3, &["grip", "extension", "grip"]);
    home.run("train poses day.csv --profile me.ron").unwrap();
    assert_eq!(home.hits("turned.csv --recognizer poses --profile me.ron"), 0);
    assert!(home.run("calibrate extension.csv --profile me.ron").unwrap().contains("turned 13"));
    assert_eq!(home.hits("turned.csv --recognizer poses --profile me.ron"), 3);
}

#[test]
fn calibrating_a_sensor_of_another_name_keeps_the_training_that_it_used() {
    let home = Home::new();
    home.record("extension.csv", 8, 3, &["extension"]);
    home.record("turned.csv", 8, 3, &["grip", "extension", "grip"]);
    home.run("train poses day.csv --profile me.ron").unwrap();
    assert!(home.run("calibrate extension.csv --sensor myo --profile me.ron").unwrap().contains("turned 13"));
    assert_eq!(home.hits("turned.csv --recognizer poses --sensor myo --profile me.ron"), 3);
}

#[test]
fn cross_validation_never_trains_on_what_it_scores() {
    let home = Home::new();
    assert_eq!(home.hits("day.csv --recognizer poses"), 4);
    // Swap the labels in the second half. Each fold then trains on the wrong movement for the label that it scores.
    let day = fs::read_to_string(home.0.path().join("day.csv")).unwrap();
    let (first, second) = day.split_at(day[..day.len() / 2].rfind("rest").unwrap());
    let swapped = second.replace("grip", "#").replace("extension", "grip").replace('#', "extension");
    fs::write(home.0.path().join("swapped.csv"), format!("{first}{swapped}")).unwrap();
    assert_eq!(home.hits("swapped.csv --recognizer poses"), 0);
}

#[test]
fn the_one_extension_that_calibrates_does_not_stop_cross_validation() {
    let home = Home::new();
    home.record("once.csv", 8, 0, &["extension", "grip", "point", "grip", "point"]);
    assert_eq!(home.hits("once.csv --recognizer poses"), 4);
    home.record("few.csv", 8, 0, &["extension", "grip"]);
    assert!(home.run("eval few.csv --recognizer poses").unwrap_err().contains("record more"));
}

#[test]
fn two_recognizers_feed_one_mapping() {
    let home = Home::new();
    home.record("points.csv", 8, 0, &["point", "point"]);
    home.record("both.csv", 8, 0, &["grip", "point"]);
    home.run("train poses day.csv").unwrap();
    home.run("train custom points.csv").unwrap();
    let mapping = r#"(version: 1, recognizers: [Poses, Custom], outputs: { "keys": Keyboard }, bindings: [
        (on: "grip", to: "keys", action: Tap("G")), (on: "point", to: "keys", action: Tap("P"))])"#;
    fs::write(home.0.path().join("both.ron"), mapping).unwrap();
    let events = home.run("replay both.csv --mapping both.ron").unwrap();
    assert!(events.contains("press G") && events.contains("press P"), "{events}");
}

#[test]
fn a_mistake_says_what_to_do_and_leaves_the_profile_whole() {
    let home = Home::new();
    home.run("train poses day.csv --profile me.ron").unwrap();
    home.record("wake.csv", 8, 0, &["point"; 4]);
    home.run("train wake wake.csv --gesture point --profile me.ron").unwrap();
    home.record("four.csv", 4, 0, &["grip"]);
    home.record("idle.csv", 8, 0, &[]);
    let flat = "# rate_hz: 200\nemg1,label\n".to_owned() + &"5,rest\n".repeat(400) + &"5,grip\n".repeat(400);
    fs::write(home.0.path().join("flat.csv"), flat).unwrap();
    let saved = || fs::read(home.0.path().join("me.ron")).unwrap();
    let before = saved();
    for (arguments, advice) in [
        ("train wake day.csv --gesture grip", "record more"),
        ("train wake day.csv --gesture girp", "did you mean `grip`?"),
        ("train poses flat.csv", "touch the skin"),
        ("train poses idle.csv", "label"),
        ("train poses four.csv", "made for another sensor"),
        ("replay four.csv --recognizer poses", "made for another sensor"),
        ("replay day.csv --recognizer custom", "sinew train custom"),
        ("profile remove poses girp", "did you mean `grip`?"),
        ("profile remove wake snap", "the wake gesture is `point`"),
        ("eval day.csv --recognizer poses --method published", "not trained with this --method"),
        ("eval wake.csv --recognizer wake --method published", "not trained with this --method"),
        ("eval day.csv --recognizer primitives --method published", "not trained with this --method"),
    ] {
        let error = home.run(&format!("{arguments} --profile me.ron")).unwrap_err();
        assert!(error.contains(advice), "{arguments}: {error}");
        assert_eq!(saved(), before, "{arguments}");
    }
}

#[test]
fn a_missing_folder_of_weights_is_an_error() {
    let home = Home::new();
    let output = Command::new(env!("CARGO_BIN_EXE_sinew"))
        .args(["replay", "day.csv", "--recognizer", "plug-and-play"])
        .current_dir(&home.0)
        .env("SINEW_WEIGHTS", "folds")
        .env("XDG_DATA_HOME", home.0.path())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("unset SINEW_WEIGHTS"), "{output:?}");
}

#[test]
fn a_damaged_or_newer_profile_is_not_overwritten() {
    let home = Home::new();
    for (text, advice) in [("(version: 1, bands: {", "me.ron:1:"), ("(version: 9, more: 1)", "upgrade Sinew")]
    {
        fs::write(home.0.path().join("me.ron"), text).unwrap();
        assert!(home.run("train poses day.csv --profile me.ron").unwrap_err().contains(advice));
        assert_eq!(fs::read_to_string(home.0.path().join("me.ron")).unwrap(), text);
    }
}

#[test]
fn a_save_that_is_killed_half_way_leaves_the_old_file_whole() {
    let home = Home::new();
    home.run("train poses day.csv --profile me.ron").unwrap();
    let before = fs::read(home.0.path().join("me.ron")).unwrap();
    // The system kills a process that writes past this limit of one block.
    let limited = r#"ulimit -f 1; exec "$0" train custom day.csv --profile me.ron"#;
    let output = Command::new("sh")
        .args(["-c", limited, env!("CARGO_BIN_EXE_sinew")])
        .current_dir(&home.0)
        .output()
        .unwrap();
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&output.status), Some(25), "{output:?}");
    assert_eq!(fs::read(home.0.path().join("me.ron")).unwrap(), before);
}

#[test]
fn two_trainings_at_once_show_progress_and_are_both_kept() {
    let home = Home::new();
    // While the test locks the folder, both commands have read the profile and neither can save it.
    let folder = fs::File::open(&home.0).unwrap();
    folder.lock().unwrap();
    let trainings = ["poses", "custom"].map(|kind| {
        let script = format!(r#"exec "$0" train {kind} day.csv --profile me.ron 2>&1"#);
        Peer::of(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_sinew")]).current_dir(&home.0))
    });
    trainings.iter().for_each(|training| training.log.wait_for(&["still training"]));
    folder.unlock().unwrap();
    trainings.iter().for_each(|training| training.log.wait_for(&["saved"]));
    let listed = home.run("profile --profile me.ron").unwrap();
    assert!(listed.contains("poses: ") && listed.contains("custom: "), "{listed}");
}

#[test]
fn a_profile_that_is_slower_to_fit_than_the_signal_timeout_runs_live() {
    let home = Home::new();
    home.record("many.csv", 8, 0, &["grip", "point"].repeat(300));
    home.run("train custom many.csv --profile me.ron").unwrap();
    let mapping = r#"(version: 1, recognizers: [Custom], safety: (lost_after_s: 0.1), outputs: { "keys": Keyboard },
        bindings: [(on: "grip", to: "keys", action: Tap("G"))])"#;
    // Use a socket, because a file source waits for the bridge and so never loses its signal.
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let (home_path, port) = (home.0.path().display(), address.port());
    let line = format!(
        "run mapping.ron --headless --dry-run --profile {home_path}/me.ron --source udp:{port} --rate 200"
    );
    let run = Run::with_arguments(mapping, &line.split(' ').collect::<Vec<_>>(), &[]);

    let recording = fs::read_to_string(home.0.path().join("many.csv")).unwrap();
    let (sensor, start) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Instant::now());
    let pressed = (1..=60 * 200).zip(recording.lines().skip(2)).any(|(row, text)| {
        let (samples, _label) = text.rsplit_once(',').unwrap();
        sensor.send_to(format!("{samples}\n").as_bytes(), address).unwrap();
        thread::sleep((Duration::from_millis(5) * row).saturating_sub(start.elapsed()));
        run.events.count(r#""press""#) > 0
    });
    assert!(pressed, "a minute of gestures pressed nothing");
}

#[test]
fn a_label_that_no_mapping_could_bind_is_not_trained() {
    let home = Home::new();
    home.record("colon.csv", 8, 0, &["grip", "left:grip"]);
    let error = home.run("train poses colon.csv").unwrap_err();
    assert!(error.contains("call it `left_grip`"), "{error}");
    home.run("train poses colon.csv --gesture grip").unwrap();
}

#[test]
fn escape_codes_in_a_label_never_reach_the_terminal() {
    let home = Home::new();
    home.run("train poses day.csv --profile me.ron").unwrap();
    // A recording's labels are cleaned as they are read, and a profile's are not.
    let profile = home.0.path().join("me.ron");
    let text = fs::read_to_string(&profile).unwrap();
    fs::write(&profile, text.replace(r#""grip""#, r#""\u{1b}[2Jgrip\u{9b}0m""#)).unwrap();
    let replay = "replay day.csv --recognizer poses";
    for arguments in ["profile", "eval day.csv --recognizer poses", replay, "profile remove poses x"] {
        let shown = home.run(&format!("{arguments} --profile me.ron")).unwrap_or_else(|error| error);
        assert!(shown.contains("[2Jgrip") && !shown.contains(['\u{1b}', '\u{9b}']), "{arguments}: {shown:?}");
    }
    let json = home.run(&format!("{replay} --json --profile me.ron")).unwrap();
    let mut events = json.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    assert!(!json.contains('\u{9b}') && events.any(|event| event["gesture"] == "\u{1b}[2Jgrip\u{9b}0m"));
}

#[test]
fn a_rate_below_the_profiles_suggests_lost_packets_first() {
    let home = Home::new();
    home.run("train poses day.csv").unwrap();
    let error = home.run("replay day.csv --recognizer poses --rate 120").unwrap_err();
    assert!(error.contains("loses packets") && error.contains("--rate 200"), "{error}");
}
