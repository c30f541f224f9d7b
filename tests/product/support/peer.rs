//! Runs a stand-in from `tests/peers`. Most are built on another project's implementation of the protocol.

use std::env;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::{Log, Process, checkout};

/// Returns the interpreter of the Python environment that `tools/setup test` makes.
pub fn python() -> PathBuf {
    env::var_os("SINEW_TEST_PYTHON").map(PathBuf::from).unwrap_or_else(|| {
        let home = || PathBuf::from(env::var_os("HOME").unwrap()).join(".cache");
        env::var_os("XDG_CACHE_HOME").map_or_else(home, PathBuf::from).join("sinew/venv/bin/python")
    })
}

pub struct Peer {
    /// The lines that the process has printed.
    pub log: Log,
    process: Process,
}

impl Peer {
    pub fn start(script: &str, arguments: &[&str]) -> Self {
        Self::of(
            Command::new(python())
                .arg("-uB")
                .arg(checkout().join("tests/peers").join(script))
                .args(arguments),
        )
    }

    /// Starts any other program as a peer.
    pub fn of(command: &mut Command) -> Self {
        let mut process = Process::with_input(command, Stdio::piped());
        let log = Log::default();
        log.follow(process.0.stdout.take().unwrap(), Some);
        Self { log, process }
    }

    pub fn signal(&self, name: &str) {
        assert!(self.process.signal(name));
    }

    /// Writes a line to the process's standard input.
    pub fn send_line(&mut self, line: &str) {
        writeln!(self.process.0.stdin.as_mut().unwrap(), "{line}").unwrap();
    }
}
