//! The stop key, the screen lock and suspend: what stops a live bridge from outside its window.

use super::channel;
use super::control::BridgeControl;
use super::live::Request;
use crate::devices::desktop::session::{self, SessionEvent};
use crate::devices::desktop::{Watcher, stop_key};
use crate::files::settings::Settings;

/// Watches the desktop until it is dropped.
pub struct Safeguards {
    control: BridgeControl,
    session: Result<Watcher, String>,
    /// The stop key's text, and its watch unless that is empty.
    stop_key: (String, Option<Result<Watcher, String>>),
}

impl Safeguards {
    pub fn start(control: &BridgeControl, settings: &Settings) -> Self {
        control.apply(settings);
        let bridge = control.clone();
        let session = session::watch(move |event| match event {
            SessionEvent::Locked => bridge.set_locked(true),
            SessionEvent::Unlocked => bridge.set_locked(false),
            SessionEvent::Suspending => {
                bridge.send(Request::Stop);
                bridge.send(Request::Land);
            }
            SessionEvent::Resumed => bridge.send(Request::SetAwake(false)),
        });
        let session = session.map_err(|error| format!("Screen lock: {error:#}"));
        let mut safeguards = Self { control: control.clone(), session, stop_key: Default::default() };
        safeguards.apply(settings);
        safeguards
    }

    pub fn apply(&mut self, settings: &Settings) {
        self.control.apply(settings);
        let keys = settings.stop_key.trim();
        if self.stop_key.0 != keys {
            let bridge = self.control.clone();
            // On X11 every Sinew sees the key, but a portal may tell only one.
            let is_wayland = std::env::var_os("WAYLAND_DISPLAY").is_some();
            let stop = move || {
                bridge.send(Request::Stop);
                is_wayland.then(channel::stop_others);
            };
            let watch = || stop_key::watch(keys, stop);
            let watch = (!keys.is_empty()).then(|| watch().map_err(|error| format!("Stop key: {error:#}")));
            self.stop_key = (keys.into(), watch);
        }
    }

    /// Returns what does not work on this desktop, each with its cause and its fix.
    pub fn limits(&self) -> Vec<String> {
        self.stop_key
            .1
            .iter()
            .chain([&self.session])
            .filter_map(|watch| watch.as_ref().err().cloned())
            .collect()
    }
}

impl Drop for Safeguards {
    fn drop(&mut self) {
        // Nothing would report the unlock.
        if self.session.is_ok() {
            self.session = Err(String::new());
            self.control.set_locked(false);
        }
    }
}
