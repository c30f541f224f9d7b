//! The entry point for fuzzing a Bebop's handshake and frames.

use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::frame::{ACK, DATA, DATA_WITH_ACK, Frame};
use super::handshake::read_port;
use super::protocol::Protocol;
use crate::dev::fuzz::target::{Parser, Step, script, steps};

/// The input's first step is the handshake reply, and the rest are datagrams.
pub const FRAMES: Parser = Parser { name: "bebop", seeds, run };

fn seeds() -> Vec<Vec<u8>> {
    let frame = |kind, buffer, sequence, payload: &[u8]| Frame { kind, buffer, sequence, payload }.encode();
    let event = |sequence, payload: &[u8]| frame(DATA_WITH_ACK, 126, sequence, payload);
    vec![script([
        (Step::IDLE, br#"{"status": 0, "c2d_port": 54321}"#.into()),
        (Step::IDLE, [frame(DATA, 0, 0, b"ping"), event(1, &[0, 5, 1, 0, 87])].concat()),
        (Step::TAKE_OFF, frame(ACK, 139, 0, &[2])),
        (Step::MOVE, event(2, &[1, 4, 1, 0, 2, 0, 0, 0])),
        (Step::MOVE, event(3, &[1, 6, 1, 0, 0, 0, 0x70, 0x41])),
        (Step::LAND, event(4, &[1, 4, 1, 0, 4, 0, 0, 0])),
    ])]
}

fn run(input: &[u8]) -> Result<()> {
    let (mut steps, mut now) = (steps(input), Instant::now());
    read_port(steps.next().context("no handshake")?.bytes, ([127, 0, 0, 1], 1).into())?;
    let mut protocol = Protocol::new(now);
    for step in steps {
        if !protocol.has_session() {
            protocol.begin_session(now);
        }
        step.command().inspect(|command| protocol.handle(command, now));
        protocol.receive(step.bytes, now);
        now += step.wait();
        drop((protocol.datagrams(now), protocol.health(now), protocol.is_settled()));
    }
    ensure!(protocol.telemetry.battery_percent.is_some());
    Ok(())
}
