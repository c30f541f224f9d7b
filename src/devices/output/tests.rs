//! Tests of what the outputs log.

use std::net::UdpSocket;
use std::time::Duration;

use super::Device;
use super::stand_in::{Output, VirtualClock};
use super::udp::Udp;
use crate::dev::captured_log::log_of;
use crate::model::command::{Command, Key, NamedKey, Notice};

#[test]
fn the_log_holds_no_key_or_typed_text() {
    let log = log_of(|| {
        let clock = VirtualClock::new();
        let (mut output, _) = Output::keyboard(&clock);
        let link = output.link_factory()();
        let key = Key::Named(NamedKey::PageDown);
        for command in [Command::Press { key }, Command::Type { text: "жж".into() }, Command::Release { key }]
        {
            link.send(command);
            output.step(clock.pass(Duration::from_millis(50)));
        }
        drop(output);

        let peer = UdpSocket::bind("127.0.0.1:0").unwrap();
        let mut udp = Udp::open(&peer.local_addr().unwrap().to_string()).unwrap();
        udp.handle(Command::Notice(Notice::Event("PageDown жж".into())), clock.now());
    });
    assert!(log.contains("sent a stroke") && log.contains("sent an event"), "{log}");
    assert!(!log.contains("PageDown") && !log.contains('ж'), "{log}");
}
