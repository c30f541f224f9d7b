//! The entry point for fuzzing what a vehicle sends.

use std::time::Instant;

use anyhow::{Result, ensure};
use mavlink::Message;
use mavlink::dialects::common::MavMessage;

use super::framing::Framing;
use super::protocol::Protocol;
use crate::dev::fuzz::target::{Parser, Step, script, steps};

/// Each step is a message's id and payload, which get a valid checksum here, or raw bytes if its tag has
/// `RAW`.
pub const FRAMES: Parser = Parser { name: "mavlink", seeds, run };
const RAW: u8 = 0x80;

pub fn frame(id: u8, payload: &[u8]) -> Vec<u8> {
    let mut frame = [&[0xFD, payload.len() as u8, 0, 0, 0, 1, 1, id, 0, 0], payload].concat();
    frame.extend(mavlink::calculate_crc(&frame[1..], MavMessage::extra_crc(id.into())).to_le_bytes());
    frame
}

/// Returns one ArduCopter flight and one PX4 flight.
fn seeds() -> Vec<Vec<u8>> {
    let flight = |autopilot: u8, modes: [[u8; 4]; 2]| {
        let heartbeat =
            |mode: usize, armed: u8| [&[0][..], &modes[mode], &[2, autopilot, armed, 4, 3]].concat();
        let position = |mm: i32| [&[33][..], &[0; 12], &mm.to_le_bytes(), &mm.to_le_bytes()].concat();
        script([
            (Step::IDLE | RAW, frame(0, &heartbeat(0, 0)[1..])),
            (Step::IDLE, position(0)),
            (Step::TAKE_OFF, vec![245, 0, 1]),
            (Step::IDLE, heartbeat(0, 128)),
            (Step::IDLE, vec![77, 22, 0, 0]),
            (Step::IDLE, vec![245, 0, 2]),
            (Step::IDLE, position(2000)),
            (Step::MOVE, heartbeat(1, 128)),
            (Step::LAND, b"\xfd\x03No fix".into()),
        ])
    };
    vec![flight(3, [[4, 0, 0, 0]; 2]), flight(12, [[0, 0, 4, 3], [0, 0, 6, 0]])]
}

fn run(input: &[u8]) -> Result<()> {
    let mut now = Instant::now();
    let (mut framing, mut protocol) = (Framing::default(), Protocol::new(2.0, None, now));
    for step in steps(input) {
        let bytes = match step.bytes {
            [id, payload @ ..] if step.tag & RAW == 0 => frame(*id, payload),
            raw => raw.into(),
        };
        for (header, message) in framing.decode(&bytes, None) {
            protocol.receive(header, &message, now);
        }
        step.command().inspect(|command| protocol.handle(command, now));
        now += step.wait();
        protocol.messages(now).iter().for_each(|message| drop(framing.encode(message)));
        drop((protocol.health(now), protocol.is_settled()));
    }
    ensure!(protocol.telemetry().flight.is_some());
    Ok(())
}
