use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, channel};

use super::*;
use crate::devices::source::Cue;

/// Plays its packets, then stops the feed if it has one, and otherwise falls silent.
#[derive(Default)]
struct Scripted {
    firmware: u8,
    packets: VecDeque<(Field, Vec<u8>)>,
    stops: Option<Feed>,
    subscribed: Vec<Field>,
    commands: Vec<Vec<u8>>,
}

impl Band for Scripted {
    fn read(&mut self, field: Field) -> Result<Vec<u8>> {
        Ok(if field == Field::Battery { vec![80] } else { vec![self.firmware, 0, 5, 0, 0xb2, 7, 2, 0] })
    }

    fn subscribe(&mut self, field: Field) -> Result<()> {
        self.subscribed.push(field);
        Ok(())
    }

    fn command(&mut self, bytes: &[u8]) -> Result<()> {
        self.commands.push(bytes.to_vec());
        Ok(())
    }

    fn post(&mut self, bytes: &[u8]) -> Result<()> {
        self.command(bytes)
    }

    fn notification(&mut self, _: Duration) -> Result<Option<(Field, Vec<u8>)>> {
        if self.packets.is_empty() {
            self.stops.iter().for_each(Feed::stop);
        }
        Ok(self.packets.pop_front())
    }
}

fn feed() -> (Feed, Receiver<Report>) {
    let (sender, reports) = channel();
    (Feed::new("forearm".into(), move |_, report| sender.send(report).unwrap()), reports)
}

#[test]
fn a_session_keeps_the_band_awake_counts_faults_vibrates_and_leaves() {
    let (feed, reports) = feed();
    let packets = [(0, 16), (1, 15), (2, 16)].map(|(slice, length)| (Field::Emg(slice), vec![0; length]));
    let mut band =
        Scripted { firmware: 1, packets: packets.into(), stops: Some(feed.clone()), ..Scripted::default() };
    feed.cue(Cue::Wake);
    session(&mut band, &feed).unwrap();

    assert_eq!(band.subscribed[1..], Field::STREAMS);
    let commands: [&[u8]; 5] = [&[9, 1, 1], &[1, 3, 2, 1, 0], &[3, 1, 1], &[1, 3, 0, 0, 0], &[9, 1, 0]];
    assert_eq!(band.commands, commands);
    let reports: Vec<_> = reports.try_iter().collect();
    assert!(
        matches!(
            reports[..],
            [
                Report::Connected(codec::INFO),
                Report::Samples(_),
                Report::Battery(80),
                Report::Skipped { samples: 0, packets: 1 },
                Report::Samples(_),
                Report::Skipped { samples: 2, packets: 0 },
            ]
        ),
        "{reports:?}"
    );
}

#[test]
fn a_band_that_sends_no_emg_is_never_called_connected_and_is_given_up() {
    let (feed, reports) = feed();
    let mut band = Scripted { packets: [(Field::Imu, vec![0; 20])].into(), ..Scripted::default() };
    let error = stream(&mut band, Some(80), &feed, Duration::from_millis(5)).unwrap_err();
    assert!(error.to_string().contains("gone silent"));
    assert_eq!(reports.try_iter().count(), 0);
}

#[test]
fn old_firmware_is_sent_no_command() {
    let mut band = Scripted::default();
    assert!(session(&mut band, &feed().0).unwrap_err().to_string().contains("firmware 0.x"));
    assert!(band.commands.is_empty());
}
