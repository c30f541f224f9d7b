//! The entry point for fuzzing a robot's replies.

use std::time::Instant;

use anyhow::{Result, ensure};

use super::model::MODELS;
use super::protocol::Protocol;
use super::state::SpheroState;
use crate::dev::fuzz::target::{Parser, Step, script, steps};

pub const REPLIES: Parser = Parser { name: "sphero", seeds, run };

fn seeds() -> Vec<Vec<u8>> {
    let v1 = |sequence: u8| vec![0xFF, 0xFF, 0, sequence, 5, 0, 0, 0, 2, !(sequence + 7)];
    let v2 = |sequence: u8| vec![0x8D, 9, 0, 0, sequence, 0, 87, !(sequence + 96), 0xD8];
    let replies =
        |reply: &dyn Fn(u8) -> Vec<u8>| script((0..12).map(|sequence| (Step::MOVE, reply(sequence))));
    vec![replies(&v1), replies(&v2)]
}

fn run(input: &[u8]) -> Result<()> {
    let mut connected = false;
    for model in &MODELS {
        let (mut now, mut state) = (Instant::now(), SpheroState::default());
        let mut protocol = Protocol::new(model, None, now);
        for step in steps(input) {
            step.command().inspect(|command| state.handle(command));
            protocol.next(&mut state, now);
            protocol.receive(step.bytes, &mut state, now);
            now += step.wait();
        }
        connected |= state.connected;
    }
    ensure!(connected);
    Ok(())
}
