//! Other programs get events over UDP.

use std::net::UdpSocket;

use serde_json::Value;

use crate::support::{LONG_SIGNAL_TIMEOUT, Run};

#[test]
fn events_arrive_as_json_and_none_while_asleep() {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_nonblocking(true).unwrap();
    let address = socket.local_addr().unwrap();
    let text = format!(
        r#"(version: 1, {LONG_SIGNAL_TIMEOUT} wake: (), outputs: {{ "out": Udp(address: "{address}") }}, bindings: [])"#
    );
    let mut run = Run::start(&text, "sim:left,snap,fist,snap,right", None);
    assert!(run.wait().success());
    run.events.wait_for(&[r#""gesture":"left""#, r#""gesture":"right""#]);

    let (mut buffer, mut received) = ([0; 1024], Vec::new());
    while let Ok(length) = socket.recv(&mut buffer) {
        let event: Value = serde_json::from_slice(&buffer[..length]).unwrap();
        assert!(event["t"].is_number());
        let words = ["event", "gesture", "phase"].into_iter().filter_map(|field| event[field].as_str());
        received.push(words.collect::<Vec<_>>().join(" "));
    }
    assert_eq!(received, ["wake", "gesture fist start", "gesture fist end", "sleep"]);
}
