use super::*;

const CENTRED: &str = "rc 0 0 0 0";

/// A `Protocol` on a clock that the test advances.
struct Rig {
    protocol: Protocol,
    now: Instant,
}

impl Rig {
    fn unanswered() -> Self {
        let now = Instant::now();
        let mut rig = Self { protocol: Protocol::new(now), now };
        assert_eq!(rig.sent(), ["command"]);
        rig
    }

    fn connected() -> Self {
        let mut rig = Self::unanswered();
        rig.receive("ok\r\n");
        rig
    }

    fn sent(&mut self) -> Vec<String> {
        self.protocol.messages(self.now).map(|message| message.to_string()).collect()
    }

    fn handle(&mut self, command: Command) -> Vec<String> {
        self.protocol.handle(&command, self.now);
        self.sent()
    }

    fn receive(&mut self, reply: &str) {
        self.protocol.receive(reply.as_bytes(), self.now);
    }

    /// Lets time pass, and counts how often `message` is sent meanwhile.
    fn count(&mut self, message: &str, seconds: u64) -> usize {
        let (end, mut count) = (self.now + Duration::from_secs(seconds), 0);
        while self.protocol.next_due() <= end {
            self.now = self.protocol.next_due();
            count += self.sent().iter().filter(|sent| *sent == message).count();
        }
        count
    }
}

fn moving(forward: f32, left: f32, up: f32, turn: f32) -> Command {
    Command::Move(Velocity { forward, left, up, turn })
}

#[test]
fn sticks_have_the_drones_signs_and_range() {
    let mut rig = Rig::connected();
    assert_eq!(rig.handle(moving(0.1, 0.2, 0.3, 40.0)), ["rc -20 10 30 -40"]);
    assert_eq!(rig.handle(moving(-9.0, -9.0, f32::NAN, -900.0)), ["rc 100 -100 0 100"]);
}

#[test]
fn sticks_are_streamed_until_a_stop_and_then_keep_the_link_alive() {
    let mut rig = Rig::connected();
    rig.handle(moving(0.5, 0.0, 0.0, 0.0));
    assert_eq!(rig.count("rc 0 50 0 0", 1), 20);
    assert_eq!(rig.handle(Command::Stop), [CENTRED]);
    assert_eq!(rig.count(CENTRED, 60), 1200);
}

#[test]
fn a_silent_drone_is_reported_and_put_in_sdk_mode_again_and_still_gets_commands() {
    let mut rig = Rig::unanswered();
    assert_eq!(rig.protocol.health(), Health::Unknown);
    assert_eq!(rig.handle(Command::TakeOff), ["takeoff"]);
    assert_eq!(rig.count("command", 4), 2);
    assert_eq!(rig.protocol.health(), Health::NeverAnswered);
    rig.receive("ok");
    assert_eq!(rig.protocol.health(), Health::Answering);
    assert!(rig.count("command", 14) > 0);
    assert_eq!(rig.protocol.health(), Health::Silent);
}

#[test]
fn an_unanswered_take_off_is_not_repeated_and_may_be_flying() {
    let mut rig = Rig::connected();
    rig.handle(Command::TakeOff);
    assert_eq!(rig.count("takeoff", 60), 0);
    assert!(rig.protocol.may_be_flying());
}

#[test]
fn landing_overtakes_a_take_off_and_repeats_until_its_own_ok() {
    let mut rig = Rig::connected();
    rig.handle(Command::TakeOff);
    assert_eq!(rig.handle(Command::Land), [CENTRED, "land"]);
    for reply in ["ok", "error Not joystick", "87", "\u{fffd}?"] {
        rig.receive(reply);
        assert_eq!(rig.count("land", 1), 2, "after {reply}");
    }
    assert!(rig.handle(moving(0.0, 0.0, 1.0, 0.0)).is_empty());
    rig.receive("ok");
    assert!(!rig.protocol.may_be_flying());
    assert_eq!(rig.count("land", 5), 0);
    assert_eq!(rig.count(CENTRED, 1), 20);
}

#[test]
fn a_landing_that_is_never_confirmed_is_reported_and_still_asked_for() {
    let mut rig = Rig::connected();
    rig.handle(Command::TakeOff);
    rig.handle(Command::Land);
    assert_eq!(rig.count("land", 21), 42);
    assert_eq!(rig.protocol.health(), Health::LandingUnconfirmed);
    assert!(rig.protocol.may_be_flying());
}

#[test]
fn a_refused_take_off_is_reported_with_the_battery() {
    let mut rig = Rig::connected();
    assert_eq!(rig.count("battery?", 2), 1);
    rig.receive("7\r\n");
    rig.handle(Command::TakeOff);
    rig.receive("error");
    assert_eq!(rig.protocol.health(), Health::RefusedTakeOff { reply: "error".into(), battery: Some(7) });
}

#[test]
fn only_cutting_the_motors_sends_emergency() {
    let mut rig = Rig::connected();
    for command in [Command::TakeOff, Command::Stop, Command::Land] {
        assert!(!rig.handle(command).contains(&"emergency".into()));
        assert_eq!(rig.count("emergency", 30), 0);
    }
    assert_eq!(rig.handle(Command::CutMotors), ["emergency", CENTRED]);
}

#[test]
fn a_dropout_during_a_move_is_noticed_within_three_seconds() {
    let mut rig = Rig::connected();
    rig.handle(Command::Move(Velocity { forward: 0.3, ..Velocity::default() }));
    rig.count("battery?", 3);
    assert_eq!(rig.protocol.health(), Health::Silent);
}

#[test]
fn state_that_stops_is_a_dropout_after_a_second_until_anything_is_received() {
    let mut rig = Rig::connected();
    rig.protocol.receive_state(b"noise", rig.now);
    rig.count(CENTRED, 2);
    assert_eq!(rig.protocol.health(), Health::Answering);
    for _ in 0..2 {
        rig.protocol.receive_state(b"pitch:0;h:80;bat:64;baro:1.5;\r\n", rig.now);
        rig.now += Duration::from_millis(900);
        rig.sent();
        assert_eq!((rig.protocol.health(), rig.protocol.battery), (Health::Answering, Some(64)));
        rig.now += Duration::from_millis(100);
        rig.sent();
        assert_eq!(rig.protocol.health(), Health::Silent);
    }
    rig.receive("63");
    rig.count(CENTRED, 3);
    assert_eq!(rig.protocol.health(), Health::Answering);
}

impl Rig {
    fn flying() -> Self {
        let mut rig = Self::connected();
        rig.handle(Command::TakeOff);
        rig.receive("ok");
        rig
    }

    /// Lets `seconds` pass with state packets at this height, and answers every `land` with `error`.
    fn stay_at(&mut self, centimetres: i32, seconds: u64) {
        for _ in 0..10 * seconds {
            self.now += Duration::from_millis(100);
            self.protocol.receive_state(format!("h:{centimetres};bat:80;").as_bytes(), self.now);
            if self.sent().contains(&"land".into()) {
                self.receive("error");
            }
        }
    }
}

#[test]
fn a_take_offs_late_ok_does_not_end_a_landing_that_was_refused_meanwhile() {
    let mut rig = Rig::connected();
    rig.handle(Command::TakeOff);
    rig.handle(Command::Land);
    for reply in ["error", "ok"] {
        rig.receive(reply);
        assert_eq!((rig.count("land", 1), rig.protocol.health()), (2, Health::Answering), "after {reply}");
    }
    rig.receive("ok");
    assert!(!rig.protocol.may_be_flying());
}

#[test]
fn height_overrules_an_ok_and_makes_up_for_a_lost_one() {
    let mut rig = Rig::flying();
    rig.handle(Command::Land);
    rig.stay_at(80, 1);
    rig.receive("ok");
    rig.stay_at(80, 5);
    assert!(rig.protocol.may_be_flying());

    let mut rig = Rig::flying();
    rig.handle(Command::Land);
    rig.stay_at(0, 2);
    assert!(rig.protocol.may_be_flying(), "it may only be passing the height that it started from");
    rig.stay_at(0, 2);
    assert!(!rig.protocol.may_be_flying());
}

#[test]
fn no_take_off_goes_to_a_drone_that_is_flying_or_landing_until_it_is_seen_down() {
    let mut rig = Rig::flying();
    assert_eq!(rig.handle(Command::TakeOff), [""; 0]);
    rig.stay_at(0, 4);
    assert_eq!(rig.handle(Command::TakeOff), ["takeoff"]);
    rig.receive("ok");
    rig.stay_at(80, 1);
    rig.handle(Command::Land);
    assert_eq!(rig.handle(Command::TakeOff), [""; 0]);
    assert_eq!(rig.count("land", 1), 2);
}

#[test]
fn a_drone_that_has_landed_on_a_table_is_down_and_takes_off_again() {
    let mut rig = Rig::flying();
    rig.handle(Command::Land);
    rig.stay_at(120, 1);
    rig.stay_at(70, 1);
    rig.receive("ok");
    rig.stay_at(70, 2);
    assert!(rig.protocol.may_be_flying());
    rig.stay_at(70, 2);
    assert!(!rig.protocol.may_be_flying());
    assert_eq!(rig.handle(Command::TakeOff), ["takeoff"]);
}

#[test]
fn with_no_height_a_second_request_takes_off_a_drone_that_may_have_come_down_by_itself() {
    let mut rig = Rig::connected();
    rig.handle(Command::TakeOff);
    rig.receive("ok");
    assert!(rig.handle(Command::TakeOff).is_empty());
    assert_eq!(rig.handle(Command::TakeOff), ["takeoff"]);
}
