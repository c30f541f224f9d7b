//! Tests of the log on standard error: what it contains, what it must leave out, and that it never blocks Sinew.

use std::net::UdpSocket;
use std::process::{Command, Stdio};

use crate::support::{Desktop, Log, Process, Run, eventually, mapping};

const TAP: &str = r#"(on: "fist", to: "keys", action: Tap("A"))"#;

/// The log's lines, which begin with a date, without the usual messages between them.
fn log_lines(run: &Run) -> String {
    let is_dated = |line: &String| line.starts_with("20") && line.as_bytes().get(10) == Some(&b'T');
    run.messages.entries().into_iter().filter(is_dated).collect::<Vec<_>>().join("\n")
}

#[test]
fn it_is_off_unless_asked_for_and_leaves_standard_output_alone() {
    let run_with = |flags: &[&str]| {
        let arguments =
            [&["run", "mapping.ron", "--source", "sim:fist", "--headless", "--dry-run"], flags].concat();
        let mut run = Run::with_arguments(&mapping("", None, TAP), &arguments, &[("RUST_LOG", "")]);
        assert!(run.wait().success());
        assert!(run.events.entries().iter().all(|line| line.starts_with('{')));
        log_lines(&run)
    };
    assert_eq!(run_with(&[]), "");
    let (brief, full) = (run_with(&["-v"]), run_with(&["-vv"]));
    assert!(
        ["connected, 8 channels", "halt", "has closed"].iter().all(|part| brief.contains(part)),
        "{brief}"
    );
    assert!(!brief.contains("command: press") && full.contains("command: press"), "{full}");
}

#[test]
fn even_the_fullest_log_holds_no_typed_text_or_key() {
    let (desktop, listener) = (Desktop::start(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let text = format!(
        r#"(version: 1, recognizers: [PlugAndPlay], safety: (lost_after_s: 5.0),
            outputs: {{ "keys": Keyboard, "events": Udp(address: "{}") }},
            bindings: [
                (on: "fist", to: "keys", action: Type("zebra§")),
                (on: "left", to: "keys", action: Tap("PageDown")),
            ])"#,
        listener.local_addr().unwrap()
    );
    let environment = [("DISPLAY", &*desktop.display), ("RUST_LOG", "trace,enigo=trace")];
    let mut run = Run::with_environment(&text, "sim:fist,left,rest:600", &environment);
    desktop.input.wait_for(&["+z", "+section", "-Next"]);
    // With no log, this error would quote the line that holds the text.
    run.save_mapping(&text.replace("Type(", "Typo("));
    run.messages.wait_for(&["keeping the old mapping"]);
    run.signal("TERM");
    run.wait();

    let log = run.messages.entries().join("\n");
    assert!(log.contains("mapping.ron:4:"), "{log}");
    assert!(log.contains("command: type") && log.contains("the reload failed"), "{log}");
    for secret in ["zebra", "§", "'z'", "7a, 65, 62", "122, 101, 98", "PageDown", "keysym"] {
        assert!(!log.contains(secret), "{secret} is in the log");
    }
}

#[test]
fn a_pipe_that_nobody_reads_holds_up_neither_events_nor_the_exit() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_sinew"));
    // The log of every batch of samples fills the pipe long before the fist.
    command.args(["run", "arrows", "--source", "sim:snap,rest:10,fist", "--headless", "--dry-run", "-vvv"]);
    command.env("XDG_DATA_HOME", folder.path()).env_remove("RUST_LOG").stderr(Stdio::piped());
    let (mut sinew, events) = (Process::start(&mut command), Log::default());
    events.follow(sinew.0.stdout.take().unwrap(), Some);
    events.wait_for(&["press Enter", "release Enter"]);
    assert!(eventually(|| sinew.has_ended()));
    let log = std::io::read_to_string(sinew.0.stderr.take().unwrap()).unwrap();
    assert!(log.contains("samples") && !log.contains("has closed"), "the pipe never filled");
}
