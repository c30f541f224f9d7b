//! The smallest program that embeds Sinew: it prints each event with its time.
//!
//! `cargo run --example embed` plays a few gestures on the simulated arm.
//! `cargo run --example embed -- myo` reads a real armband.

use std::time::Duration;

use sinew::{Builder, ErrorKind, TimedEvent};

fn main() -> Result<(), sinew::Error> {
    let source = std::env::args().nth(1).unwrap_or("sim:snap,left,right,fist".into());
    // No device is opened: the mapping's key presses come only to this program.
    let bridge = Builder::new("arrows").source(&source).start()?;
    loop {
        match bridge.wait(Duration::from_secs(1)) {
            Ok(events) => {
                for TimedEvent { t, event, .. } in events {
                    println!("{t:6.2}  {event:?}");
                }
            }
            Err(error) if error.kind() == ErrorKind::Finished => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}
