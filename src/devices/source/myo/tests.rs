use std::collections::VecDeque;
use std::sync::mpsc::Receiver;

use super::*;
use crate::devices::source::HapticCue;
use crate::devices::source::codec::Packet;
use crate::model::report::Report;

/// A stand-in Myo that sends its packets, then stops the feed if it has one, and otherwise falls silent.
#[derive(Default)]
struct ScriptedMyo {
    firmware: u8,
    packets: VecDeque<(Characteristic, Vec<u8>)>,
    feed_to_stop: Option<Feed>,
    subscribed: Vec<Characteristic>,
    commands: Vec<Vec<u8>>,
}

impl MyoConnection for ScriptedMyo {
    const ROOM: Room = Room::SOCKET;

    fn read(&mut self, characteristic: Characteristic) -> Result<Vec<u8>> {
        Ok(if characteristic == Characteristic::Battery {
            vec![80]
        } else {
            vec![self.firmware, 0, 5, 0, 0xb2, 7, 2, 0]
        })
    }

    fn subscribe(&mut self, characteristic: Characteristic) -> Result<()> {
        self.subscribed.push(characteristic);
        Ok(())
    }

    fn command(&mut self, bytes: &[u8]) -> Result<()> {
        self.commands.push(bytes.to_vec());
        Ok(())
    }

    fn write_in_background(&mut self, bytes: &[u8]) -> Result<()> {
        self.command(bytes)
    }

    fn notification(&mut self, _: Duration) -> Result<Option<(Characteristic, Vec<u8>)>> {
        if self.packets.is_empty() {
            self.feed_to_stop.iter().for_each(Feed::stop);
        }
        Ok(self.packets.pop_front())
    }

    fn waiting_notifications(&mut self) -> Result<Vec<(Characteristic, Vec<u8>)>> {
        Ok(Vec::new())
    }
}

fn feed() -> (Feed, Receiver<Report>) {
    let (sender, reports) = std::sync::mpsc::channel();
    (Feed::new("forearm".into(), move |_, report| sender.send(report).unwrap()), reports)
}

#[test]
fn a_session_starts_the_myo_counts_faults_vibrates_and_stops_it() {
    let (feed, reports) = feed();
    let packets =
        [(0, 16), (1, 15), (2, 16)].map(|(index, length)| (Characteristic::Emg(index), vec![0; length]));
    let mut myo = ScriptedMyo {
        firmware: 1,
        packets: packets.into(),
        feed_to_stop: Some(feed.clone()),
        ..ScriptedMyo::default()
    };
    feed.cue(HapticCue::Wake);
    session(&mut myo, &mut MyoCodec::new(false), &feed).unwrap();

    assert_eq!(myo.subscribed[1..], Characteristic::STREAMS);
    let commands: [&[u8]; 5] = [&[9, 1, 1], &[1, 3, 2, 1, 0], &[3, 1, 1], &[1, 3, 0, 0, 0], &[9, 1, 0]];
    assert_eq!(myo.commands, commands);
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
fn a_myo_that_sends_no_emg_times_out_without_reporting_connected() {
    let (feed, reports) = feed();
    let mut myo =
        ScriptedMyo { packets: [(Characteristic::Imu, vec![0; 20])].into(), ..ScriptedMyo::default() };
    let mut codec = MyoCodec::new(false);
    let mut session = Session::open(&feed, &mut codec);
    session.handle("battery", &[80]).unwrap();
    let error = stream(&mut myo, session, &feed, Duration::from_millis(5)).unwrap_err();
    assert!(error.to_string().contains("gone silent"));
    assert_eq!(reports.try_iter().count(), 0);
}

#[test]
fn old_firmware_is_sent_no_command() {
    let mut myo = ScriptedMyo::default();
    assert!(
        session(&mut myo, &mut MyoCodec::new(false), &feed().0)
            .unwrap_err()
            .to_string()
            .contains("firmware 0.x")
    );
    assert!(myo.commands.is_empty());
}

/// Plays EMG packets that arrive at these times, or are lost, and returns the reports.
fn play(arrivals: impl Iterator<Item = Option<f64>>) -> Vec<Report> {
    let ((feed, reports), mut codec) = (feed(), MyoCodec::new(false));
    let mut session = Session::open(&feed, &mut codec);
    for (time_s, index) in arrivals.zip((0..4).cycle()).filter_map(|(time_s, index)| Some((time_s?, index))) {
        session
            .decode_packet(Packet { time_s, channel: channel(Characteristic::Emg(index)), bytes: &[0; 16] })
            .unwrap();
        session.forward();
    }
    reports.try_iter().collect()
}

#[test]
fn a_link_that_delivers_120_hz_gets_one_warning_and_a_full_one_none() {
    let advice = |hz: f64| {
        let reports = play((0..2000).map(|packet| Some(f64::from(2 * packet) / hz))).into_iter();
        reports
            .filter_map(|report| if let Report::Advice(text) = report { Some(text) } else { None })
            .collect::<Vec<_>>()
    };
    assert!(
        matches!(&advice(120.0)[..], [text] if text.contains("only 120 of its 200") && text.contains("myo-dongle"))
    );
    assert!(advice(190.0).is_empty());
}

#[test]
fn every_sample_that_a_stall_drops_is_counted() {
    // A stall of 0.15 s in which the queue overflows: 14 packets are three whole rounds, and half of another.
    let reports =
        play((0..600).map(|packet| (!(200..214).contains(&packet)).then_some(f64::from(packet) / 100.0)));
    let lost =
        reports.iter().map(|report| if let Report::Skipped { samples, .. } = report { *samples } else { 0 });
    assert_eq!(lost.sum::<u64>(), 28);
}
