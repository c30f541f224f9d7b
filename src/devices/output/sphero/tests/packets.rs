use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::model::Drive;
use super::super::packet::{Reply, Request};
use super::super::protocol::Protocol;
use super::super::state::SpheroState;
use super::rig::hex;
use super::{Api, MODELS, Model, Operation};

fn decode(api: Api, bytes: &[u8]) -> Vec<Reply> {
    let mut buffer = Vec::new();
    bytes.iter().filter_map(|byte| api.decode(&mut buffer, *byte)).collect()
}

#[test]
fn known_packets_are_made_exactly() {
    let drive = |speed, heading| Operation::Drive(Drive { speed, heading, reverse: false, go: true });
    for (prefix, operation, sequence, bytes) in [
        ("SK-", drive(128, 90), 1, "FF FF 02 30 01 06 80 00 5A 01 00 EB"),
        ("BB-", Operation::SetMotionTimeout, 3, "FF FF 02 34 03 03 03 E8 D8"),
        ("SM-", Operation::Wake, 0, "8D 0A 13 0D 00 D5 D8"),
        ("SM-", drive(141, 216), 1, "8D 0A 16 07 01 AB 05 00 AB 50 00 72 D8"),
        ("SB-", drive(128, 90), 2, "8D 3A 12 01 16 07 02 80 00 5A 00 B9 D8"),
        ("RV-", drive(128, 90), 2, "8D 3A 12 01 16 07 02 80 00 5A 00 B9 D8"),
    ] {
        let model = Model::named(prefix).unwrap();
        assert_eq!(model.api.encode(&model.request(operation).unwrap(), sequence), hex(bytes));
    }
    let red = Request { target: None, device: 0x02, command: 0x20, data: vec![255, 0, 0] };
    assert_eq!(Api::V1.encode(&red, 2), hex("FF FF 02 20 02 04 FF 00 00 D8"));
}

#[test]
fn the_longest_packet_fits_one_write() {
    let rvr = Model::named("RV-").unwrap();
    for operation in [Operation::ShowAwake(true), Operation::ShowAwake(false), Operation::AimingLight(true)] {
        assert!(
            (0..128).all(|sequence| rvr.api.encode(&rvr.request(operation).unwrap(), sequence).len() <= 20)
        );
    }
}

#[test]
fn replies_are_found_among_corrupt_and_unsolicited_packets() {
    let v1 = "FF FE 01 00 02 02 FA  FF FF 00 06 01 00  FF FF 00 FF FF 00 07 02 8D 69";
    let v2 = "8D 28 01 13 11 FF 00 B3 D8  8D 09 13 10 06 00 00 D8  8D 09 8D 09 13 10 07 00 AB 05 3F D8";
    for (api, stream) in [(Api::V1, v1), (Api::V2, v2)] {
        assert_eq!(decode(api, &hex(stream)), [Reply { sequence: 7, error: 0, data: vec![0x8D] }]);
    }
}

#[test]
fn a_robot_that_refuses_is_asked_again_while_it_wakes_and_then_reported() {
    let (start, mut state) = (Instant::now(), SpheroState::default());
    let mut protocol = Protocol::new(Model::named("SM-").unwrap(), None, start);
    for tenth in 0..60 {
        let now = start + Duration::from_millis(100 * tenth);
        if let Some(&[_, _, device, command, sequence, ..]) = protocol.next(&mut state, now).as_deref() {
            assert!(tenth > 30 || (device, command) == (0x13, 0x0D));
            let busy = [0x09, device, command, sequence, 8];
            let checksum = !busy.iter().sum::<u8>();
            protocol.receive(&[&[0x8D][..], &busy, &[checksum, 0xD8]].concat(), &mut state, now);
        }
    }
    assert_eq!((state.connected, protocol.drive_error), (true, Some(8)));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_bytes_panic_a_decoder_or_hide_the_next_reply(
        noise in vec(prop_oneof![any::<u8>(), prop::sample::select(hex("FF 8D D8 AB 00 01 39"))], 0..300),
    ) {
        for model in &MODELS {
            let (now, mut state) = (Instant::now(), SpheroState::default());
            let mut protocol = Protocol::new(model, None, now);
            protocol.next(&mut state, now);
            protocol.receive(&noise, &mut state, now);
        }
        for (api, reply) in [(Api::V1, "FF FF 00 07 01 F7"), (Api::V2, "8D 09 13 0D 07 00 CF D8")] {
            let replies = decode(api, &[noise.clone(), hex(reply)].concat());
            prop_assert_eq!(replies.last(), Some(&Reply { sequence: 7, error: 0, data: vec![] }));
        }
    }
}
