//! The desktop's notifications.

use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use tracing::debug;

use super::one_line;
use super::services::Services;
use crate::devices::thread;

const MAX_TITLE_CHARS: usize = 100;
const MAX_TEXT_CHARS: usize = 600;
/// While this many wait for the desktop, more are dropped.
const MAX_WAITING: usize = 4;

/// Shows a notification if the desktop can. It does not wait, so one shown just before exit may be lost.
pub fn show(title: &str, text: &str) {
    show_on(Services::of_this_desktop(), title, text);
}

pub(super) fn show_on(services: Services, title: &str, text: &str) {
    static WAITING: AtomicUsize = AtomicUsize::new(0);
    let (title, text) = (one_line(title, MAX_TITLE_CHARS), one_line(text, MAX_TEXT_CHARS));
    let job = move || {
        if let Err(error) = send(&services, &title, &text) {
            debug!("cannot show a notification: {error:#}");
        }
        WAITING.fetch_sub(1, Ordering::Relaxed);
    };
    if WAITING.fetch_add(1, Ordering::Relaxed) >= MAX_WAITING || thread::spawn("notification", job).is_err() {
        WAITING.fetch_sub(1, Ordering::Relaxed);
    }
}

#[cfg(target_os = "linux")]
fn send(services: &Services, title: &str, text: &str) -> Result<()> {
    use super::bus::{self, Bus, Object};

    const NAME: &str = "org.freedesktop.Notifications";
    const SERVER: Object = Object::new(NAME, "/org/freedesktop/Notifications", NAME);
    let mut bus = Bus::connect(bus::SESSION, services.session_bus.as_deref())?;
    let abilities: Vec<String> = bus.call(SERVER.starting_method("GetCapabilities", ())?)?.read1()?;
    let text =
        if abilities.iter().any(|name| name == "body-markup") { &super::escape_markup(text) } else { text };
    let (replaces, icon, actions, hints, usual_time) =
        (0u32, "", Vec::<&str>::new(), dbus::arg::PropMap::new(), -1i32);
    bus.call(SERVER.method("Notify", ("Sinew", replaces, icon, title, text, actions, hints, usual_time))?)
        .map(drop)
}

#[cfg(not(target_os = "linux"))]
fn send(_: &Services, title: &str, text: &str) -> Result<()> {
    const APPLE_SCRIPT: &str =
        "on run words_\ndisplay notification (item 3 of words_) with title (item 2 of words_)\nend run";
    const POWERSHELL: &str = "Add-Type -AssemblyName System.Windows.Forms, System.Drawing; \
        $icon = New-Object Windows.Forms.NotifyIcon; $icon.Icon = [Drawing.SystemIcons]::Information; \
        $icon.Visible = $true; $icon.ShowBalloonTip(5000, $env:SINEW_TITLE, $env:SINEW_TEXT, 'None'); \
        Start-Sleep 6; $icon.Dispose()";
    // The words go in as data, and never as part of the script.
    let mut command = std::process::Command::new(if cfg!(windows) { "powershell.exe" } else { "osascript" });
    if cfg!(windows) {
        command
            .args(["-NoProfile", "-Command", POWERSHELL])
            .env("SINEW_TITLE", title)
            .env("SINEW_TEXT", text);
    } else {
        // The first word keeps a title that starts with a dash from being read as an option.
        command.args(["-e", APPLE_SCRIPT, "sinew", title, text]);
    }
    anyhow::ensure!(
        super::program::run(&mut command, std::time::Duration::from_secs(15)),
        "its script failed"
    );
    Ok(())
}

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::desktop::stand_in::Daemon;

    #[test]
    fn text_is_escaped_only_for_a_server_that_reads_markup() {
        let daemon = Daemon::start();
        for (abilities, text) in [("body", "<a> & b"), ("body body-markup", "&lt;a&gt; &amp; b")] {
            let server = daemon.serve(&format!("notifications {abilities}"));
            show_on(daemon.services(), "No\0 signal", "<a> &\nb");
            assert_eq!(server.lines.next(), format!("Sinew / No signal / {text}"));
        }
    }
}
