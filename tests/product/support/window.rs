//! The real window on a private X server, drawn in software and driven with key presses.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::{Process, Run, eventually};

const STOPPED: &str = r#""event":"stop""#;

pub struct Window {
    /// Declared before the server, so that it is dropped first.
    pub run: Run,
    pub display: String,
    _server: Process,
}

impl Window {
    /// Starts `sinew ARGUMENTS --json` in a folder with this `mapping.ron`, and waits until its sensor has
    /// connected and its window has the focus.
    pub fn open(arguments: &[&str], mapping: &str) -> Self {
        Self::with_environment(arguments, mapping, &[])
    }

    pub fn with_environment(arguments: &[&str], mapping: &str, environment: &[(&str, &str)]) -> Self {
        let options = "-displayfd 1 -nolisten tcp -noreset -r -screen 0 1280x720x24";
        let mut server = Process::start(Command::new("Xvfb").args(options.split(' ')).stderr(Stdio::null()));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next();
        let display = format!(":{}", number.expect("Xvfb starts").unwrap());
        let run = Run::with_arguments(mapping, arguments, &[environment, &[("DISPLAY", &display)]].concat());
        let window = Self { run, display, _server: server };
        // The smallest size is the quickest to draw.
        let focus = "search --name ^Sinew$ windowmove %1 0 0 windowsize %1 800 450 windowfocus %1";
        assert!(eventually(|| window.xdotool(focus)), "no window opened");
        window.run.events.wait_for(&[r#""event":"sensor""#]);
        window
    }

    /// Presses and releases a key, by X's name for it.
    pub fn press(&self, key: &str) {
        assert!(self.xdotool(&format!("key {key}")));
    }

    /// Presses Esc and waits for the bridge's stop event. By then the window has handled every earlier key.
    pub fn stop(&self) {
        let before = self.run.events.entries().iter().filter(|event| event.contains(STOPPED)).count();
        self.press("Escape");
        self.run.events.wait_for(&vec![STOPPED; before + 1]);
    }

    fn xdotool(&self, words: &str) -> bool {
        let done = Command::new("xdotool").args(words.split(' ')).env("DISPLAY", &self.display).output();
        done.expect("xdotool is installed; run tools/test").status.success()
    }
}
