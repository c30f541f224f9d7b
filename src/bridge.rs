//! The pipeline from samples to commands, as a headless Bevy app. It does no I/O and reads no clock.

mod buttons;
mod clock;
mod config;
mod event;
mod fit;
mod health;
mod lag;
mod outputs;
mod reload;
mod sensors;
mod snapshot;
mod stages;
mod step;
#[cfg(test)]
mod tests;

use stages::arbitrate;
use stages::condition;
use stages::emit;
use stages::gamepad;
use stages::gate;
use stages::guard;
use stages::ingest;
use stages::map;
use stages::output_status;
use stages::recognize;
use std::collections::HashMap;

use anyhow::Result;
use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::SingleThreadedExecutor;
use clock::Clock;
use event::EventLog;
#[cfg(test)]
pub use event::SleepReason;
pub use event::{DropReason, Event, EventKind};
pub use fit::{Fit, Fitter};
pub use reload::Reload;
pub use snapshot::{SensorView, Snapshot};
use stages::emit::OutputLink;
use stages::gate::Gate;
use stages::ingest::{AllowedSilence, Sensor};
use stages::map::Mapper;
use stages::recognize::RunningRecognizer;
pub use step::BridgeConfig;
use step::{BridgeSystems, Halt, Step, StepState};

use crate::devices::output::Link;
use crate::devices::source::Report;
use crate::files::mapping::Action;
use crate::model::command::{GamepadState, OutputConfig};
use crate::model::gesture::Name;

/// A live driver sets the clock more often than this. Any longer between two readings is the bridge's own
/// delay, in which it could not have heard a sensor.
const MAX_STEP_S: f64 = 0.1;

/// Starts opening a device, or gives None to leave it closed.
pub trait Opener: Fn(&OutputConfig) -> Result<Option<Link>> + Send + 'static {}

impl<F: Fn(&OutputConfig) -> Result<Option<Link>> + Send + 'static> Opener for F {}

pub struct Bridge {
    world: World,
    schedule: Schedule,
    sensors: QueryState<(Entity, &'static Sensor)>,
    open: Box<dyn Opener>,
    fitter: Fitter,
    /// Why each absent sensor is absent, so that a retry that fails the same way is not news.
    absence_reasons: HashMap<Name, String>,
}

impl Bridge {
    pub fn new(config: BridgeConfig, open: impl Opener) -> Result<Self> {
        config.check()?;
        let mut app = App::empty();
        app.init_resource::<StepState>().init_resource::<EventLog>().insert_resource(config.clone());
        app.add_plugins((
            ingest::plugin,
            output_status::plugin,
            gamepad::plugin,
            condition::plugin,
            health::plugin,
            recognize::plugin,
            arbitrate::plugin,
            gate::plugin,
            map::plugin,
            guard::plugin,
            emit::plugin,
        ));
        let mut world = std::mem::take(app.world_mut());
        let mut schedule = world.resource_mut::<Schedules>().remove(Step).expect("the plugins made it");
        {
            use BridgeSystems::*;
            schedule
                .configure_sets((Ingest, Condition, Recognize, Arbitrate, Gate, Map, Guard, Emit).chain());
        }
        schedule.set_executor(SingleThreadedExecutor::new());
        world.resource_mut::<Gate>().set_gesture(config.wake_gesture());
        let (open, fitter) = (Box::new(open), Box::new(Fit::at_once));
        let mut bridge =
            Self { sensors: world.query(), world, schedule, open, fitter, absence_reasons: HashMap::new() };
        let links = bridge.open_new_outputs(&config)?;
        bridge.set_outputs(&config, links);
        Ok(bridge)
    }

    pub fn config(&self) -> &BridgeConfig {
        self.world.resource()
    }

    /// Takes what a source says. Fails if the profile or the mapping cannot work with this sensor.
    pub fn report(&mut self, sensor: &Name, report: Report) -> Result<()> {
        match report {
            Report::Connected(info) => self.connect(sensor, info.checked()?, "connected")?,
            Report::Samples(batch) => self.receive(sensor, batch)?,
            Report::Lost(reason) => self.handle_lost(sensor, reason),
            Report::Battery(percent) => {
                self.update_health(sensor, |health| health.battery_percent = Some(percent))
            }
            Report::Skipped { samples, packets } => self.update_health(sensor, |health| {
                health.lost_samples = health.lost_samples.saturating_add(samples);
                health.bad_packets = health.bad_packets.saturating_add(packets);
            }),
        }
        Ok(())
    }

    /// Takes the state of the physical gamepad, and acts on it at once.
    pub fn set_gamepad(&mut self, state: GamepadState) {
        self.world.resource_mut::<gamepad::PhysicalGamepad>().state = state;
        self.advance();
    }

    /// Changes how recognizers are fitted. Unless they are fitted at once, call [`Bridge::take_fits`] often.
    pub fn set_fitter(&mut self, fitter: Fitter) {
        self.fitter = fitter;
    }

    /// Sets the clock that watchdogs and timers read, in seconds. Set it before reporting what arrived
    /// then. If it is never set, as in a replay, timers count samples.
    pub fn set_clock(&mut self, seconds: f64) {
        let own_delay = self.world.resource_mut::<Clock>().set(seconds) - MAX_STEP_S;
        if own_delay > 0.0 {
            let mut sensors = self.world.query::<&mut Sensor>();
            sensors.iter_mut(&mut self.world).for_each(|mut sensor| sensor.ignore_silence(own_delay));
        }
    }

    /// Lets a sensor be silent for this long, whatever the mapping says.
    pub fn allow_silence(&mut self, seconds: f64) {
        self.world.insert_resource(AllowedSilence(seconds));
    }

    /// Handles every whole tick that has been reported.
    pub fn advance(&mut self) {
        self.schedule.run(&mut self.world);
        while self.sensors.iter(&self.world).any(|(_, sensor)| sensor.has_tick()) {
            self.schedule.run(&mut self.world);
        }
    }

    /// Seconds from the clock's last setting until a watchdog or an action needs [`Bridge::advance`].
    pub fn next_due_in(&mut self) -> Option<f64> {
        let silence_s = self.world.resource::<AllowedSilence>().timeout_s(self.config());
        let clock = self.world.resource::<Clock>();
        let losses = self.sensors.iter(&self.world).filter_map(|(_, sensor)| sensor.deadline(silence_s));
        let action = self.world.resource::<Mapper>().next_due().map(|due| due - clock.timers);
        losses.map(|at| at - clock.wall).chain(action).min_by(f64::total_cmp)
    }

    /// Takes the events so far.
    pub fn events(&mut self) -> impl Iterator<Item = Event> {
        self.world.resource_mut::<EventLog>().into_inner().events.drain(..)
    }

    /// Adds an event of the driver's own.
    pub fn push_event(&mut self, kind: EventKind) {
        self.world.resource_mut::<EventLog>().push(kind);
    }

    /// Names the gestures that the connected sensors cannot give. Fails if they could never wake Sinew.
    pub fn report_unavailable(&mut self) -> Result<()> {
        let mut recognizers = self.world.query::<&RunningRecognizer>();
        let available: Vec<_> =
            recognizers.iter(&self.world).flat_map(|running| running.gestures.clone()).collect();
        for (gesture, detail) in self.config().unavailable(&available)? {
            self.push_event(EventKind::Unavailable { gesture, detail });
        }
        let with_imu: Vec<_> = self
            .sensors
            .iter(&self.world)
            .filter(|(_, s)| s.signal.info().imu)
            .map(|(_, s)| s.name.clone())
            .collect();
        let mapping = self.config().mapping.clone();
        let unread = mapping.bindings.iter().find_map(|binding| match &binding.action {
            Action::Analog(analog) if analog.input.is_motion() => {
                let read =
                    analog.sensor.as_ref().map_or(!with_imu.is_empty(), |name| with_imu.contains(name));
                (!read).then_some(analog.input)
            }
            _ => None,
        });
        if let Some(input) = unread {
            let (gesture, detail) = (format!("{input:?}").into(), "it needs a sensor with an IMU".into());
            self.push_event(EventKind::Unavailable { gesture, detail });
        }
        Ok(())
    }

    /// Ends every gesture, releases every key, and stops, then lands, every vehicle.
    pub fn finish(&mut self) {
        self.advance();
        self.halt(Halt::Exit);
        self.world.query::<&OutputLink>().iter(&self.world).for_each(|link| link.0.close());
    }

    /// Whether every output has settled or run out of time, after [`Bridge::finish`].
    pub fn has_closed(&mut self) -> bool {
        self.world.query::<&OutputLink>().iter(&self.world).all(|link| link.0.is_closed())
    }

    /// Stops waiting for outputs to settle, after [`Bridge::finish`].
    pub fn stop_waiting_for_outputs(&mut self) {
        self.world.query::<&OutputLink>().iter(&self.world).for_each(|link| link.0.hurry());
    }

    fn halt(&mut self, halt: Halt) {
        self.world.resource_mut::<StepState>().raise_halt(halt);
        self.schedule.run(&mut self.world);
    }

    fn despawn_if<C: Component>(&mut self, test: impl Fn(&C) -> bool) {
        let mut query = self.world.query::<(Entity, &C)>();
        let entities: Vec<_> =
            query.iter(&self.world).filter(|(_, c)| test(c)).map(|(entity, _)| entity).collect();
        for entity in entities {
            self.world.despawn(entity);
        }
    }
}
