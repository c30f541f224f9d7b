//! An output of your own: the shipped `rover` mapping drives a two-wheeled robot in place of a ROS one.
//!
//! `cargo run --example own_output` plays a few gestures on the simulated arm, and prints the wheels' speeds.

use std::io::Write;
use std::time::Duration;

use sinew::{Builder, Command, ErrorKind, Event, Output, OutputResult};

/// The distance between the wheels, in metres.
const TRACK: f32 = 0.16;

/// Writes each wheel's speed in metres a second. For a real robot, `port` would be its serial port.
struct Wheels {
    port: std::io::Stdout,
}

impl Output for Wheels {
    fn handle(&mut self, command: &Command) -> OutputResult {
        let (forward, turn) = match command {
            Command::Move { velocity: [forward, ..], turn, .. } => (*forward, turn.to_radians()),
            // Sinew sends this on every halt, at exit, and if the bridge stalls.
            Command::Stop => (0.0, 0.0),
            _ => return Ok(()),
        };
        let (left, right) = (forward - turn * TRACK / 2.0, forward + turn * TRACK / 2.0);
        Ok(writeln!(self.port, "left {left:+.2}  right {right:+.2}")?)
    }
}

fn main() -> Result<(), sinew::Error> {
    let bridge = Builder::new("rover")
        .source("sim:snap,fist:1,left:1")
        .no_profile()
        .own_output("robot", || Ok(Wheels { port: std::io::stdout() }))
        .start()?;
    loop {
        match bridge.wait(Duration::from_secs(1)) {
            Ok(events) => {
                for timed in events {
                    if let Event::Status { text, .. } = timed.event {
                        eprintln!("{text}");
                    }
                }
            }
            Err(error) if error.kind() == ErrorKind::Finished => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}
