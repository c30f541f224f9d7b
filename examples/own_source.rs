//! A source of your own: one muscle's level, read on your own thread, holds Space.
//!
//! `cargo run --example own_source` makes up a muscle that flexes twice. Replace `read_level` with a read
//! from your board.

use std::time::{Duration, Instant};

use sinew::{Builder, ErrorKind, Event, SampleSender, SensorFormat};

const RATE_HZ: f64 = 100.0;

fn main() -> Result<(), sinew::Error> {
    // An armband with motion would be `SensorFormat::ring(200.0, 8).with_imu()`, and use `send_with_imu`.
    let (sender, samples) = SensorFormat::ring(RATE_HZ, 1).envelope().channel()?;
    let bridge = Builder::new("one-muscle").own_sensor("forearm", samples).no_profile().start()?;
    std::thread::spawn(move || read_sensor(sender));
    loop {
        match bridge.wait(Duration::from_secs(1)) {
            Ok(events) => {
                for timed in events {
                    match timed.event {
                        Event::Press { key, .. } => println!("{:5.2}  {key} is down", timed.t),
                        Event::Release { key, .. } => println!("{:5.2}  {key} is up", timed.t),
                        Event::Status { text, .. } => println!("{text}"),
                        _ => {}
                    }
                }
            }
            Err(error) if error.kind() == ErrorKind::Finished => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}

/// Sends eight seconds of samples. Returning drops the sender, which ends the bridge.
fn read_sensor(sender: SampleSender) -> Result<(), sinew::Error> {
    let start = Instant::now();
    for sample in 0..(8.0 * RATE_HZ) as u32 {
        let seconds = f64::from(sample) / RATE_HZ;
        std::thread::sleep(Duration::from_secs_f64(seconds).saturating_sub(start.elapsed()));
        sender.send(&[read_level(seconds)])?;
    }
    Ok(())
}

fn read_level(seconds: f64) -> f32 {
    let is_flexing = (3.0..4.0).contains(&seconds) || (5.5..6.5).contains(&seconds);
    let ripple = (seconds * 40.0).sin() as f32 * 3.0;
    ripple + if is_flexing { 400.0 } else { 40.0 }
}
