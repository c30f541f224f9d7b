//! One user's data folder and session bus, which several Sinews share.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::{Peer, Run, checkout, eventually};

pub struct Home {
    folder: TempDir,
    bus_address: String,
    _bus: Peer,
}

impl Home {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("sinew")).unwrap();
        let (config, socket) = (folder.path().join("bus.conf"), folder.path().join("bus"));
        let bus_address = format!("unix:path={}", socket.display());
        let policy = r#"<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>"#;
        let text = format!(r#"<listen>{bus_address}</listen><policy context="default">{policy}</policy>"#);
        fs::write(&config, format!("<busconfig>{text}</busconfig>")).unwrap();
        let mut daemon = Command::new("dbus-daemon");
        let bus = Peer::of(
            daemon.args(["--nofork", "--print-address", "--config-file"]).arg(config).stderr(Stdio::null()),
        );
        bus.log.wait_for(&["unix:"]);
        Self { folder, bus_address, _bus: bus }
    }

    /// Returns the path of a file in the data folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("sinew").join(name)
    }

    /// Saves a file in the data folder as the window does, by renaming a new file over it.
    pub fn save(&self, name: &str, text: &str) {
        fs::write(self.path("draft"), text).unwrap();
        fs::rename(self.path("draft"), self.path(name)).unwrap();
    }

    /// Saves `mine.ron`, and settings that choose it and this source. `more` holds any other settings.
    pub fn choose(&self, mapping: &str, source: &str, more: &str) {
        self.save("mine.ron", mapping);
        let path = self.path("mine.ron");
        self.save(
            "settings.ron",
            &format!("(version: 2, sources: [{source:?}], mapping: {path:?}, sounds: false, {more})"),
        );
    }

    fn environment<'a>(&'a self, display: Option<&'a str>) -> Vec<(&'a str, &'a str)> {
        let folder = self.folder.path().to_str().unwrap();
        let folders =
            ["HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"].map(|name| (name, folder));
        let buses =
            [("DBUS_SESSION_BUS_ADDRESS", &*self.bus_address), ("DBUS_SYSTEM_BUS_ADDRESS", "disabled:")];
        folders.into_iter().chain(buses).chain(display.map(|display| ("DISPLAY", display))).collect()
    }

    /// Starts `sinew ARGUMENTS --json`.
    pub fn run(&self, arguments: &[&str], display: Option<&str>) -> Run {
        Run::with_arguments("", arguments, &self.environment(display))
    }

    /// Returns a command that belongs to this user's desktop, and to no other.
    pub fn command(&self, program: &str, display: Option<&str>) -> Command {
        let mut command = Command::new(program);
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").envs(self.environment(display));
        command
    }

    /// Runs a command of Sinew's to its end. Returns what it printed, as an error if it failed.
    pub fn sinew(&self, arguments: &str) -> Result<String, String> {
        let output =
            self.command(env!("CARGO_BIN_EXE_sinew"), None).args(arguments.split(' ')).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        if output.status.success() { Ok(printed) } else { Err(printed) }
    }

    /// Waits until a field of the first Sinew's status contains `part`.
    #[track_caller]
    pub fn wait_for_status(&self, field: &str, part: &str) {
        let status = || serde_json::from_str::<Value>(self.sinew("status --json").ok()?.lines().next()?).ok();
        let found = eventually(|| status().is_some_and(|status| status[field].to_string().contains(part)));
        assert!(found, "`{field}` never had `{part}`: {:?}", self.sinew("status"));
    }

    /// Starts one of the stand-ins in `desktop_services.py` on the session bus.
    pub fn serve(&self, role: &str) -> Peer {
        let script = checkout().join("tests/peers/desktop_services.py");
        let peer = Peer::of(
            Command::new("/usr/bin/python3")
                .arg("-B")
                .arg(script)
                .arg(&self.bus_address)
                .args(role.split(' ')),
        );
        peer.log.wait_for(&["ready"]);
        peer
    }
}
