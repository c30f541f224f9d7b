//! The scanning panel on the screen, with the guides that aim the pointer.

#[cfg(target_os = "linux")]
mod guides;
#[cfg(target_os = "linux")]
mod picture;
#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;

use anyhow::Result;

#[cfg(target_os = "linux")]
use super::floating::Floating;
use super::services::Services;
use crate::model::scan::PanelView;

/// The panel appears at the first [`Panel::show`], and goes when this is dropped.
pub struct Panel(#[cfg(target_os = "linux")] Floating<PanelView>);

impl Panel {
    pub fn start() -> Result<Self> {
        Self::start_on(Services::of_this_desktop())
    }
}

#[cfg(target_os = "linux")]
impl Panel {
    fn start_on(services: Services) -> Result<Self> {
        anyhow::ensure!(
            services.display.is_some() || !services.is_wayland,
            "on Wayland it needs XWayland, and there is none; install `xwayland` and log in again, or choose an X11 session at login. Morse types without the panel"
        );
        Floating::start::<picture::PanelPainter>(services).map(Self)
    }

    /// `None` hides the panel.
    pub fn show(&self, view: Option<PanelView>) {
        self.0.show(view);
    }

    pub fn has_ended(&self) -> bool {
        self.0.has_ended()
    }
}

#[cfg(not(target_os = "linux"))]
impl Panel {
    fn start_on(_: Services) -> Result<Self> {
        anyhow::bail!(
            "Sinew has it only on Linux. Morse types without it, and the mapping `one-muscle` can work any switch program that takes Space"
        )
    }

    pub fn show(&self, _: Option<PanelView>) {}

    pub fn has_ended(&self) -> bool {
        true
    }
}
