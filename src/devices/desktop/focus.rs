//! Follows the application that has the focus.

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;
#[cfg(target_os = "linux")]
mod x11;

use anyhow::Result;

use super::Watcher;
use super::services::Services;

#[derive(Clone, Debug, PartialEq)]
pub struct Application {
    /// Both parts of the window's `WM_CLASS`.
    pub names: Vec<String>,
    pub title: String,
}

/// Calls `on_change` before it returns, and then whenever the active window or its title changes.
pub fn watch(on_change: impl Fn(Option<Application>) + Send + 'static) -> Result<Watcher> {
    watch_on(Services::of_this_desktop(), on_change)
}

#[cfg(target_os = "linux")]
use x11::watch as watch_on;

#[cfg(not(target_os = "linux"))]
fn watch_on(_: Services, _: impl Fn(Option<Application>)) -> Result<Watcher> {
    anyhow::bail!(
        "Sinew can follow the focused application only on Linux with X11; choose the mapping yourself"
    )
}
