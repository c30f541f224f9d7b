//! Notices when the screen locks and when the computer suspends.
//!
//! logind, the desktop's screensaver and the X server each have a thread, and `state` joins what they say.

#[cfg(target_os = "linux")]
mod lockers;
#[cfg(target_os = "linux")]
mod logind;
#[cfg(target_os = "linux")]
mod screensavers;
#[cfg(target_os = "linux")]
mod state;
#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;

use anyhow::Result;

use super::Watcher;
use super::services::Services;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionEvent {
    Locked,
    Unlocked,
    /// The computer waits for the callback, and half a second more.
    Suspending,
    Resumed,
}

/// Calls `on_event` for each change. If the screen is locked already, reports that before it returns.
pub fn watch(on_event: impl Fn(SessionEvent) + Send + 'static) -> Result<Watcher> {
    watch_on(Services::of_this_desktop(), on_event)
}

#[cfg(target_os = "linux")]
fn watch_on(services: Services, on_event: impl Fn(SessionEvent) + Send + 'static) -> Result<Watcher> {
    use super::{bus, x11};
    use state::{Reporter, State};

    type Follow = fn(&Services, &Reporter) -> Result<()>;
    let sources: [(_, _, Follow); 3] = [
        ("logind watch", bus::SYSTEM, logind::follow),
        ("screensaver watch", bus::SESSION, screensavers::follow),
        ("locker watch", x11::SERVICE, lockers::follow),
    ];
    let (watcher, state, deadline) = (Watcher::new(), State::new(on_event), services.deadline());
    let mut starting = Vec::new();
    for (name, service, follow) in sources {
        let (services, state) = (services.clone(), state.clone());
        starting.push((
            service,
            watcher.spawn(name, move |task| follow(&services, &Reporter::new(state, task)))?,
        ));
    }
    let failures = starting.iter().filter_map(|(service, thread)| thread.wait(service, deadline).err());
    let failures: Vec<_> =
        failures.inspect(|error| tracing::debug!("one sign of a lock is missing: {error:#}")).collect();
    anyhow::ensure!(
        failures.len() < sources.len(),
        "Sinew cannot tell when the screen locks, because neither logind, the session's D-Bus nor an X server \
        answers; run it in a desktop session, or stop it before you lock"
    );
    Ok(watcher)
}

#[cfg(not(target_os = "linux"))]
fn watch_on(_: Services, _: impl Fn(SessionEvent)) -> Result<Watcher> {
    anyhow::bail!("Sinew can tell when the screen locks only on Linux; stop it before you lock")
}
