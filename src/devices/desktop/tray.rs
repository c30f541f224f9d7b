//! The icon in the tray, and its menu.

#[cfg(target_os = "linux")]
mod item;
#[cfg(target_os = "linux")]
mod menu;
#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, OnceLock};

use anyhow::Result;

use super::services::Services;
use super::watcher::lock;
use super::{Activity, Watcher};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrayState {
    pub activity: Activity,
    /// A line under the activity, such as the sensor's name or what is wrong with it.
    pub detail: String,
    pub mappings: Vec<String>,
    /// Which of `mappings` is in use.
    pub chosen: Option<usize>,
    /// Whether the menu offers to wake and to sleep.
    pub can_sleep: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrayAction {
    Stop,
    SetAwake(bool),
    MarkWrong,
    /// A place in [`TrayState::mappings`].
    Mapping(usize),
    OpenWindow,
    Quit,
}

/// The icon is there until this is dropped.
pub struct Tray {
    shared: Arc<Shared>,
    _watcher: Watcher,
}

#[derive(Default)]
struct Shared {
    /// The latest state, and whether the thread has yet to see it.
    state: Mutex<(TrayState, bool)>,
    wake: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Tray {
    /// Offers the icon to the desktop. It is no error if there is no tray yet: the icon appears when one does.
    pub fn start(on_action: impl Fn(TrayAction) + Send + 'static) -> Result<Self> {
        Self::start_on(Services::of_this_desktop(), on_action)
    }

    #[cfg(target_os = "linux")]
    fn start_on(services: Services, on_action: impl Fn(TrayAction) + Send + 'static) -> Result<Self> {
        let shared = Arc::<Shared>::default();
        let theirs = shared.clone();
        let watcher = Watcher::start("tray", super::bus::SESSION, services.deadline(), move |task| {
            item::serve(&services, task, &theirs, on_action)
        });
        let advise = |error| {
            anyhow::anyhow!("there is no tray icon: {error:#}, or use `sinew status` and `sinew stop`")
        };
        Ok(Self { shared, _watcher: watcher.map_err(advise)? })
    }

    #[cfg(not(target_os = "linux"))]
    fn start_on(_: Services, _: impl Fn(TrayAction)) -> Result<Self> {
        anyhow::bail!("Sinew has a tray icon only on Linux; use the window, `sinew status` and `sinew stop`")
    }

    /// Costs nothing if the state is as it was.
    pub fn show(&self, state: TrayState) {
        let mut latest = lock(&self.shared.state);
        if latest.0 != state
            && let (_, false) = std::mem::replace(&mut *latest, (state, true))
            && let Some(wake) = self.shared.wake.get()
        {
            wake();
        }
    }
}
