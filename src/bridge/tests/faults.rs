//! Random histories of gestures and faults, with the safety rules checked after every tick.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::rig::{Rig, config, fly, gamepad, key};
use crate::bridge::{BridgeConfig, EventKind};
use crate::devices::source::sim::Side;
use crate::files::mapping::Mapping;
use crate::model::command::{Command, Velocity};
use crate::model::report::Report;
use crate::model::signal::TICK_HZ;
use crate::model::status::{Flight, OutputStatus, Telemetry};
use crate::runtime::SimulatedRun;

const TAP_TICKS: u32 = 4;
const TIMED_TICKS: u32 = 26;
const GESTURES: [&str; 8] = ["fist", "left", "right", "up", "down", "rotate_cw", "left:fist", "left:up"];
const SETTINGS: [&str; 3] = [
    r#"wake: (sleep_after_s: 3), safety: (land_after_s: 0.3), controller: (merge_into: "pad", wake: "Start"),"#,
    r#"safety: (max_speed: 0.4), priority: [], controller: (merge_into: "pad"),"#,
    r#"wake: (sensitivity: 0.6), controller: (merge_into: "pad", wake: "Start", drives: []),"#,
];

/// Returns bindings in which each key, axis and direction has one kind of action, so that a command shows
/// its cause.
fn bindings() -> String {
    [
        key(r#"on: "fist""#, r#"Hold("Shift+H")"#),
        key(r#"on: "fist", layer: "extra""#, r#"Hold("Shift")"#),
        key(r#"on: "left""#, r#"Tap("T")"#),
        key(r#"on: "left", held_s: 0.3"#, r#"Tap("T")"#),
        key(r#"on: "right", after: ["left"]"#, r#"Tap("T")"#),
        key(r#"on: "left:up""#, r#"Repeat("R")"#),
        key(r#"on: "left:fist", with: "up""#, r#"Hold("W")"#),
        key(r#"on: "controller:X""#, r#"Hold("X")"#),
        gamepad(r#"on: "left:fist""#, r#"Analog(from: Held, drives: "RT")"#),
        gamepad(r#"on: "right""#, r#"Hold("A")"#),
        fly(r#"on: "up""#, "TakeOff"),
        fly(r#"on: "left""#, "Move(up: 0.5, seconds: 0.5)"),
        fly(r#"on: "right""#, "Move(left: 0.5)"),
        fly(r#"on: "left:fist""#, r#"Analog(from: Held, drives: "TurnLeft")"#),
        fly(r#"on: "rotate_cw""#, "Stop"),
        r#"(on: "down", action: ToggleLayer("extra")), (on: "left:up", action: HoldLayer("extra")),"#.into(),
    ]
    .concat()
}

#[derive(Clone, Debug)]
enum HistoryEvent {
    /// One word of a script for [`Rig::play`].
    Script(String),
    Wait(u32),
    Reload(usize),
    Drone(OutputStatus),
    ClockJump(f64),
    Stall(&'static str),
    StopButton,
}

fn history_event() -> impl Strategy<Value = HistoryEvent> {
    let telemetry =
        (0..=100u8, select(&[Flight::Landed, Flight::Flying][..])).prop_map(|(percent, flight)| {
            OutputStatus::Telemetry(Telemetry { battery_percent: Some(percent), flight: Some(flight) })
        });
    let links = [
        OutputStatus::Lost("gone".into()),
        OutputStatus::Trouble("blocked".into()),
        OutputStatus::Ready("back".into()),
    ];
    let others = [
        "+snap",
        "-snap",
        "?snap",
        "silence",
        "signal",
        "signal",
        "@",
        "@",
        "@Start",
        "@A",
        "@X",
        "@B",
        "@RightStickUp",
    ];
    prop_oneof![
        10 => (select(&["+", "+", "-"][..]), select(&GESTURES[..])).prop_map(|(edge, name)| HistoryEvent::Script(format!("{edge}{name}"))),
        6 => select(others.to_vec()).prop_map(|word| HistoryEvent::Script(word.into())),
        10 => (1..20u32).prop_map(HistoryEvent::Wait),
        1 => (0..SETTINGS.len()).prop_map(HistoryEvent::Reload),
        2 => prop_oneof![telemetry, select(links.to_vec())].prop_map(HistoryEvent::Drone),
        1 => select(&[-5.0, 0.15, 0.3, 3600.0][..]).prop_map(HistoryEvent::ClockJump),
        1 => select(&["keys", "pad", "drone"][..]).prop_map(HistoryEvent::Stall),
        1 => Just(HistoryEvent::StopButton),
    ]
}

/// What the devices would be doing after the commands so far, and what the user is doing.
#[derive(Default)]
struct Observed {
    /// Keys and axes, with the ticks that each has been down.
    down: BTreeMap<String, u32>,
    velocity: Velocity,
    /// Ticks since `left` began, ended or was held. Any of these may start the timed move.
    since_left: u32,
    flying: bool,
    asleep: bool,
    held: Vec<String>,
    buttons: String,
    /// Ticks since the last sample, while the sensors are silent.
    silence: Option<u32>,
    commands: usize,
}

impl Observed {
    fn take_events(&mut self, rig: &mut Rig) {
        for event in std::mem::take(&mut rig.events).into_iter().chain(rig.bridge.events()) {
            match event.kind {
                EventKind::Wake | EventKind::Sleep { .. } => self.asleep = event.kind != EventKind::Wake,
                EventKind::Command { command, .. } => self.handle(command),
                _ => {}
            }
        }
    }

    fn handle(&mut self, command: Command) {
        let ends = matches!(
            command,
            Command::Release { .. } | Command::Axis { value: 0.0, .. } | Command::Stop | Command::Land
        );
        assert!(ends || !self.asleep, "{command:?} while asleep");
        self.commands += usize::from(!ends);
        match command {
            Command::Press { key } => assert!(self.down.insert(key.to_string(), 0).is_none(), "{key} twice"),
            Command::Release { key } => assert!(self.down.remove(&key.to_string()).is_some(), "{key} was up"),
            Command::Axis { axis, value: 0.0 } => drop(self.down.remove(&format!("{axis:?}"))),
            Command::Axis { axis, .. } => drop(self.down.insert(format!("{axis:?}"), 0)),
            Command::Move(velocity) => {
                self.since_left = if self.velocity.up == 0.0 { 0 } else { self.since_left };
                self.velocity = velocity;
            }
            Command::Stop => self.velocity = Velocity::default(),
            Command::TakeOff | Command::Land => self.flying = command == Command::TakeOff,
            other => panic!("nothing is bound to {other:?}"),
        }
    }

    fn holds(&self, gesture: &str) -> bool {
        let is_live = self.silence.is_none_or(|ticks| ticks <= 11) && !self.asleep;
        // A gesture that names no sensor matches either arm.
        is_live && self.held.iter().any(|held| held == gesture || held.strip_prefix("left:") == Some(gesture))
    }

    /// Counts one tick, and asserts that everything pressed or moving has a cause.
    fn check(&mut self, max_speed: f32) {
        self.silence = self.silence.map(|ticks| ticks + 1);
        // Allow timed actions to last until the watchdog notices a silence.
        let tick = u32::from(self.silence.is_none_or(|ticks| ticks > 11));
        self.since_left = if self.holds("left") { 0 } else { self.since_left + tick };
        self.down.values_mut().for_each(|ticks| *ticks += tick);
        let presses = |button: &str| self.buttons == button && !self.asleep;
        for (key, ticks) in &self.down {
            let has_cause = match &**key {
                "Shift" | "H" => self.holds("fist"),
                "T" => !self.asleep && *ticks <= 4 * TAP_TICKS,
                "R" => self.holds("left:up"),
                "W" => self.holds("left:fist") && self.holds("up"),
                "X" => presses("X"),
                "A" => self.holds("right") || presses("A"),
                "RightTrigger" => self.holds("left:fist"),
                "RightY" => presses("RightStickUp"),
                // With no wake gate, Start is merged like any other button.
                "Start" => presses("Start"),
                _ => false,
            };
            assert!(has_cause, "{key} is down with nothing behind it");
        }
        let Velocity { forward, left, up, turn } = self.velocity;
        assert!(forward == 0.0 || presses("RightStickUp"), "forward");
        assert!(left == 0.0 || self.holds("right"), "left");
        assert!(turn == 0.0 || self.holds("left:fist"), "turn");
        assert!(up == 0.0 || (!self.asleep && self.since_left <= 2 * TIMED_TICKS), "up");
        assert!(forward.hypot(left).hypot(up) <= max_speed * 1.001);
    }
}

/// Plays a history, starting with the settings of index `first`. Returns how many commands started
/// something.
fn run_history(first: usize, history: Vec<HistoryEvent>) -> usize {
    let mut rig = Rig::new(SETTINGS[first], &bindings());
    let mut observed = Observed { asleep: rig.bridge.snapshot().asleep, ..Observed::default() };
    rig.bridge.set_awake(true);
    for event in history {
        match event {
            HistoryEvent::Script(word) => {
                match word.split_at(1) {
                    ("+", name) => observed.held.push(name.into()),
                    ("-", name) => observed.held.retain(|held| held != name),
                    ("@", names) => observed.buttons = names.into(),
                    _ if word == "silence" => drop(observed.silence.get_or_insert(0)),
                    _ if word == "signal" => observed.silence = None,
                    _ => {}
                }
                rig.play(&word);
            }
            HistoryEvent::Wait(ticks) => {
                for _ in 0..ticks {
                    rig.play(&(1.0 / TICK_HZ).to_string());
                    observed.take_events(&mut rig);
                    // The bridge cannot see a gesture end while no samples arrive.
                    if observed.silence.is_some_and(|ticks| ticks < 11) {
                        observed.silence = observed.silence.map(|ticks| ticks + 1);
                    } else {
                        observed.check(rig.bridge.config().mapping.safety.max_speed);
                    }
                }
            }
            HistoryEvent::Reload(settings) => rig.reload(config(SETTINGS[settings], &bindings())).unwrap(),
            HistoryEvent::Drone(status) => rig.send_drone_status(status),
            HistoryEvent::ClockJump(seconds) => {
                rig.clock += seconds;
                // After the clock jumps back, the bridge cannot know how long the sensors were silent
                // before.
                observed.silence =
                    observed.silence.map(|ticks| if seconds < 0.0 && ticks < 12 { 0 } else { ticks });
            }
            HistoryEvent::Stall(output) => rig.stall(output),
            HistoryEvent::StopButton => rig.bridge.stop(),
        }
        observed.take_events(&mut rig);
    }
    let was_launched = observed.flying;
    rig.play("exit");
    observed.take_events(&mut rig);
    assert!(
        observed.down.is_empty() && observed.velocity == Velocity::default(),
        "{:?} after the exit",
        observed.down
    );
    assert!(
        !observed.flying || (was_launched && rig.bridge.snapshot().outputs[2].telemetry.flight.is_some())
    );
    observed.commands
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nothing_is_down_or_moving_without_a_cause(first in 0..SETTINGS.len(), history in prop::collection::vec(history_event(), 0..60)) {
        run_history(first, history);
    }
}

#[test]
fn the_histories_do_send_commands() {
    let history =
        ["+fist", "+left:fist", "@X"].map(|word| [HistoryEvent::Script(word.into()), HistoryEvent::Wait(19)]);
    assert!(run_history(1, history.concat()) >= 5);
}

#[test]
fn broken_samples_leave_no_key_down_and_gestures_work_afterwards() {
    let text = r#"(version: 1, outputs: { "keys": Keyboard }, bindings: [
        (on: "fist", to: "keys", action: Hold("F")), (on: "right", to: "keys", action: Hold("R")),
        (on: "left", to: "keys", action: Hold("L")), (on: "stiffen", to: "keys", action: Hold("S"))])"#;
    let mapping =
        std::sync::Arc::new(Mapping::parse(crate::files::ron_file::RonFile::new("test", text)).unwrap());
    for (seed, broken) in (0..).zip([f32::NAN, f32::INFINITY, f32::MAX, -1e30, 127.0, 0.0]) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut simulated =
            SimulatedRun::new(BridgeConfig { mapping: mapping.clone(), profile: Default::default() }, false)
                .unwrap();
        let mut observed = Observed::default();
        let mut play = |pose: &str, seconds: u32, share_broken: f32| {
            simulated.arms.hold(Side::Right, pose, 1.0).unwrap();
            for (sensor, mut report) in (0..50 * seconds).flat_map(|_| simulated.arms.tick()) {
                if let Report::Samples(batch) = &mut report {
                    let motion = batch
                        .imu
                        .iter_mut()
                        .flatten()
                        .flat_map(|imu| imu.acc.iter_mut().chain(&mut imu.gyro));
                    batch
                        .emg
                        .iter_mut()
                        .chain(motion)
                        .filter(|_| random.f32() < share_broken)
                        .for_each(|x| *x = broken);
                }
                simulated.bridge.report(&sensor, report).unwrap();
                simulated.bridge.advance();
            }
            for event in simulated.bridge.events() {
                if let EventKind::Command { command, .. } = event.kind {
                    observed.handle(command);
                }
            }
            observed.down.keys().cloned().collect::<String>()
        };
        play("rest", 3, 0.0);
        assert_eq!(play("fist", 1, 0.0), "F");
        play("fist", 1, 0.3);
        play("rest", 1, 1.0);
        assert_eq!(play("rest", 5, 0.0), "", "after {broken}");
        assert_eq!(play("right", 2, 0.0), "R", "after {broken}");
    }
}
