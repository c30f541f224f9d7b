//! The entry point for fuzzing a robot's replies.

use std::time::Instant;

use anyhow::{Result, ensure};

use super::model::MODELS;
use super::protocol::Pilot;
use super::state::Helm;
use crate::dev::fuzz::target::{Parser, Step, script, steps};

pub const REPLIES: Parser = Parser { name: "sphero", seeds, run };

fn seeds() -> Vec<Vec<u8>> {
    let v1 = |sequence: u8| vec![0xFF, 0xFF, 0, sequence, 5, 0, 0, 0, 2, !(sequence + 7)];
    let v2 = |sequence: u8| vec![0x8D, 9, 0, 0, sequence, 0, 87, !(sequence + 96), 0xD8];
    let talk = |reply: &dyn Fn(u8) -> Vec<u8>| script((0..12).map(|sequence| (Step::MOVE, reply(sequence))));
    vec![talk(&v1), talk(&v2)]
}

fn run(input: &[u8]) -> Result<()> {
    let mut connected = false;
    for model in &MODELS {
        let (mut now, mut helm) = (Instant::now(), Helm::default());
        let mut pilot = Pilot::new(model, None, now);
        for step in steps(input) {
            step.command().inspect(|command| helm.obey(command));
            pilot.next(&mut helm, now);
            pilot.hear(step.bytes, &mut helm, now);
            now += step.wait();
        }
        connected |= helm.connected;
    }
    ensure!(connected);
    Ok(())
}
