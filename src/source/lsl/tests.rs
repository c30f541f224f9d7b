use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::samples::Format;
use super::*;

fn xml(name: &str, kind: &str, id: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?><info><name>{name}</name><type>{kind}</type><channel_count>2</channel_count>\
         <channel_format>int16</channel_format><source_id>{id}</source_id><nominal_srate>200.0</nominal_srate>\
         <uid>uid-{id}</uid><v4data_port>16572</v4data_port><desc /></info>"
    )
}

fn stream(name: &str, kind: &str, id: &str) -> Stream {
    Stream::parse(&xml(name, kind, id), [127, 0, 0, 1].into()).unwrap()
}

/// The start of a big-endian feed whose samples are this many bytes.
fn opening(bytes: usize) -> Vec<u8> {
    let test = [&[2][..], &123_456.789_f64.to_be_bytes(), &vec![0; bytes]].concat();
    [&b"LSL/110 200 OK\r\nByte-Order: 4321\r\nData-Protocol-Version: 110\r\n\r\n"[..], &test, &test].concat()
}

#[test]
fn takes_the_emg_stream_and_never_guesses_between_two() {
    let found = [stream("EMG marks", "Markers", "m"), stream("Arm", "emg", "a"), stream("Arm", "EMG", "b")];
    let chosen = |found, wanted| choose(found, wanted, Scope::Network).map(|stream| stream.source_id.clone());
    assert_eq!(chosen(&found[..2], None).unwrap(), "a");
    assert_eq!(chosen(&found[..1], None).unwrap(), "m");
    assert_eq!(chosen(&found[..], Some("b")).unwrap(), "b");
    assert!(chosen(&found[..], None).unwrap_err().to_string().ends_with("`lsl:a`, `lsl:b`"));
    assert!(
        chosen(&found[..2], Some("Leg")).unwrap_err().to_string().ends_with("`lsl:EMG marks`, `lsl:Arm`")
    );
}

#[test]
fn reads_a_big_endian_feed_byte_by_byte_and_stops_at_a_bad_sample() {
    let bytes = [&opening(4)[..], &[1, 0, 1, 0xFF, 0xFE], &[2; 9], &[1, 0, 0, 3]].concat();
    let mut decoder = Decoder::new(Format::Integer(2), 2, vec![1, 0]);
    let values: Vec<_> = bytes.iter().flat_map(|&byte| decoder.take(&[byte]).unwrap().batch.emg).collect();
    assert_eq!(values, [-2.0, 1.0, 3.0, 256.0]);
    assert_eq!(decoder.take(&[7; 5]).unwrap().bad_packets, 1);
    assert!(decoder.take(&[]).is_err());
}

#[test]
fn every_numeric_format_keeps_its_sign_and_size() {
    for (name, bytes) in [
        ("float32", &(-100.0_f32).to_be_bytes()[..]),
        ("double64", &(-100.0_f64).to_be_bytes()),
        ("int8", &(-100_i8).to_be_bytes()),
        ("int16", &(-100_i16).to_be_bytes()),
        ("int32", &(-100_i32).to_be_bytes()),
        ("int64", &(-100_i64).to_be_bytes()),
    ] {
        let mut decoder = Decoder::new(Format::named(name).unwrap(), 1, vec![0]);
        let decoded = decoder.take(&[&opening(bytes.len())[..], &[1], bytes].concat()).unwrap();
        assert_eq!(decoded.batch.emg, [-100.0], "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn arbitrary_bytes_never_panic(bytes in any::<Vec<u8>>(), at in 0..300_usize, tag in 0..3_u8) {
        let spoil = |good: &[u8]| [&good[..at.min(good.len())], &[tag], &bytes, &good[at.min(good.len())..]].concat();
        let mut decoder = Decoder::new(Format::Float32, 2, vec![1]);
        spoil(&opening(8)).chunks(7).for_each(|piece| drop(decoder.take(piece)));
        Stream::parse(&String::from_utf8_lossy(&spoil(xml("a", "b", "c").as_bytes())), [127, 0, 0, 1].into());
    }
}
