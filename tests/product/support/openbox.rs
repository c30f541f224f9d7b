//! A real X11 desktop, with Openbox and Chromium.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{Home, Peer, Process};

pub struct Openbox {
    pub display: String,
    _manager: Peer,
    _server: Process,
}

impl Openbox {
    /// Starts a screen of 1024 by 600 pixels.
    pub fn start(home: &Home) -> Self {
        let options = "-displayfd 1 -nolisten tcp -noreset -screen 0 1024x600x24";
        let mut server = Process::start(Command::new("Xvfb").args(options.split(' ')).stderr(Stdio::null()));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next();
        let display = format!(":{}", number.unwrap().unwrap());
        let mut openbox = home.command("openbox", Some(&display));
        let manager =
            Peer::of(openbox.args(["--sm-disable", "--startup", "echo ready"]).stderr(Stdio::null()));
        manager.log.wait_for(&["ready"]);
        Self { display, _manager: manager, _server: server }
    }

    pub fn xdotool(&self, words: &str) -> String {
        let output = Command::new("xdotool").args(words.split(' ')).env("DISPLAY", &self.display).output();
        String::from_utf8_lossy(&output.unwrap().stdout).into_owned()
    }

    /// Returns the focused window's title.
    pub fn title(&self) -> String {
        self.xdotool("getactivewindow getwindowname")
    }

    /// Returns a command that opens a local page in a Chromium that can reach no other.
    pub fn chromium(&self, home: &Home, page: &Path) -> Command {
        let mut chromium = home.command("chromium", Some(&self.display));
        let quiet = "--disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync --password-store=basic";
        chromium.args(quiet.split(' ')).arg("--host-resolver-rules=MAP * ~NOTFOUND").arg(page);
        // Chromium refuses to run as root with its sandbox on.
        chromium.args((page.metadata().unwrap().uid() == 0).then_some("--no-sandbox")).stderr(Stdio::null());
        chromium
    }
}
