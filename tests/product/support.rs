//! The real binary, and the counterparts that it talks to.

mod aircraft;
mod all_outputs;
mod arm;
mod bluez;
mod desktop;
mod drone;
mod gamepads;
mod isolation;
mod peer;
mod ros;
mod sinew;
mod sphero;
#[cfg(feature = "window")]
mod window;

use std::fmt::Debug;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub use aircraft::Aircraft;
pub use all_outputs::{AT_REST, AllOutputs, TestOutput, with_kernel_outputs, with_networked_outputs};
pub use arm::{Arm, Cue};
pub use bluez::BlueZ;
pub use desktop::Desktop;
pub use drone::{Drone, HOVER, Replies};
pub use gamepads::{Control, StandInGamepad, gamepad_input, kernel_input};
pub use isolation::{in_own_network, in_virtual_machine};
pub use peer::{Peer, python};
pub use ros::{RosMaster, RosRover, ros2_controller, ros2_robot};
pub use sinew::Run;
pub use sphero::Spheros;
#[cfg(feature = "window")]
pub use window::Window;

/// Long enough that only a fault, never a busy machine, runs it out.
const TIMEOUT: Duration = Duration::from_secs(60);

/// Whether `condition` comes true in time.
pub fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    // An emulated processor is many times slower.
    let limit = Instant::now() + TIMEOUT * if isolation::is_emulated() { 3 } else { 1 };
    while Instant::now() < limit {
        if condition() {
            return true;
        }
        thread::sleep(Duration::from_millis(10));
    }
    false
}

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folder of real recordings beside the checkout. Without it, says that the test is skipped.
pub fn corpus() -> Option<PathBuf> {
    let folder = checkout().join("../shared/corpus");
    if !folder.is_dir() {
        // Not `eprintln!`, which the test runner hides when a test passes.
        let test = thread::current().name().unwrap_or_default().to_owned();
        let note = format!("SKIPPED {test}: there is no corpus at {}\n", folder.display());
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
        return None;
    }
    Some(folder)
}

/// What a counterpart has seen so far, in order.
#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    fn push(&self, entry: String) {
        self.0.lock().unwrap().push(entry);
    }

    /// Logs what `entry` makes of each line, until the stream ends.
    fn follow(
        &self,
        stream: impl Read + Send + 'static,
        entry: impl FnMut(String) -> Option<String> + Send + 'static,
    ) -> JoinHandle<()> {
        let log = self.clone();
        let entries = BufReader::new(stream).lines().map_while(Result::ok).filter_map(entry);
        thread::spawn(move || entries.for_each(|entry| log.push(entry)))
    }

    pub fn entries(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }

    /// How many entries contain `part`.
    pub fn count(&self, part: &str) -> usize {
        self.0.lock().unwrap().iter().filter(|entry| entry.contains(part)).count()
    }

    /// Waits for entries that contain each of `parts`, in that order; others may come between them.
    #[track_caller]
    pub fn wait_for(&self, parts: &[&str]) {
        let found = || {
            let mut entries = self.entries().into_iter();
            parts.iter().all(|part| entries.any(|entry| entry.contains(part)))
        };
        assert!(eventually(found), "expected {parts:?}, but saw {self:#?}");
    }
}

impl Debug for Log {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.entries().fmt(f)
    }
}

/// A child process that does not outlive its test.
struct Process(Child);

impl Process {
    /// Starts it with its standard output piped.
    fn start(command: &mut Command) -> Self {
        Self::with_input(command, Stdio::null())
    }

    fn with_input(command: &mut Command, input: Stdio) -> Self {
        let child = command.stdin(input).stdout(Stdio::piped()).spawn();
        Self(child.unwrap_or_else(|error| panic!("cannot start {command:?} ({error}); run tools/test")))
    }

    fn signal(&self, name: &str) -> bool {
        Command::new("kill").args(["-s", name, &self.0.id().to_string()]).status().is_ok_and(|s| s.success())
    }

    fn has_ended(&mut self) -> bool {
        !matches!(self.0.try_wait(), Ok(None))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Asked first, so that Xvfb removes its socket. A test may have left it frozen.
        let ended = self.has_ended()
            || (self.signal("CONT") && self.signal("TERM") && eventually(|| self.has_ended()));
        if !ended {
            self.0.kill().ok();
            self.0.wait().ok();
        }
    }
}

/// A mapping's setting under which a stall on a busy machine is not taken for a lost signal.
pub const LONG_SIGNAL_TIMEOUT: &str = "safety: (lost_after_s: 10.0),";

/// The text of a [`PATIENT`] mapping. It has a `keys` output if a binding names one, and a `drone` if there is one.
pub fn mapping(settings: &str, drone: Option<&Drone>, bindings: &str) -> String {
    let keys = if bindings.contains(r#"to: "keys""#) { r#""keys": Keyboard,"# } else { "" };
    let drone = drone.map(|drone| format!(r#""drone": {}"#, drone.output()));
    let drone = drone.unwrap_or_default();
    format!(
        "(version: 1, {LONG_SIGNAL_TIMEOUT} {settings}\noutputs: {{ {keys} {drone} }},\nbindings: [{bindings}])"
    )
}
