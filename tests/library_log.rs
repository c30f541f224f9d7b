//! Tests the log of a bridge inside another program. It sets the process's subscriber, so it runs alone.

use std::io::{self, Write};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sinew::{Builder, Command, Output, OutputResult};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// Only a failing test waits this long.
const TIMEOUT: Duration = Duration::from_secs(60);

const MAPPING: &str = r#"(version: 1, recognizers: [PlugAndPlay], safety: (lost_after_s: 5.0),
    outputs: { "drone": Tello() }, bindings: [(on: "fist", to: "drone", action: TakeOff)])"#;

/// Stands for standard error. It blocks while the test holds the lock.
#[derive(Clone)]
struct Pipe(Arc<Mutex<Sender<String>>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        drop(self.0.lock().unwrap().send(String::from_utf8_lossy(bytes).into()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Drone(Sender<Command>);

impl Output for Drone {
    fn handle(&mut self, command: &Command) -> OutputResult {
        // As the keyboard's library does.
        tracing_log::log::debug!(target: "enigo::linux", "text(text: secret)");
        tracing_log::log::debug!(target: "driver", "sending");
        Ok(self.0.send(command.clone())?)
    }
}

#[test]
fn a_blocked_subscriber_delays_no_landing_and_gets_its_lines_afterwards() {
    let (written, lines) = channel();
    let pipe = Pipe(Arc::new(Mutex::new(written)));
    let writer = pipe.clone();
    let targets = Targets::new().with_default(Level::DEBUG).with_target("sinew::runtime", Level::ERROR);
    let format = tracing_subscriber::fmt::layer().with_ansi(false).with_writer(move || writer.clone());
    tracing_subscriber::registry().with(targets).with(format).init();

    let blocked = pipe.0.lock().unwrap();
    let (sender, commands) = channel();
    let builder = Builder::from_text(MAPPING).source("sim:fist").no_profile();
    let builder = builder.own_output("drone", move || Ok(Drone(sender.clone())));
    // The bridge runs to its end on another thread, so that this test fails, and does not hang, if it blocks.
    std::thread::spawn(move || {
        let bridge = builder.start().unwrap();
        while bridge.wait(TIMEOUT).is_ok() {}
    });
    let mut commands = std::iter::repeat_with(|| commands.recv_timeout(TIMEOUT).unwrap());
    commands.find(|command| *command == Command::TakeOff);
    commands.find(|command| *command == Command::Land);
    drop(blocked);

    let mut log = String::new();
    while !log.contains("output{id=1}: closed") {
        log += &lines.recv_timeout(TIMEOUT).unwrap_or_else(|_| panic!("{log}"));
    }
    assert!(log.contains("INFO sinew::bridge::stages::guard: landing the drone output=drone"), "{log}");
    assert!(log.contains("DEBUG driver: output{id=1}: sending"), "{log}");
    assert!(!log.contains("sinew::runtime") && !log.contains("secret"), "{log}");
}
