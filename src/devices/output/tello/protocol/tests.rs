use super::*;

const CENTRED: &str = "rc 0 0 0 0";

/// A conversation on a clock that the test moves.
struct Talk {
    protocol: Protocol,
    now: Instant,
}

impl Talk {
    fn unanswered() -> Self {
        let now = Instant::now();
        let mut talk = Self { protocol: Protocol::new(now), now };
        assert_eq!(talk.sent(), ["command"]);
        talk
    }

    fn greeted() -> Self {
        let mut talk = Self::unanswered();
        talk.hear("ok\r\n");
        talk
    }

    fn sent(&mut self) -> Vec<String> {
        self.protocol.messages(self.now).map(|message| message.to_string()).collect()
    }

    fn obey(&mut self, command: Command) -> Vec<String> {
        self.protocol.obey(&command, self.now);
        self.sent()
    }

    fn hear(&mut self, reply: &str) {
        self.protocol.hear(reply.as_bytes(), self.now);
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
    let mut talk = Talk::greeted();
    assert_eq!(talk.obey(moving(0.1, 0.2, 0.3, 40.0)), ["rc -20 10 30 -40"]);
    assert_eq!(talk.obey(moving(-9.0, -9.0, f32::NAN, -900.0)), ["rc 100 -100 0 100"]);
}

#[test]
fn sticks_are_streamed_until_a_stop_and_then_keep_the_link_alive() {
    let mut talk = Talk::greeted();
    talk.obey(moving(0.5, 0.0, 0.0, 0.0));
    assert_eq!(talk.count("rc 0 50 0 0", 1), 20);
    assert_eq!(talk.obey(Command::Stop), [CENTRED]);
    assert_eq!(talk.count(CENTRED, 60), 1200);
}

#[test]
fn a_silent_drone_is_reported_and_greeted_again_and_still_gets_commands() {
    let mut talk = Talk::unanswered();
    assert_eq!(talk.protocol.health(), Health::Unknown);
    assert_eq!(talk.obey(Command::TakeOff), ["takeoff"]);
    assert_eq!(talk.count("command", 4), 2);
    assert_eq!(talk.protocol.health(), Health::NeverAnswered);
    talk.hear("ok");
    assert_eq!(talk.protocol.health(), Health::Answering);
    assert!(talk.count("command", 14) > 0);
    assert_eq!(talk.protocol.health(), Health::Silent);
}

#[test]
fn an_unanswered_take_off_is_not_repeated_and_may_be_flying() {
    let mut talk = Talk::greeted();
    talk.obey(Command::TakeOff);
    assert_eq!(talk.count("takeoff", 60), 0);
    assert!(talk.protocol.may_be_flying());
}

#[test]
fn landing_overtakes_a_take_off_and_repeats_until_its_own_ok() {
    let mut talk = Talk::greeted();
    talk.obey(Command::TakeOff);
    assert_eq!(talk.obey(Command::Land), [CENTRED, "land"]);
    for reply in ["ok", "error Not joystick", "87", "\u{fffd}?"] {
        talk.hear(reply);
        assert_eq!(talk.count("land", 1), 2, "after {reply}");
    }
    assert!(talk.obey(moving(0.0, 0.0, 1.0, 0.0)).is_empty());
    talk.hear("ok");
    assert!(!talk.protocol.may_be_flying());
    assert_eq!(talk.count("land", 5), 0);
    assert_eq!(talk.count(CENTRED, 1), 20);
}

#[test]
fn a_landing_that_is_never_confirmed_is_reported_and_still_asked_for() {
    let mut talk = Talk::greeted();
    talk.obey(Command::TakeOff);
    talk.obey(Command::Land);
    assert_eq!(talk.count("land", 21), 42);
    assert_eq!(talk.protocol.health(), Health::LandingUnconfirmed);
    assert!(talk.protocol.may_be_flying());
}

#[test]
fn a_refused_take_off_is_reported_with_the_battery() {
    let mut talk = Talk::greeted();
    assert_eq!(talk.count("battery?", 2), 1);
    talk.hear("7\r\n");
    talk.obey(Command::TakeOff);
    talk.hear("error");
    assert_eq!(talk.protocol.health(), Health::RefusedTakeOff { reply: "error".into(), battery: Some(7) });
}

#[test]
fn only_cutting_the_motors_sends_emergency() {
    let mut talk = Talk::greeted();
    for command in [Command::TakeOff, Command::Stop, Command::Land] {
        assert!(!talk.obey(command).contains(&"emergency".into()));
        assert_eq!(talk.count("emergency", 30), 0);
    }
    assert_eq!(talk.obey(Command::CutMotors), ["emergency", CENTRED]);
}

#[test]
fn a_dropout_during_a_move_is_noticed_within_three_seconds() {
    let mut talk = Talk::greeted();
    talk.obey(Command::Move(Velocity { forward: 0.3, ..Velocity::default() }));
    talk.count("battery?", 3);
    assert_eq!(talk.protocol.health(), Health::Silent);
}

#[test]
fn state_that_stops_is_a_dropout_after_a_second_until_anything_is_heard() {
    let mut talk = Talk::greeted();
    talk.protocol.hear_state(b"noise", talk.now);
    talk.count(CENTRED, 2);
    assert_eq!(talk.protocol.health(), Health::Answering);
    for _ in 0..2 {
        talk.protocol.hear_state(b"pitch:0;h:80;bat:64;baro:1.5;\r\n", talk.now);
        talk.now += Duration::from_millis(900);
        talk.sent();
        assert_eq!((talk.protocol.health(), talk.protocol.battery), (Health::Answering, Some(64)));
        talk.now += Duration::from_millis(100);
        talk.sent();
        assert_eq!(talk.protocol.health(), Health::Silent);
    }
    talk.hear("63");
    talk.count(CENTRED, 3);
    assert_eq!(talk.protocol.health(), Health::Answering);
}

impl Talk {
    fn flying() -> Self {
        let mut talk = Self::greeted();
        talk.obey(Command::TakeOff);
        talk.hear("ok");
        talk
    }

    /// Lets seconds pass with state at this height, and refuses every landing meanwhile.
    fn stay_at(&mut self, centimetres: i32, seconds: u64) {
        for _ in 0..10 * seconds {
            self.now += Duration::from_millis(100);
            self.protocol.hear_state(format!("h:{centimetres};bat:80;").as_bytes(), self.now);
            if self.sent().contains(&"land".into()) {
                self.hear("error");
            }
        }
    }
}

#[test]
fn a_take_offs_late_ok_does_not_end_a_landing_that_was_refused_meanwhile() {
    let mut talk = Talk::greeted();
    talk.obey(Command::TakeOff);
    talk.obey(Command::Land);
    for reply in ["error", "ok"] {
        talk.hear(reply);
        assert_eq!((talk.count("land", 1), talk.protocol.health()), (2, Health::Answering), "after {reply}");
    }
    talk.hear("ok");
    assert!(!talk.protocol.may_be_flying());
}

#[test]
fn height_overrules_an_ok_and_makes_up_for_a_lost_one() {
    let mut talk = Talk::flying();
    talk.obey(Command::Land);
    talk.stay_at(80, 1);
    talk.hear("ok");
    talk.stay_at(80, 5);
    assert!(talk.protocol.may_be_flying());

    let mut talk = Talk::flying();
    talk.obey(Command::Land);
    talk.stay_at(0, 2);
    assert!(talk.protocol.may_be_flying(), "it may only be passing the height that it started from");
    talk.stay_at(0, 2);
    assert!(!talk.protocol.may_be_flying());
}

#[test]
fn no_take_off_goes_to_a_drone_that_is_flying_or_landing_until_it_is_seen_down() {
    let mut talk = Talk::flying();
    assert_eq!(talk.obey(Command::TakeOff), [""; 0]);
    talk.stay_at(0, 4);
    assert_eq!(talk.obey(Command::TakeOff), ["takeoff"]);
    talk.hear("ok");
    talk.stay_at(80, 1);
    talk.obey(Command::Land);
    assert_eq!(talk.obey(Command::TakeOff), [""; 0]);
    assert_eq!(talk.count("land", 1), 2);
}

#[test]
fn a_drone_that_has_landed_on_a_table_is_down_and_takes_off_again() {
    let mut talk = Talk::flying();
    talk.obey(Command::Land);
    talk.stay_at(120, 1);
    talk.stay_at(70, 1);
    talk.hear("ok");
    talk.stay_at(70, 2);
    assert!(talk.protocol.may_be_flying());
    talk.stay_at(70, 2);
    assert!(!talk.protocol.may_be_flying());
    assert_eq!(talk.obey(Command::TakeOff), ["takeoff"]);
}

#[test]
fn with_no_height_a_second_request_takes_off_a_drone_that_may_have_come_down_by_itself() {
    let mut talk = Talk::greeted();
    talk.obey(Command::TakeOff);
    talk.hear("ok");
    assert!(talk.obey(Command::TakeOff).is_empty());
    assert_eq!(talk.obey(Command::TakeOff), ["takeoff"]);
}
