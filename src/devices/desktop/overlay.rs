//! A small panel over every other window, which never takes the focus or a click.

#[cfg(target_os = "linux")]
mod picture;
#[cfg(target_os = "linux")]
mod place;
#[cfg(target_os = "linux")]
mod stacking;
#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;
#[cfg(target_os = "linux")]
mod window;

use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

use anyhow::Result;

use super::services::Services;
use super::watcher::lock;
use super::{Activity, Watcher};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct OverlayState {
    /// The overlay is hidden while this is [`Activity::Locked`].
    pub activity: Activity,
    pub mapping: String,
    pub layer: Option<String>,
    pub gesture: Option<String>,
    /// A short problem or request. It is wrapped, and cut after four lines.
    pub note: Option<String>,
}

/// The overlay appears at the first [`Overlay::show`], and goes when this is dropped.
pub struct Overlay {
    state: Arc<Mutex<Option<OverlayState>>>,
    wake: SyncSender<()>,
    _watcher: Watcher,
}

impl Overlay {
    pub fn start() -> Result<Self> {
        Self::start_on(Services::of_this_desktop())
    }

    #[cfg(target_os = "linux")]
    fn start_on(services: Services) -> Result<Self> {
        anyhow::ensure!(
            services.display.is_some() || !services.is_wayland,
            "on Wayland the overlay needs XWayland, and there is none; turn XWayland on, or use the tray and sounds"
        );
        let (state, (wake, woken)) = (Arc::default(), std::sync::mpsc::sync_channel(1));
        let (shown, waker) = (Arc::clone(&state), wake.clone());
        let watcher = Watcher::start("overlay", super::x11::SERVICE, services.deadline(), move |task| {
            window::run(&services, task, &shown, waker, woken)
        });
        Ok(Self { state, wake, _watcher: watcher.map_err(|error| error.context("there is no overlay"))? })
    }

    #[cfg(not(target_os = "linux"))]
    fn start_on(_: Services) -> Result<Self> {
        anyhow::bail!("Sinew has an overlay only on Linux; listen for its sounds, or keep its window in view")
    }

    /// Costs nothing if the state is as it was.
    pub fn show(&self, state: OverlayState) {
        let mut latest = lock(&self.state);
        if latest.as_ref() != Some(&state) {
            *latest = Some(state);
            // If this fails, the thread has been woken already.
            let _ = self.wake.try_send(());
        }
    }
}
