use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::devices::source::myo::{KIND, codec};

const BATTERY: &str = "80 06 04 05 00 11 00 01 01 55";

fn bytes(hex: &str) -> Vec<u8> {
    hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn messages(bytes: &[u8], piece: usize) -> Vec<Message> {
    let (mut framer, mut messages) = (Framer::default(), Vec::new());
    for piece in bytes.chunks(piece) {
        framer.push(piece);
        messages.extend(std::iter::from_fn(|| framer.pop()));
    }
    messages
}

fn battery() -> Message {
    Message::Notification { handle: 0x11, value: vec![85] }
}

#[test]
fn requests_are_the_documented_bytes() {
    let set_mode = Request::Write { connection: 0, handle: 0x19, value: codec::START[1] };
    assert_eq!(set_mode.encode(), bytes("00 09 04 05 00 19 00 05 01 03 02 01 00"));
    assert_eq!(Request::Read { connection: 1, handle: 0x17 }.encode(), bytes("00 03 04 04 01 17 00"));
    assert_eq!(
        Request::Connect([1, 2, 3, 4, 5, 6, 0]).encode(),
        bytes("00 0F 06 03 01 02 03 04 05 06 00 06 00 06 00 40 00 00 00")
    );
}

#[test]
fn a_myo_is_known_by_its_advertisement() {
    let frame = "80 20 06 00 C4 00 01 02 03 04 05 E6 00 FF 15 02 01 06 11 \
                 06 42 48 12 4A 7F 2C 48 47 B9 DE 04 A9 01 00 06 D5";
    let [Message::Advertisement(address, device)] = &messages(&bytes(frame), 7)[..] else { panic!() };
    assert_eq!((address, &*device.address), (&[1, 2, 3, 4, 5, 0xE6, 0], "E6:05:04:03:02:01"));
    assert!(KIND.includes(device));
}

#[test]
fn the_error_code_is_read_from_each_kind_of_response() {
    let errors = [([6, 3], 0x0181), ([4, 5], 0x0186)].map(|(to, error)| Message::Response { to, error });
    assert_eq!(messages(&bytes("00 03 06 03 81 01 00  00 03 04 05 00 86 01"), 1), errors);
}

#[test]
fn a_run_of_garbage_counts_once_and_costs_no_frame() {
    // The second run is a notification that was cut short.
    let stream = bytes(&format!("00 00 80 FF 13 {BATTERY} 80 15 04 05 00 2B {BATTERY} {BATTERY}"));
    let expected = [Message::Garbage, battery(), Message::Garbage, battery(), battery()];
    assert_eq!(messages(&stream, 3), expected);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn frames_are_found_again_after_any_bytes(
        noise in prop::collection::vec(prop_oneof![any::<u8>(), 0..8u8, Just(EVENT)], 0..300),
        piece in 1..40usize,
    ) {
        let stream = [noise, bytes(BATTERY).repeat(10)].concat();
        prop_assert_eq!(messages(&stream, piece).pop(), Some(battery()));
        prop_assert_eq!(messages(&stream, piece), messages(&stream, stream.len()));
    }

    #[test]
    fn any_advertisement_can_be_read(data in prop::collection::vec(prop_oneof![any::<u8>(), 0..20u8], 0..40)) {
        prop_assert!(parse_advertisement(&[0; 7], &data).services.len() <= data.len() / 16);
    }
}
