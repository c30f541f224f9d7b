//! The fuzz target for the dongle's frames, the Myo's packets and the MyoWare shield's levels.

use anyhow::{Result, ensure};

use super::KIND;
use super::codec::{self, Characteristic, Decoder, Packet};
use super::dongle::bgapi::{Framer, Message};
use crate::dev::fuzz::target::{Parser, script, steps};
use crate::devices::source::myoware;

pub const PACKETS: Parser = Parser { name: "myo", seeds, run };

fn seeds() -> Vec<Vec<u8>> {
    let notification = |characteristic: Characteristic, value: &[u8]| {
        let length = value.len() as u8;
        [&[0x80, 5 + length, 4, 5, 0, characteristic.handle() as u8, 0, 1, length], value].concat()
    };
    let service = codec::SERVICE.as_u128().to_le_bytes();
    let frames = [
        [&[0x80, 29, 6, 0, 0xC4, 0, 1, 2, 3, 4, 5, 6, 0, 0xFF, 18, 17, 6][..], &service].concat(),
        vec![0, 3, 6, 3, 0, 0, 0],
        notification(Characteristic::Battery, &[85]),
        notification(Characteristic::Imu, &[1; 20]),
        notification(Characteristic::Emg(1), &[2; 16]),
        b"1234.00\r\n".into(),
    ];
    vec![script(frames.map(|frame| (0, frame)))]
}

fn run(input: &[u8]) -> Result<()> {
    let (mut framer, mut decoder, mut samples) = (Framer::default(), Decoder::default(), 0);
    for step in steps(input) {
        assert!(myoware::parse_level(step.bytes).is_none_or(f32::is_finite));
        framer.push(step.bytes);
        while let Some(message) = framer.pop() {
            match message {
                Message::Advertisement(_, device) => _ = KIND.includes(&device),
                Message::Value(value) => drop(codec::check_firmware(&value)),
                Message::Notification { handle, value } => {
                    let characteristic =
                        Characteristic::find_notifying(|characteristic| characteristic.handle() == handle);
                    if let Some(Packet::Samples { batch, .. }) =
                        characteristic.and_then(|f| decoder.decode(f, &value))
                    {
                        assert_eq!(batch.emg.len(), batch.len() * codec::INFO.channels);
                        samples += batch.len();
                    }
                }
                _ => {}
            }
        }
    }
    ensure!(samples > 0);
    Ok(())
}
