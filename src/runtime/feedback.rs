//! Shows and sounds a bridge's state while its window is covered or absent: the overlay, the tray, chimes and
//! notifications. It has a thread of its own, so it needs no frame and holds up nobody.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::control::BridgeControl;
use super::status::{State, Status};
use crate::devices::desktop::overlay::{Overlay, OverlayState};
use crate::devices::desktop::sound::{self, Sound};
use crate::devices::desktop::tray::{Tray, TrayState};
use crate::devices::desktop::{Activity, notification};
use crate::devices::thread::spawn;

/// How long the overlay shows a passing message, and how long it shows advice that stands.
const MESSAGE_TIME: Duration = Duration::from_secs(5);
const ADVICE_TIME: Duration = Duration::from_secs(30);
/// A sensor at the edge of its range must not chime without end.
const LOST_SOUND_GAP: Duration = Duration::from_secs(10);

/// Which kinds of feedback are on, and the tray's list of mappings.
#[derive(Clone, Default, PartialEq)]
pub struct FeedbackOptions {
    pub overlay: bool,
    pub sounds: bool,
    pub mappings: Vec<String>,
    pub chosen: Option<usize>,
}

#[derive(Default)]
struct Shared {
    options: FeedbackOptions,
    message: Option<(String, Instant)>,
    overlay_error: Option<String>,
    has_ended: bool,
}

/// The handle of the feedback's thread, which ends when this is dropped.
pub struct Feedback {
    shared: Arc<Mutex<Shared>>,
    changes: SyncSender<()>,
}

impl Feedback {
    pub fn start(control: &BridgeControl, tray: Option<Tray>) -> Result<Self> {
        let (changes, changed) = sync_channel(1);
        let feedback = Self { shared: Arc::default(), changes: changes.clone() };
        control.on_change(move || _ = changes.try_send(()));
        let presenter = Presenter {
            control: control.clone(),
            shared: feedback.shared.clone(),
            tray,
            overlay: None,
            shown: None,
            advice: None,
            lost_at: None,
        };
        spawn("feedback", move || presenter.run(&changed)).context("cannot start the feedback's thread")?;
        Ok(feedback)
    }

    pub fn set_options(&self, options: FeedbackOptions) {
        self.change(|shared| shared.options = options);
    }

    /// Shows a message on the overlay for a few seconds.
    pub fn say(&self, message: String) {
        self.change(|shared| shared.message = Some((message, Instant::now() + MESSAGE_TIME)));
    }

    /// Returns why the overlay is on and cannot be shown.
    pub fn limit(&self) -> Option<String> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).overlay_error.clone()
    }

    fn change(&self, change: impl FnOnce(&mut Shared)) {
        change(&mut self.shared.lock().unwrap_or_else(PoisonError::into_inner));
        _ = self.changes.try_send(());
    }
}

impl Drop for Feedback {
    fn drop(&mut self) {
        self.change(|shared| shared.has_ended = true);
    }
}

struct Presenter {
    control: BridgeControl,
    shared: Arc<Mutex<Shared>>,
    tray: Option<Tray>,
    overlay: Option<Result<Overlay, String>>,
    shown: Option<Status>,
    /// The advice that stands, and when the overlay stops showing it.
    advice: Option<(String, Instant)>,
    lost_at: Option<Instant>,
}

impl Presenter {
    fn run(mut self, changed: &Receiver<()>) {
        loop {
            let shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
            let (options, message) = (shared.options.clone(), shared.message.clone());
            if shared.has_ended {
                return;
            }
            drop(shared);
            let is_idle = self.tray.is_none() && !options.overlay && !options.sounds;
            let status = (!is_idle).then(|| self.control.status());
            let advice = status.as_ref().and_then(Status::advice);
            if self.advice.as_ref().map(|(text, _)| text) != advice.as_ref() {
                self.advice = advice.map(|text| (text, Instant::now() + ADVICE_TIME));
            }
            let note =
                [message, self.advice.clone()].into_iter().flatten().find(|(_, end)| *end > Instant::now());
            self.show_overlay(
                status.as_ref().filter(|_| options.overlay),
                note.as_ref().map(|(text, _)| text),
            );
            status.iter().for_each(|status| self.announce(status, &options));
            self.shown = status;
            let waited = match note {
                Some((_, end)) => changed.recv_timeout(end.saturating_duration_since(Instant::now())),
                None => changed.recv().map_err(RecvTimeoutError::from),
            };
            if waited == Err(RecvTimeoutError::Disconnected) {
                return;
            }
        }
    }

    /// Shows the status, or removes the overlay if there is none or the window has the gestures.
    fn show_overlay(&mut self, status: Option<&Status>, note: Option<&String>) {
        let status = status.filter(|status| status.state != State::Paused);
        self.overlay.take_if(|_| status.is_none());
        let start = || Overlay::start().map_err(|error| format!("Overlay: {error:#}"));
        if let Some(status) = status
            && let Ok(overlay) = self.overlay.get_or_insert_with(start)
        {
            overlay.show(OverlayState {
                activity: activity(status.state),
                mapping: status.mapping_name(),
                layer: status.layer.as_deref().map(Into::into),
                gesture: status.gesture.as_deref().map(Into::into),
                note: note.cloned(),
            });
        }
        let error = self.overlay.as_ref().and_then(|overlay| overlay.as_ref().err().cloned());
        self.shared.lock().unwrap_or_else(PoisonError::into_inner).overlay_error = error;
    }

    /// Updates the tray, and marks a change with a sound or a notification.
    fn announce(&mut self, status: &Status, options: &FeedbackOptions) {
        let change = self.shown.as_ref().and_then(|shown| sound_for(shown.state, status.state));
        let is_repeat =
            change == Some(Sound::Lost) && self.lost_at.is_some_and(|at| at.elapsed() < LOST_SOUND_GAP);
        if let Some(change) = change.filter(|_| options.sounds && !is_repeat) {
            self.lost_at = (change == Sound::Lost).then(Instant::now).or(self.lost_at);
            sound::play(change);
        }
        let Some(tray) = &self.tray else { return };
        tray.show(TrayState {
            activity: activity(status.state),
            detail: status.advice().unwrap_or_else(|| status.mapping_name()),
            mappings: options.mappings.clone(),
            chosen: options.chosen,
            can_sleep: status.wake_gesture.is_some(),
        });
        let known = self.shown.as_ref().map(needs_action).unwrap_or_default();
        for text in needs_action(status).into_iter().filter(|text| !known.contains(text)) {
            notification::show("Sinew", text);
        }
    }
}

/// Returns what will not pass until the user acts.
fn needs_action(status: &Status) -> Vec<&str> {
    let moved = status.seems_moved().then_some(super::status::MOVED);
    status.failure.iter().chain(&status.problems).map(String::as_str).chain(moved).collect()
}

fn activity(state: State) -> Activity {
    match state {
        State::Awake => Activity::Awake,
        State::Asleep | State::Paused => Activity::Asleep,
        State::Lost => Activity::Lost,
        State::Locked => Activity::Locked,
    }
}

fn sound_for(from: State, to: State) -> Option<Sound> {
    match (from, to) {
        (State::Asleep | State::Lost, State::Awake) => Some(Sound::Wake),
        (State::Awake, State::Asleep) => Some(Sound::Sleep),
        (State::Awake | State::Asleep, State::Lost) => Some(Sound::Lost),
        _ => None,
    }
}
