//! Runs a whole day on the simulated arm, to show whether memory use or accuracy drifts.

use anyhow::Result;

use super::report;
use crate::bridge::{BridgeConfig, EventKind};
use crate::devices::source::sim::Side;
use crate::files::mapping::Mapping;
use crate::model::command::Command;
use crate::model::signal::ticks;
use crate::runtime::SimulatedRun;

/// The gestures made once a minute, each with its key. Sinew is woken before them, and goes idle after
/// them.
const ROUND: [(&str, &str); 5] =
    [("left", "Left"), ("right", "Right"), ("up", "Up"), ("down", "Down"), ("fist", "Enter")];
const APART_S: f64 = 4.0;

pub fn run() -> Result<()> {
    let config =
        BridgeConfig { mapping: Mapping::load("arrows".as_ref())?.into(), profile: Default::default() };
    let mut simulated = SimulatedRun::new(config, false)?;
    for hour in 1..=24 {
        let (mut correct, mut stray) = (0, 0);
        for _ in 0..60 {
            stray += presses(&mut simulated, "snap", APART_S)?.len();
            for (gesture, key) in ROUND {
                correct += usize::from(presses(&mut simulated, gesture, APART_S)? == [key]);
            }
            stray += presses(&mut simulated, "rest", 60.0 - APART_S * (ROUND.len() + 1) as f64)?.len();
        }
        if [1, 12, 24].contains(&hour) {
            let figures = format!("{correct}/{} right, {stray} stray, {}", 60 * ROUND.len(), resident());
            report(&format!("day: hour {hour} of gestures on the simulated arm"), figures, "as in hour 1");
        }
    }
    Ok(())
}

/// Makes a pose, and returns the keys that are pressed in the time that follows.
fn presses(simulated: &mut SimulatedRun, pose: &str, seconds: f64) -> Result<Vec<String>> {
    simulated.arms.make(Side::Right, pose)?;
    let mut keys = Vec::new();
    for _ in 0..ticks(seconds) {
        for event in simulated.tick()? {
            if let EventKind::Command { command: Command::Press { key }, .. } = event.kind {
                keys.push(key.to_string());
            }
        }
    }
    Ok(keys)
}

/// Returns the process's resident memory, on Linux.
fn resident() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmRSS:")).map_or("memory unknown", str::trim).into()
}
