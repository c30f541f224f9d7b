//! Where the desktop's services are. Only this file asks the environment, so that a test can name its own.

use std::path::Path;
use std::time::{Duration, Instant};

const SYSTEM_BUS: &str = "unix:path=/var/run/dbus/system_bus_socket";

#[derive(Clone, Default)]
pub struct Services {
    /// The X server, which under Wayland is XWayland.
    pub display: Option<String>,
    pub is_wayland: bool,
    pub session_bus: Option<String>,
    pub system_bus: Option<String>,
    /// logind's name for the session that Sinew was started in.
    pub session_id: Option<String>,
    /// How long a caller waits for a part to start.
    pub patience: Duration,
    /// How long a request to lock stands, if no locker confirms it.
    pub lock_request_limit: Duration,
}

impl Services {
    pub fn of_this_desktop() -> Self {
        Self::from_variables(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let in_runtime_folder = || {
            let socket = variable("XDG_RUNTIME_DIR")? + "/bus";
            let escaped: String = socket.bytes().map(|byte| format!("%{byte:02x}")).collect();
            Path::new(&socket).exists().then(|| format!("unix:path={escaped}"))
        };
        let system_bus = variable("DBUS_SYSTEM_BUS_ADDRESS").unwrap_or(SYSTEM_BUS.into());
        Self {
            display: variable("DISPLAY"),
            is_wayland: variable("WAYLAND_DISPLAY").is_some(),
            session_bus: variable("DBUS_SESSION_BUS_ADDRESS").or_else(in_runtime_folder).and_then(sockets),
            system_bus: sockets(system_bus),
            session_id: variable("XDG_SESSION_ID"),
            patience: Duration::from_secs(2),
            lock_request_limit: Duration::from_secs(60),
        }
    }

    /// When a part that starts now must be ready.
    pub fn deadline(&self) -> Instant {
        Instant::now() + self.patience
    }
}

/// Keeps those of a bus's addresses that are sockets. The other kinds start a program.
fn sockets(addresses: String) -> Option<String> {
    let is_socket =
        |address: &&str| ["unix:", "tcp:", "nonce-tcp:"].iter().any(|kind| address.starts_with(kind));
    Some(addresses.split(';').filter(is_socket).collect::<Vec<_>>().join(";")).filter(|kept| !kept.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_that_would_start_a_bus_is_not_used() {
        let session_bus = |address: &str| {
            Services::from_variables(|name| (name == "DBUS_SESSION_BUS_ADDRESS").then(|| address.into()))
                .session_bus
        };
        assert_eq!(session_bus("autolaunch:"), None);
        assert_eq!(session_bus("autolaunch:;unix:path=/a").as_deref(), Some("unix:path=/a"));
        assert_eq!(Services::from_variables(|_| None).session_bus, None);
    }
}
