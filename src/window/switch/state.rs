//! The switch as the window knows it: whose it is, and whether its presses may work the controls.

use std::time::{Duration, Instant};

use bevy::platform::cell::SyncCell;
use bevy::prelude::Resource;

use super::loan::Loan;
use super::scan::{Hindrance, Scan};
use super::setup::{Change, Found, SwitchSetup};
use crate::apps::switch::{Handover, Heard, Holder, Prompt, PromptGuard, Reader, Situation};
use crate::bridge::{EventKind, OutputView};
use crate::runtime::{BridgeUpdate, Request};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::preferences::Preferences;

/// After a move, presses do nothing until the switch has been up for this long.
const AFTER_MOVE_S: f64 = 0.5;
/// The longest that a change of the setup waits for the switch to be up.
const MAX_WAIT_S: f64 = 1.5;
/// The least time between two tries to open the sensors for the switch alone.
const RETRY_TIME: Duration = Duration::from_secs(5);

#[derive(Resource, Default)]
pub struct WindowSwitch {
    /// `None` unless the chosen mapping has a switch.
    pub(super) active: Option<Active>,
    pub(super) setup: SwitchSetup,
    pub(super) has_focus: bool,
    /// Whether the last frame had a press for the window.
    pub(super) was_pressed: bool,
    /// What the page is asking for. Pages set it in every frame in which they ask.
    pub prompt: Option<Prompt>,
    pub handover: Handover,
    window_requests: Option<u32>,
}

pub(super) struct Active {
    pub scan: Scan,
    pub holder: Holder,
    pub situation: Situation,
    reader: SyncCell<Reader>,
    is_gamepad: bool,
    /// For how long the switch has been down.
    down_s: Option<f64>,
    guard: PromptGuard,
    after_move_s: f64,
    loan: Loan,
    retried_at: Option<Instant>,
}

impl WindowSwitch {
    /// Returns `None` if the chosen mapping has no switch.
    pub fn holder(&self) -> Option<Holder> {
        self.active.as_ref().map(|active| active.holder)
    }

    /// Follows the chosen mapping. A new reader waits for the switch to be up, since it must first see rest.
    pub(super) fn follow_setup(&mut self, bridge: &BridgeHandle, prefs: &Preferences) {
        if self
            .active
            .as_ref()
            .is_some_and(|active| active.down_s.is_some_and(|seconds| seconds < MAX_WAIT_S))
        {
            return;
        }
        let pace = self.active.as_ref().map(|active| active.scan.pace);
        match (self.setup.follow(prefs, pace), &mut self.active) {
            (Some(Change::New(found)), Some(active)) => {
                active.scan.set_pace(found.pace);
                (active.reader, active.is_gamepad) = (SyncCell::new(found.reader), found.is_gamepad);
            }
            (Some(Change::New(found)), None) => self.active = Some(Active::new(*found, bridge)),
            (Some(Change::Gone), _) => self.active = None,
            (None, _) => {}
        }
    }

    /// Returns whether the user has just picked Sinew's window, on a panel or in the tray.
    pub(super) fn is_asked_for(&mut self, bridge: &BridgeHandle) -> bool {
        let requests = bridge.background.status.as_ref().map(|status| status.window_requests);
        let has_risen =
            std::mem::replace(&mut self.window_requests, requests).is_some_and(|seen| Some(seen) < requests);
        has_risen || bridge.events().any(|event| event.kind == EventKind::OpenWindow)
    }

    /// Reads this frame's presses, and decides whose they are.
    pub(super) fn listen(&mut self, bridge: &BridgeHandle, seconds: f64, has_stalled: bool) -> Heard {
        let prompt = self.prompt.take();
        let Some(active) = &mut self.active else {
            // Otherwise a mapping's first frame would look like a gain of the focus.
            self.handover.update(situation(bridge, self.has_focus), seconds);
            return Heard::default();
        };
        let mut heard = active.reader.get().read(&bridge.updates, &bridge.snapshot.sensors);
        let is_moving = active.stop_move(&heard, bridge, seconds);
        if has_stalled {
            // A panel may have had these presses, and the user did not see the highlight.
            heard.presses.clear();
        }
        if active.guard.update(prompt, heard.presses.len(), heard.is_down, seconds)
            && active.holder == Holder::Window
        {
            bridge.send(Request::Stop);
        }
        let prompt = active.guard.holding();
        if prompt.is_some() && (self.has_focus || active.holder == Holder::Window) {
            self.handover.give_to_window();
        } else if !heard.presses.is_empty() {
            self.handover.note_press();
        }
        active.situation = situation(bridge, self.has_focus);
        let holder = self.handover.update(active.situation, seconds);
        active.holder = if self.setup.unconfirmed.is_some() { Holder::Window } else { holder };
        self.was_pressed = active.holder == Holder::Window && !heard.presses.is_empty();
        active.loan.renew(active.holder != Holder::OwnPanel);
        let has_signal = active.is_gamepad || bridge.snapshot.sensors.iter().any(|view| view.live);
        active.scan.set_hindrance(match active.holder {
            Holder::Window if !has_signal => Some(Hindrance::NoSignal),
            Holder::Window if is_moving => Some(Hindrance::Moving),
            Holder::Window => prompt.filter(|_| self.setup.unconfirmed.is_none()).map(Hindrance::Prompt),
            _ => Some(Hindrance::Lent),
        });
        heard
    }
}

impl Active {
    fn new(Found { reader, pace, is_gamepad }: Found, bridge: &BridgeHandle) -> Self {
        Self {
            scan: Scan::new(pace),
            holder: Holder::Window,
            situation: Situation::default(),
            reader: SyncCell::new(reader),
            is_gamepad,
            down_s: None,
            guard: PromptGuard::default(),
            after_move_s: 0.0,
            loan: Loan::start(bridge.control.clone()),
            retried_at: None,
        }
    }

    /// Stops a vehicle that moves under a mapping with no switch, as a scene's is. A bridge that runs the switch
    /// has stopped it already. Returns whether presses must do nothing else.
    fn stop_move(&mut self, heard: &Heard, bridge: &BridgeHandle, seconds: f64) -> bool {
        let has_begun = self.down_s.is_none() && heard.is_down;
        self.down_s = heard.is_down.then(|| self.down_s.unwrap_or(0.0) + seconds);
        let runs_switch = bridge.snapshot.config.as_ref().is_some_and(|config| config.mapping.has_switch());
        if bridge.snapshot.is_moving && !runs_switch && (has_begun || !heard.presses.is_empty()) {
            bridge.send_to_own_bridge(Request::Stop);
        }
        let has_moved =
            |update: &_| matches!(update, BridgeUpdate::Snapshot(snapshot, _) if snapshot.is_moving);
        let is_in_stop = self.after_move_s > 0.0 && (heard.is_down || !heard.presses.is_empty());
        if bridge.snapshot.is_moving || is_in_stop || bridge.updates.iter().any(has_moved) {
            self.after_move_s = AFTER_MOVE_S;
        } else {
            self.after_move_s -= seconds;
        }
        self.after_move_s > 0.0
    }

    /// A page that cannot run closes the sensors, and the switch needs them to leave it.
    pub fn keep_sensors_open(&mut self, bridge: &mut BridgeHandle, prefs: &Preferences) {
        if bridge.has_failed() && self.retried_at.is_none_or(|at| at.elapsed() > RETRY_TIME) {
            self.retried_at = Some(Instant::now());
            bridge.run_sensors_only(prefs);
        }
    }
}

fn situation(bridge: &BridgeHandle, has_focus: bool) -> Situation {
    let mapping = bridge.snapshot.config.as_ref().map(|config| &config.mapping);
    let practises =
        bridge.simulates_vehicle && mapping.is_some_and(|own| own.has_switch() && own.has_vehicle());
    let background = bridge.background.status.as_ref().filter(|_| bridge.background.borrowed.is_some());
    let (panel, is_panel_broken) = match background {
        _ if bridge.real_outputs || (practises && has_focus) => {
            (Some(Holder::OwnPanel), lacks_panel(&bridge.snapshot.outputs))
        }
        Some(status) => (Some(Holder::Background), status.failure.is_some() || lacks_panel(&status.outputs)),
        None => (None, false),
    };
    Situation { has_focus, has_real_devices: bridge.real_outputs, panel, is_panel_broken }
}

fn lacks_panel(outputs: &[OutputView]) -> bool {
    let mut statuses = outputs.iter().filter_map(|output| output.status.as_ref());
    statuses.any(|(ok, detail)| !ok && detail.starts_with("the panel cannot be shown"))
}
