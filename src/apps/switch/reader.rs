//! Finds the switch's presses in the samples of whatever a page runs, with a bridge of its own that has no devices.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Instant;

use anyhow::Result;

use crate::bridge::{Bridge, BridgeConfig, EventKind, SensorView};
use crate::devices::source::gamepad::{GamepadReader, GamepadUpdate};
use crate::files::mapping::{Mapping, Press};
use crate::files::profile::Profile;
use crate::model::gesture::{Gesture, Name};
use crate::model::report::Report;
use crate::model::scan::Switch;
use crate::model::signal::SensorInfo;
use crate::recognize::State;
use crate::runtime::BridgeUpdate;

/// Samples come a frame at a time, so a gap between them is no lost signal.
const SILENCE_S: f64 = 5.0;

/// What the switches did in one frame.
#[derive(Default)]
pub struct Heard {
    pub presses: Vec<Switch>,
    /// Whether a press is under way, and may not have counted yet.
    pub is_down: bool,
}

pub struct Reader {
    bridge: Bridge,
    connected: Vec<(Name, SensorInfo)>,
    gamepad: Option<(GamepadReader, Receiver<GamepadUpdate>, Instant)>,
    /// The signal time until which a press may still turn out to be double.
    pending_until: f64,
}

fn start_bridge(config: BridgeConfig) -> Result<Bridge> {
    let mut bridge = Bridge::new(config, |_: &_, _: &_| Ok(None))?;
    bridge.lend_switch(true);
    bridge.allow_silence(SILENCE_S);
    Ok(bridge)
}

impl Reader {
    /// Fails if the mapping cannot run with this profile.
    pub fn new(mut mapping: Mapping, profile: Arc<Profile>) -> Result<Self> {
        // The window must work while Sinew sleeps, and only the page knows whether a vehicle moves.
        mapping.wake = None;
        let is_vehicle =
            |to: &Name| mapping.outputs.iter().any(|(name, o)| name == to && o.family().is_vehicle());
        mapping.bindings.retain(|binding| !binding.output.as_ref().is_some_and(is_vehicle));
        let mut gamepad = None;
        if mapping.scans_by_gamepad() {
            let (sender, updates) = channel();
            let reader = GamepadReader::start(move |update| drop(sender.send(update)))?;
            reader.set_config(mapping.controller.clone());
            gamepad = Some((reader, updates, Instant::now()));
        }
        let bridge = start_bridge(BridgeConfig { mapping: mapping.into(), profile })?;
        Ok(Self { bridge, connected: Vec::new(), gamepad, pending_until: 0.0 })
    }

    /// Reads the updates that the page's bridge sent in one frame. `sensors` are that bridge's.
    pub fn read(&mut self, updates: &[BridgeUpdate], sensors: &[SensorView]) -> Heard {
        if let Some((_, changes, started)) = &self.gamepad {
            self.bridge.set_clock(started.elapsed().as_secs_f64());
            for change in changes.try_iter() {
                if let GamepadUpdate::State(state) = change {
                    self.bridge.set_gamepad(state);
                }
            }
        }
        for update in updates {
            if let BridgeUpdate::Report(name, report @ (Report::Samples(_) | Report::Lost(_))) = update
                && let Some(view) = sensors.iter().find(|view| view.name == *name)
            {
                // The page reports a sensor that cannot be used.
                drop(self.connect(name, view.info).and_then(|()| self.bridge.report(name, report.clone())));
            }
        }
        self.bridge.advance();
        let press = |kind| if let EventKind::Switch { action } = kind { Some(action) } else { None };
        let presses: Vec<_> = self.bridge.events().filter_map(|event| press(event.kind)).collect();
        Heard { is_down: self.is_down(!presses.is_empty()), presses }
    }

    fn connect(&mut self, name: &Name, info: SensorInfo) -> Result<()> {
        if self.connected.iter().any(|known| known.0 == *name && known.1 == info) {
            return Ok(());
        }
        if self.bridge.report(name, Report::Connected(info)).is_err() {
            // The profile is for another sensor, and the user needs the switch to pick a new one.
            let mapping = self.bridge.config().mapping.clone();
            self.bridge = start_bridge(BridgeConfig { mapping, profile: Arc::default() })?;
            self.connected.clear();
            self.bridge.report(name, Report::Connected(info))?;
        }
        self.connected.retain(|(known, _)| known != name);
        self.connected.push((name.clone(), info));
        Ok(())
    }

    fn is_down(&mut self, has_counted: bool) -> bool {
        let (snapshot, mapping) = (self.bridge.snapshot(), &self.bridge.config().mapping);
        let is_active = snapshot.sensors.iter().filter(|view| view.live).any(|view| {
            let mut active = view.readings.iter().filter(|(_, reading)| reading.state == State::Active);
            active.any(|(name, _)| {
                mapping.is_switch(&Gesture { sensor: view.name.clone(), name: name.clone() })
            })
        });
        if has_counted {
            self.pending_until = 0.0;
        } else if is_active {
            let triggers = mapping.bindings.iter().map(|binding| &binding.trigger);
            let doubles = triggers.filter(|trigger| trigger.press == Some(Press::Double));
            self.pending_until =
                snapshot.t + doubles.map(|trigger| trigger.timing.double_s).fold(0.0, f64::max);
        }
        is_active || snapshot.t < self.pending_until
    }
}
