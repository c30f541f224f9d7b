//! A `Protocol` on a virtual clock, connected to the stand-in robot in `tests/peers/sphero_robot.py`.

use std::env;
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::PathBuf;
use std::process::{self, Child, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::super::protocol::Protocol;
use super::super::state::SpheroState;
use super::Model;
use crate::model::command::Command;

pub struct Rig {
    pub model: &'static Model,
    pub protocol: Protocol,
    pub state: SpheroState,
    pub now: Instant,
    /// The robot's replies are lost.
    pub muted: bool,
    sent_at: Option<Instant>,
    robot: Child,
    lines: Lines<BufReader<ChildStdout>>,
    /// The stand-in's first line, which lists the characteristics that unlock it.
    characteristics: String,
}

impl Rig {
    pub fn new(name: &str) -> Self {
        let home = || PathBuf::from(env::var_os("HOME").unwrap()).join(".cache");
        let cache = env::var_os("XDG_CACHE_HOME").map_or_else(home, PathBuf::from);
        let mut python = process::Command::new(cache.join("sinew/venv/bin/python"));
        python.args(["-uB", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/sphero_robot.py"), name]);
        let mut robot = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("run tools/test");
        let mut lines = BufReader::new(robot.stdout.take().unwrap()).lines();
        let characteristics = lines.next().expect("run tools/test").unwrap();
        let (model, now) = (Model::named(name).unwrap(), Instant::now());
        let (protocol, state) = (Protocol::new(model, None, now), SpheroState::default());
        let mut rig =
            Self { model, protocol, state, now, muted: false, sent_at: None, robot, lines, characteristics };
        rig.unlock();
        rig
    }

    fn unlock(&mut self) {
        for (uuid, bytes) in self.model.api.unlock_writes() {
            if self.characteristics.contains(&uuid.to_string()) {
                self.write(*uuid, bytes);
            }
        }
    }

    pub fn reconnect(&mut self) {
        writeln!(self.robot.stdin.as_ref().unwrap(), "disconnect").unwrap();
        self.state.disconnect();
        self.now += Duration::from_secs(1);
        let earlier = std::mem::replace(&mut self.protocol, Protocol::new(self.model, None, self.now));
        self.protocol = Protocol::new(self.model, Some(earlier), self.now);
        self.unlock();
    }

    pub fn handle(&mut self, command: Command, milliseconds: u64) -> Vec<String> {
        self.state.handle(&command);
        self.run(milliseconds)
    }

    /// Lets time pass, and returns what the robot did meanwhile.
    pub fn run(&mut self, milliseconds: u64) -> Vec<String> {
        let mut done = Vec::new();
        for _ in 0..milliseconds {
            self.now += Duration::from_millis(1);
            if let Some(packet) = self.protocol.next(&mut self.state, self.now) {
                assert!(self.sent_at.replace(self.now).is_none_or(|at| self.now - at >= self.model.pause));
                done.extend(self.write(self.model.api.commands(), &packet));
            }
        }
        done
    }

    fn write(&mut self, uuid: Uuid, bytes: &[u8]) -> Vec<String> {
        let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        writeln!(self.robot.stdin.as_ref().unwrap(), "{uuid} {digits}").unwrap();
        let mut done = Vec::new();
        loop {
            let line = self.lines.next().unwrap().unwrap();
            assert!(!line.starts_with("fault"), "{}: {line}", self.model.name);
            let Some(reply) = line.strip_prefix("reply ") else {
                done.push(line);
                continue;
            };
            let reply = reply.strip_prefix(&self.model.api.replies().to_string()).unwrap();
            if !self.muted {
                self.protocol.receive(&hex(reply), &mut self.state, self.now);
            }
            return done;
        }
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        // Waiting closes the child's standard input, which ends it.
        self.robot.wait().ok();
    }
}

pub fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}
