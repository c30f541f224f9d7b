//! Plays one history through the bridge, as `drive::live` would, and shows the rules what happens.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::history::{Happening, History, Request, Settings};
use super::rules::{Broken, HELD_S, Observer, TAP_S, TIMED_MOVE_S, Tally, View};
use super::sensor::{Gesture, Moment, Oracle, Sensor};
use super::{Ticks, seconds, ticks};
use crate::bridge::{Bridge, Fit, Reload, Setup};
use crate::devices::output::stand_in::{Output, Reception, Vehicle, VirtualClock};
use crate::files::mapping::Mapping;
use crate::files::ron_file::Document;
use crate::model::command::{Key, Target};

const TICK: Duration = Duration::from_millis(20);
/// How long a vehicle is watched after Sinew has ended, for orders that were still on their way.
const AFTERWARDS: Ticks = ticks(1.0);
/// Before anything happens the wearer tenses, so that the armband has shown what muscle looks like.
const FIRST_EFFORT: Range<Ticks> = ticks(0.4)..ticks(2.6);

/// The oracle ignores `method`, but a change in it makes the bridge fit its recognizers again.
fn setup(settings: &Settings, has_vehicle: bool, method: &str) -> Setup {
    let Settings { lost_after_s, land_after_s, .. } = settings;
    let bind = |gesture: Gesture, output: &str, action: &str| {
        let is_held = settings.has_held_triggers && [Gesture::TakeOff, Gesture::Land].contains(&gesture);
        let held = if is_held { format!("held_s: {HELD_S:?},") } else { String::new() };
        format!("(on: {:?}, {held} to: {output:?}, action: {action}),", gesture.name())
    };
    let mut bindings = [
        (Gesture::Hold, r#"Hold("H")"#),
        (Gesture::Tap, r#"Tap("T")"#),
        (Gesture::Repeat, r#"Repeat("R")"#),
        (Gesture::Toggle, r#"Toggle("G")"#),
    ]
    .map(|(gesture, action)| bind(gesture, "keys", action))
    .concat();
    let mut vehicle = "";
    if has_vehicle {
        // Neither is opened: it only makes the output a drone or a ground robot.
        vehicle = if settings.vehicle.flies() { r#""vehicle": Tello()"# } else { r#""vehicle": Ros1()"# };
        let timed = format!("Move(turn: 30.0, seconds: {TIMED_MOVE_S:?})");
        let actions = [
            (Gesture::Hold, "Move(forward: 0.3)"),
            (Gesture::Tap, &timed),
            (Gesture::Stop, "Stop"),
            (Gesture::TakeOff, "TakeOff"),
            (Gesture::Land, "Land"),
        ];
        let fitting = actions.into_iter().take(if settings.vehicle.flies() { 5 } else { 3 });
        bindings.extend(fitting.map(|(gesture, action)| bind(gesture, "vehicle", action)));
    }
    let wake = if settings.has_wake_gate { "wake: (sleep_after_s: 12.0)," } else { "" };
    let text = format!(
        r#"(version: 1, method: {method}, priority: [], tap_s: {TAP_S:?}, {wake}
        safety: (lost_after_s: {lost_after_s:?}, land_after_s: {land_after_s:?}),
        outputs: {{ "keys": Keyboard, {vehicle} }}, bindings: [{bindings}])"#
    );
    Setup {
        mapping: Mapping::parse(Document::new("simulation", text)).unwrap().into(),
        profile: Arc::default(),
    }
}

/// Fits that have been started, each with the ticks that it still needs and the job that ends it.
type Fits = Arc<Mutex<Vec<(Ticks, Box<dyn FnOnce() + Send>)>>>;

struct World {
    // Outputs are dropped before the bridge, which would otherwise wait for them.
    outputs: [Output; 2],
    bridge: Bridge,
    settings: Settings,
    clock: VirtualClock,
    now: Ticks,
    keys: Rc<RefCell<Vec<Key>>>,
    vehicle: Rc<RefCell<dyn Vehicle>>,
    sensors: Vec<Sensor>,
    fits: Fits,
    /// What the electrodes carry, and until when.
    moment: (Moment, Ticks),
    /// With its end.
    reception: (Reception, Ticks),
    stalled_until: Ticks,
    requests: VecDeque<Request>,
    reloading: Option<Reload>,
    has_vehicle: bool,
    is_published_method: bool,
    has_exited: bool,
    observer: Observer,
}

/// Returns what happened, or the first rule that was broken.
pub fn run(history: &History) -> Result<Tally, Broken> {
    let mut world = World::new(history.settings);
    for (at, happening) in &history.happenings {
        while world.now < *at && !world.has_ended() {
            world.step()?;
        }
        if !world.has_ended() {
            world.begin(*happening);
        }
    }
    let last = history.happenings.iter().map(|(at, happening)| at + happening.length().max(ticks(2.0))).max();
    while !world.has_exited && (Some(world.now) < last || world.observer.awaits_landing()) {
        world.step()?;
    }
    world.requests.push_back(Request::Exit);
    while !world.has_ended() {
        world.step()?;
    }
    (0..AFTERWARDS).try_for_each(|_| world.step())?;
    let body = world.vehicle.borrow().body();
    world.observer.conclude(body)
}

impl World {
    fn new(settings: Settings) -> Self {
        let clock = VirtualClock::new();
        let (keyboard, keys) = Output::keyboard(&clock);
        let (output, vehicle) = Output::vehicle(settings.vehicle, settings.seed, &clock);
        let (link_keys, link_vehicle) = (keyboard.linker(), output.linker());
        let open = move |target: &Target| {
            Ok(Some(if *target == Target::Keyboard { link_keys() } else { link_vehicle() }))
        };
        let mut bridge = Bridge::new(setup(&settings, true, "Default"), open).unwrap();
        let fits = Fits::default();
        let started = fits.clone();
        bridge.set_fitter(Box::new(move |_, _, _| {
            let ((done, coming), (gestures, snap)) =
                (channel(), Gesture::ALL.split_at(Gesture::Snap as usize));
            let mut members = vec![(Box::new(Oracle(gestures)) as _, false)];
            members.extend(settings.has_wake_gate.then(|| (Box::new(Oracle(snap)) as _, true)));
            started
                .lock()
                .unwrap()
                .push((ticks(settings.fitting_s), Box::new(move || drop(done.send(Ok(members))))));
            Fit::awaiting(coming)
        }));
        let names = ["forearm", "upper_arm"].into_iter().take(settings.sensors);
        Self {
            outputs: [keyboard, output],
            bridge,
            settings,
            clock,
            now: 0,
            keys,
            vehicle,
            sensors: names.zip(1..).map(|(name, number)| Sensor::new(name, settings.seed ^ number)).collect(),
            fits,
            moment: Default::default(),
            reception: (Reception::Good, 0),
            stalled_until: 0,
            requests: VecDeque::new(),
            reloading: None,
            has_vehicle: true,
            is_published_method: false,
            has_exited: false,
            observer: Observer::new(settings),
        }
    }

    fn has_ended(&self) -> bool {
        self.has_exited && self.outputs.iter().all(Output::is_closed)
    }

    fn begin(&mut self, happening: Happening) {
        let (now, end) = (self.now, self.now + happening.length());
        let is_calm = self.moment.1 <= now && !self.has_exited;
        let mut carry = |gesture: Option<Gesture>, is_noise| {
            let attempt = gesture.map(|gesture| (gesture, self.observer.attempt(gesture, end, is_noise)));
            self.moment = (Moment { at: now, attempt, is_loud: true, is_noise }, end);
        };
        match happening {
            // One hand does one thing at a time, and nothing once Sinew is ending.
            Happening::Make(gesture, _) if is_calm => carry(Some(gesture), false),
            Happening::Noise(gesture, _) if is_calm => carry(gesture, true),
            Happening::Make(..) | Happening::Noise(..) => {}
            Happening::Link(sensor, fault, _) => self.sensors[sensor].fault = Some((fault, now, end)),
            Happening::Radio(reception, _) => self.set_reception(reception, end),
            Happening::BridgeStalls(_) => self.stalled_until = self.stalled_until.max(end),
            Happening::PilotTakesOver => self.vehicle.borrow_mut().take_over(),
            Happening::Ask(request) => self.requests.push_back(request),
        }
    }

    fn set_reception(&mut self, reception: Reception, until: Ticks) {
        self.reception = (reception, until);
        self.vehicle.borrow_mut().set_reception(reception, self.clock.now());
    }

    fn step(&mut self) -> Result<(), Broken> {
        let instant = self.clock.pass(TICK);
        if self.reception.0 != Reception::Good && self.reception.1 <= self.now {
            self.set_reception(Reception::Good, 0);
        }
        let idle = Moment { is_loud: FIRST_EFFORT.contains(&self.now), ..Moment::default() };
        let mut moment = if self.now < self.moment.1 { self.moment.0 } else { idle };
        for sensor in &mut self.sensors {
            sensor.sample(std::mem::take(&mut moment), self.now, ticks(self.settings.lost_after_s));
        }
        let is_stalled = self.now < self.stalled_until && !self.has_exited;
        if !is_stalled {
            self.run_bridge();
        }
        self.outputs.iter_mut().for_each(|output| output.step(instant));
        let mut vehicle = self.vehicle.borrow_mut();
        let view = View {
            keys: &self.keys.borrow(),
            asked: vehicle.step(instant),
            body: vehicle.body(),
            reception: self.reception.0,
            sensors: &self.sensors,
            is_stalled,
        };
        self.now += 1;
        self.observer.check(&view)
    }

    /// One turn of the live loop.
    fn run_bridge(&mut self) {
        if !self.has_exited {
            self.bridge.set_clock(seconds(self.now));
            while let Some(request) = self.requests.pop_front().filter(|_| !self.has_exited) {
                self.ask(request);
            }
        }
        if !self.has_exited {
            for (number, sensor) in self.sensors.iter_mut().enumerate() {
                let moments = sensor.deliver(&mut self.bridge);
                moments.into_iter().filter(|_| number == 0).for_each(|moment| self.observer.deliver(moment));
            }
            let mut fits = self.fits.lock().unwrap();
            fits.extract_if(.., |(left, _)| left.checked_sub(1).map(|less| *left = less).is_none())
                .for_each(|(_, end)| end());
            drop(fits);
            self.bridge.take_fits().unwrap();
            if let Some(reload) = self.reloading.take_if(Reload::is_ready) {
                self.bridge.finish_reload(reload).unwrap();
                self.observer.hear_request(if self.has_vehicle {
                    Request::Reload
                } else {
                    Request::ReloadWithoutVehicle
                });
            }
        }
        self.bridge.advance();
        self.bridge.events().for_each(|event| self.observer.hear(event.what));
    }

    fn ask(&mut self, request: Request) {
        match request {
            Request::Stop => self.bridge.stop(),
            Request::Land => self.bridge.land(),
            Request::Wake | Request::Sleep => self.bridge.set_awake(request == Request::Wake),
            Request::Exit => {
                self.bridge.finish();
                self.has_exited = true;
            }
            Request::Reload | Request::ReloadWithNewRecognizers | Request::ReloadWithoutVehicle => {
                self.has_vehicle &= request != Request::ReloadWithoutVehicle;
                self.is_published_method ^= request == Request::ReloadWithNewRecognizers;
                let method = if self.is_published_method { "Published" } else { "Default" };
                let profile = self.bridge.setup().profile.clone();
                let setup = Setup { profile, ..setup(&self.settings, self.has_vehicle, method) };
                return self.reloading = Some(self.bridge.begin_reload(setup).unwrap());
            }
        }
        self.bridge.events().for_each(|event| self.observer.hear(event.what));
        self.observer.hear_request(request);
    }
}
