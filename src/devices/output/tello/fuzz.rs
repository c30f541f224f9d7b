//! The entry point for fuzzing a Tello's replies and state.

use std::time::Instant;

use anyhow::{Result, ensure};

use super::protocol::{Message, Protocol};
use crate::dev::fuzz::target::{Parser, Step, script, steps};
use crate::model::command::Command;

pub const REPLIES: Parser = Parser { name: "tello", seeds, run };
/// The bit of a step's tag that marks its bytes as a state packet.
const STATE: u8 = 0x80;

fn seeds() -> Vec<Vec<u8>> {
    vec![script([
        (Step::IDLE, "ok"),
        (Step::TAKE_OFF, "error Motor stop"),
        (Step::MOVE | STATE, "pitch:0;h:80;bat:87;baro:1.5;\r\n"),
        (Step::MOVE, "86\r\n"),
        (Step::LAND, "ok"),
    ])]
}

fn run(input: &[u8]) -> Result<()> {
    let mut now = Instant::now();
    let mut protocol = Protocol::new(now);
    for step in steps(input) {
        let command = step.command();
        command.iter().for_each(|command| protocol.handle(command, now));
        for message in protocol.messages(now) {
            assert!(message != Message::TakeOff || matches!(command, Some(Command::TakeOff)));
            assert!(message != Message::Emergency || matches!(command, Some(Command::CutMotors)));
        }
        let receive = if step.tag & STATE == 0 { Protocol::receive } else { Protocol::receive_state };
        receive(&mut protocol, step.bytes, now);
        now += step.wait();
    }
    ensure!(protocol.battery.is_some());
    Ok(())
}
