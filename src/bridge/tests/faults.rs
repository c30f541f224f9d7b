//! Random histories, with the safety rules checked after every tick.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::rig::{Rig, fly, key, pad, setup};
use crate::bridge::{Setup, What};
use crate::devices::output::{Flight, News, Telemetry};
use crate::devices::source::Report;
use crate::devices::source::sim::Side;
use crate::files::mapping::Mapping;
use crate::model::command::{Command, Velocity};
use crate::model::signal::TICK_HZ;
use crate::runtime::Rehearsal;

const TAP_TICKS: u32 = 4;
const TIMED_TICKS: u32 = 26;
const GESTURES: [&str; 8] = ["fist", "left", "right", "up", "down", "rotate_cw", "left:fist", "left:up"];
const SETTINGS: [&str; 3] = [
    r#"wake: (sleep_after_s: 3), safety: (land_after_s: 0.3), controller: (merge_into: "pad", wake: "Start"),"#,
    r#"safety: (max_speed: 0.4), priority: [], controller: (merge_into: "pad"),"#,
    r#"wake: (sensitivity: 0.6), controller: (merge_into: "pad", wake: "Start", drives: []),"#,
];

/// Each key, axis and direction has one kind of binding behind it, so that what is sent shows its cause.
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
        pad(r#"on: "left:fist""#, r#"Analog(from: Held, drives: "RT")"#),
        pad(r#"on: "right""#, r#"Hold("A")"#),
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
enum Happening {
    /// Words of the rig's scripts.
    Act(String),
    Wait(u32),
    Reload(usize),
    Drone(News),
    ClockJump(f64),
    Stall(&'static str),
    StopButton,
}

fn happening() -> impl Strategy<Value = Happening> {
    let telemetry =
        (0..=100u8, select(&[Flight::Landed, Flight::Flying][..])).prop_map(|(percent, flight)| {
            News::Telemetry(Telemetry { battery_percent: Some(percent), flight: Some(flight) })
        });
    let links = [News::Lost("gone".into()), News::Trouble("blocked".into()), News::Ready("back".into())];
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
        10 => (select(&["+", "+", "-"][..]), select(&GESTURES[..])).prop_map(|(edge, name)| Happening::Act(format!("{edge}{name}"))),
        6 => select(others.to_vec()).prop_map(|word| Happening::Act(word.into())),
        10 => (1..20u32).prop_map(Happening::Wait),
        1 => (0..SETTINGS.len()).prop_map(Happening::Reload),
        2 => prop_oneof![telemetry, select(links.to_vec())].prop_map(Happening::Drone),
        1 => select(&[-5.0, 0.15, 0.3, 3600.0][..]).prop_map(Happening::ClockJump),
        1 => select(&["keys", "pad", "drone"][..]).prop_map(Happening::Stall),
        1 => Just(Happening::StopButton),
    ]
}

/// What the devices would now be doing, and what the user is.
#[derive(Default)]
struct World {
    /// Keys and axes, with the ticks that each has been down.
    down: BTreeMap<String, u32>,
    velocity: Velocity,
    /// Ticks since a `left` began, ended or was held, any of which may start the timed move.
    since_left: u32,
    flying: bool,
    asleep: bool,
    held: Vec<String>,
    buttons: String,
    /// Ticks without a sample.
    silence: Option<u32>,
    commands: usize,
}

impl World {
    fn hear(&mut self, rig: &mut Rig) {
        for event in std::mem::take(&mut rig.events).into_iter().chain(rig.bridge.events()) {
            match event.what {
                What::Wake | What::Sleep { .. } => self.asleep = event.what != What::Wake,
                What::Command { command, .. } => self.obey(command),
                _ => {}
            }
        }
    }

    fn obey(&mut self, command: Command) {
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
        // A name with no sensor is either arm's.
        is_live && self.held.iter().any(|held| held == gesture || held.strip_prefix("left:") == Some(gesture))
    }

    /// A tick has passed.
    fn check(&mut self, max_speed: f32) {
        self.silence = self.silence.map(|ticks| ticks + 1);
        // Timers count samples, so they wait for the watchdog when there are none.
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
                // With no wake gate, it is merged like any other.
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

/// Returns how many commands started something.
fn live_through(first: usize, history: Vec<Happening>) -> usize {
    let mut rig = Rig::new(SETTINGS[first], &bindings());
    let mut world = World { asleep: rig.bridge.snapshot().asleep, ..World::default() };
    rig.bridge.set_awake(true);
    for happening in history {
        match happening {
            Happening::Act(word) => {
                match word.split_at(1) {
                    ("+", name) => world.held.push(name.into()),
                    ("-", name) => world.held.retain(|held| held != name),
                    ("@", names) => world.buttons = names.into(),
                    _ if word == "silence" => drop(world.silence.get_or_insert(0)),
                    _ if word == "signal" => world.silence = None,
                    _ => {}
                }
                rig.play(&word);
            }
            Happening::Wait(ticks) => {
                for _ in 0..ticks {
                    rig.play(&(1.0 / TICK_HZ).to_string());
                    world.hear(&mut rig);
                    // A release cannot be seen while no samples come.
                    if world.silence.is_some_and(|ticks| ticks < 11) {
                        world.silence = world.silence.map(|ticks| ticks + 1);
                    } else {
                        world.check(rig.bridge.setup().mapping.safety.max_speed);
                    }
                }
            }
            Happening::Reload(settings) => rig.reload(setup(SETTINGS[settings], &bindings())).unwrap(),
            Happening::Drone(news) => rig.drone_says(news),
            Happening::ClockJump(seconds) => {
                rig.clock += seconds;
                // The bridge cannot know how long it was silent before a jump back.
                world.silence =
                    world.silence.map(|ticks| if seconds < 0.0 && ticks < 12 { 0 } else { ticks });
            }
            Happening::Stall(output) => rig.stall(output),
            Happening::StopButton => rig.bridge.stop(),
        }
        world.hear(&mut rig);
    }
    let was_launched = world.flying;
    rig.play("exit");
    world.hear(&mut rig);
    assert!(
        world.down.is_empty() && world.velocity == Velocity::default(),
        "{:?} after the exit",
        world.down
    );
    assert!(!world.flying || (was_launched && rig.bridge.snapshot().outputs[2].telemetry.flight.is_some()));
    world.commands
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn nothing_is_down_or_moving_without_a_cause(first in 0..SETTINGS.len(), history in prop::collection::vec(happening(), 0..60)) {
        live_through(first, history);
    }
}

#[test]
fn the_histories_do_send_commands() {
    let history =
        ["+fist", "+left:fist", "@X"].map(|word| [Happening::Act(word.into()), Happening::Wait(19)]);
    assert!(live_through(1, history.concat()) >= 5);
}

#[test]
fn broken_samples_leave_no_key_down_and_gestures_work_afterwards() {
    let text = r#"(version: 1, outputs: { "keys": Keyboard }, bindings: [
        (on: "fist", to: "keys", action: Hold("F")), (on: "right", to: "keys", action: Hold("R")),
        (on: "left", to: "keys", action: Hold("L")), (on: "stiffen", to: "keys", action: Hold("S"))])"#;
    let mapping =
        std::sync::Arc::new(Mapping::parse(crate::files::ron_file::Document::new("test", text)).unwrap());
    for (seed, broken) in (0..).zip([f32::NAN, f32::INFINITY, f32::MAX, -1e30, 127.0, 0.0]) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut rehearsal =
            Rehearsal::new(Setup { mapping: mapping.clone(), profile: Default::default() }, false).unwrap();
        let mut world = World::default();
        let mut play = |pose: &str, seconds: u32, share_broken: f32| {
            rehearsal.puppet.hold(Side::Right, pose, 1.0).unwrap();
            for (sensor, mut report) in (0..50 * seconds).flat_map(|_| rehearsal.puppet.tick()) {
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
                rehearsal.bridge.report(&sensor, report).unwrap();
                rehearsal.bridge.advance();
            }
            for event in rehearsal.bridge.events() {
                if let What::Command { command, .. } = event.what {
                    world.obey(command);
                }
            }
            world.down.keys().cloned().collect::<String>()
        };
        play("rest", 3, 0.0);
        assert_eq!(play("fist", 1, 0.0), "F");
        play("fist", 1, 0.3);
        play("rest", 1, 1.0);
        assert_eq!(play("rest", 5, 0.0), "", "after {broken}");
        assert_eq!(play("right", 2, 0.0), "R", "after {broken}");
    }
}
