use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::super::frame::{ACK, DATA, DATA_WITH_ACK, Frame, frames};
use super::*;

const CLIMB: Command = Command::Move(Velocity { forward: 0.0, left: 0.0, up: 3.0, turn: 0.0 });
const STILL: [u8; 5] = [0; 5];
const LANDED: u8 = 0;
const HOVERING: u8 = 2;
const DESCENDING: u8 = 4;
const RAMPING: u8 = 7;

struct Rig {
    protocol: Protocol,
    now: Instant,
    sequence: u8,
    in_range: bool,
    acknowledges: bool,
    /// The flag and the four sticks, as last sent.
    sticks: [u8; 5],
}

impl Rig {
    fn new(state: u8) -> Self {
        let now = Instant::now();
        let protocol = Protocol::new(now);
        let mut rig = Self { protocol, now, sequence: 0, in_range: true, acknowledges: true, sticks: STILL };
        rig.connect(state);
        rig
    }

    fn connect(&mut self, state: u8) {
        self.in_range = true;
        self.protocol.begin_session(self.now);
        self.enter(state);
        self.event(&[0, 3, 0, 0]);
        self.event(&[0, 5, 0, 0]);
    }

    fn receive(&mut self, kind: u8, buffer: u8, sequence: u8, payload: &[u8]) {
        self.protocol.receive(&Frame { kind, buffer, sequence, payload }.encode(), self.now);
    }

    fn event(&mut self, payload: &[u8]) {
        self.sequence += 1;
        self.receive(DATA_WITH_ACK, 126, self.sequence, payload);
    }

    fn enter(&mut self, state: u8) {
        self.event(&[1, 4, 1, 0, state, 0, 0, 0]);
    }

    /// Sends the commands, lets time pass, and returns the payloads that asked for an acknowledgement.
    fn run(&mut self, commands: &[Command], milliseconds: u32) -> Vec<[u8; 4]> {
        commands.iter().for_each(|command| self.protocol.handle(command, self.now));
        let mut sent = Vec::new();
        for _ in 0..milliseconds / 50 {
            for frame in frames(&self.protocol.datagrams(self.now).concat()) {
                if frame.buffer == 10 {
                    self.sticks = frame.payload[4..9].try_into().unwrap();
                } else if frame.kind == DATA_WITH_ACK {
                    sent.push(frame.payload.try_into().unwrap());
                    if self.acknowledges && self.in_range {
                        self.receive(ACK, frame.buffer + 128, 0, &[frame.sequence]);
                    }
                }
            }
            self.now += Duration::from_millis(50);
            if self.in_range {
                self.receive(DATA, 0, 0, b"ping");
            }
        }
        sent
    }
}

#[test]
fn a_take_off_and_sticks_are_the_documented_bytes() {
    let mut rig = Rig::new(LANDED);
    rig.event(&[&[1, 6, 1, 0], &15f32.to_le_bytes()[..]].concat());
    rig.protocol.handle(&Command::TakeOff, rig.now);
    rig.protocol.handle(&Command::Move(Velocity { forward: 0.2, ..Velocity::default() }), rig.now);
    let sent = rig.protocol.datagrams(rig.now);
    assert!(sent.contains(&vec![4, 11, 1, 11, 0, 0, 0, 1, 0, 1, 0]));
    assert!(sent.contains(&vec![2, 10, 1, 20, 0, 0, 0, 1, 0, 2, 0, 1, 0, 23, 0, 0, 0, 0, 0, 0]));
}

#[test]
fn settings_and_states_are_queried_until_answered() {
    let mut rig = Rig::new(LANDED);
    rig.protocol.begin_session(rig.now);
    assert_eq!(rig.run(&[], 2500), [ALL_SETTINGS, ALL_STATES, ALL_SETTINGS]);
    rig.event(&[0, 5, 0, 0]);
    assert_eq!(rig.run(&[], 1500), [ALL_SETTINGS; 2]);
}

#[test]
fn a_take_off_is_resent_five_times_and_an_emergency_until_acknowledged() {
    let mut rig = Rig::new(LANDED);
    rig.acknowledges = false;
    assert_eq!(rig.run(&[Command::TakeOff], 3000), [TAKE_OFF; 6]);
    assert_eq!(rig.protocol.health(rig.now), Health::StayedDown);
    assert_eq!(rig.run(&[Command::CutMotors], 3000), [EMERGENCY; 20]);
    assert!(!rig.protocol.is_settled());
    rig.acknowledges = true;
    assert_eq!(rig.run(&[], 3000), [EMERGENCY]);
}

#[test]
fn a_landing_replaces_a_take_off_and_repeats_until_the_drone_descends() {
    let mut rig = Rig::new(LANDED);
    rig.acknowledges = false;
    rig.run(&[Command::TakeOff], 50);
    rig.acknowledges = true;
    assert_eq!(rig.run(&[Command::Land], 1000), [LANDING; 2]);
    rig.enter(RAMPING);
    assert_eq!((rig.run(&[CLIMB], 3000), rig.sticks), (vec![LANDING; 6], STILL));
    assert!(!rig.protocol.is_settled());
    rig.enter(DESCENDING);
    assert!(rig.run(&[Command::TakeOff], 3000).is_empty() && rig.protocol.is_settled());
    rig.enter(LANDED);
    assert_eq!(rig.run(&[Command::TakeOff], 1000), [TAKE_OFF]);
}

#[test]
fn a_climb_does_not_cancel_a_landing_that_the_drone_began() {
    let mut rig = Rig::new(HOVERING);
    rig.run(&[CLIMB], 100);
    assert_eq!(rig.sticks, [0, 0, 0, 0, 50]);
    rig.enter(DESCENDING);
    rig.run(&[CLIMB], 100);
    assert_eq!(rig.sticks, STILL);
}

#[test]
fn only_a_landing_is_resent_after_a_lost_link() {
    for (while_away, on_return) in [(CLIMB, &[][..]), (Command::CutMotors, &[]), (Command::Land, &[LANDING])]
    {
        let mut rig = Rig::new(HOVERING);
        rig.in_range = false;
        rig.run(&[CLIMB], 3500);
        assert_eq!(rig.protocol.health(rig.now), Health::Silent);
        rig.run(&[while_away], 500);
        rig.connect(HOVERING);
        assert_eq!((&rig.run(&[], 500)[..], rig.sticks), (on_return, STILL));
    }
}

#[test]
fn a_drone_lost_just_after_a_take_off_may_be_flying() {
    let mut rig = Rig::new(LANDED);
    rig.in_range = false;
    rig.run(&[Command::TakeOff], 9000);
    assert!(!rig.protocol.is_settled());
}

#[test]
fn a_late_event_is_acknowledged_and_dropped() {
    let mut rig = Rig::new(LANDED);
    for (sequence, percent, believed) in
        [(255, 50, None), (200, 40, Some(40)), (199, 41, Some(40)), (0, 39, Some(39))]
    {
        rig.receive(DATA_WITH_ACK, 126, sequence, &[0, 5, 1, 0, percent]);
        let sent = rig.protocol.datagrams(rig.now).concat();
        assert!(
            frames(&sent).any(|frame| (frame.kind, frame.buffer, frame.payload) == (ACK, 254, &[sequence]))
        );
        assert_eq!(rig.protocol.telemetry.battery_percent, believed);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_bytes_cause_a_panic_or_a_command(
        received in prop::collection::vec(
            (any::<[u8; 3]>(), prop::collection::vec(prop_oneof![any::<u8>(), 0..2u8, 4..13u8], 0..20)),
            0..60,
        ),
    ) {
        let mut rig = Rig::new(HOVERING);
        for ([kind, buffer, sequence], bytes) in received {
            rig.protocol.receive(&bytes, rig.now);
            rig.receive(kind % 5, buffer, sequence, &bytes);
        }
        let sent = rig.protocol.datagrams(rig.now).concat();
        prop_assert!(frames(&sent).all(|frame| frame.kind != DATA_WITH_ACK));
    }
}

#[test]
fn a_stop_ends_a_take_off_that_is_still_being_sent_and_the_end_of_a_move_does_not() {
    for (command, sent) in [(Command::Stop, LANDING), (Command::Move(Velocity::default()), TAKE_OFF)] {
        let mut rig = Rig::new(LANDED);
        rig.acknowledges = false;
        rig.run(&[Command::TakeOff], 50);
        assert_eq!(rig.run(&[command], 300), [sent; 2]);
    }
}
