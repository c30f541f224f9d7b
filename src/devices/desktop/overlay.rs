//! A small box over every other window, which never takes the focus or a click.

#[cfg(target_os = "linux")]
mod picture;
#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;

use anyhow::Result;

use super::Activity;
#[cfg(target_os = "linux")]
use super::floating::Floating;
use super::services::Services;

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
pub struct Overlay(#[cfg(target_os = "linux")] Floating<OverlayState>);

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
        let started = Floating::start::<picture::OverlayPainter>(services);
        started.map(Self).map_err(|error| error.context("there is no overlay"))
    }

    #[cfg(not(target_os = "linux"))]
    fn start_on(_: Services) -> Result<Self> {
        anyhow::bail!("Sinew has an overlay only on Linux; listen for its sounds, or keep its window in view")
    }

    /// Costs nothing if the state is as it was.
    #[cfg(target_os = "linux")]
    pub fn show(&self, state: OverlayState) {
        self.0.show(Some(state).filter(|state| state.activity != Activity::Locked));
    }

    #[cfg(not(target_os = "linux"))]
    pub fn show(&self, _: OverlayState) {}
}
