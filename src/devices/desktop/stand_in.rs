//! A private X server and a private bus for the tests, with stand-ins for the services on them.

use std::fmt::Debug;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use tempfile::TempDir;
use x11rb::protocol::xproto::{
    AtomEnum, ConnectionExt as _, CreateWindowAux, MapState, PropMode, Window, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;

use super::services::Services;
use super::x11::Display;

/// So long that only a fault, and never a busy machine, reaches it.
const TIMEOUT: Duration = Duration::from_secs(60);
/// The system's Python, which has the D-Bus modules.
pub const PYTHON: &str = "/usr/bin/python3";

/// A desktop that has nothing.
pub fn no_services() -> Services {
    Services { patience: TIMEOUT, lock_request_limit: 10 * TIMEOUT, ..Services::default() }
}

#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + TIMEOUT;
    while !condition() {
        assert!(Instant::now() < deadline, "the condition never held");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// What a callback was given, or the lines that a program printed.
pub struct Heard<T>(Receiver<T>);

pub fn listener<T: Send + 'static>() -> (impl Fn(T) + Send + 'static, Heard<T>) {
    let (sender, receiver) = mpsc::channel();
    (move |value| drop(sender.send(value)), Heard(receiver))
}

impl<T: Debug> Heard<T> {
    #[track_caller]
    pub fn next(&self) -> T {
        self.0.recv_timeout(TIMEOUT).expect("something more is heard")
    }

    #[track_caller]
    pub fn until(&self, fits: impl Fn(&T) -> bool) -> T {
        std::iter::repeat_with(|| self.next()).inspect(|value| println!("{value:?}")).find(fits).unwrap()
    }

    pub fn so_far(&self) -> Vec<T> {
        self.0.try_iter().collect()
    }

    /// Returns all that is heard until the callback is dropped.
    pub fn rest(&self) -> Vec<T> {
        std::iter::from_fn(|| self.0.recv_timeout(TIMEOUT).ok()).collect()
    }

    /// Checks that nothing more is heard, and that the callback is dropped, as it is when its threads end.
    #[track_caller]
    pub fn ends(&self) {
        assert_eq!(
            self.0.recv_timeout(TIMEOUT).map(|value| format!("{value:?}")),
            Err(RecvTimeoutError::Disconnected)
        );
    }
}

/// A program that does not outlive its test.
pub struct Program {
    child: Child,
    pub lines: Heard<String>,
}

/// Makes a command that knows nothing of the user's own desktop.
pub fn command(words: &str) -> Command {
    let mut words = words.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words).env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    command.env("DBUS_SESSION_BUS_ADDRESS", "disabled:").env("DBUS_SYSTEM_BUS_ADDRESS", "disabled:");
    command
}

impl Program {
    pub fn start(command: &mut Command) -> Self {
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child =
            child.unwrap_or_else(|error| panic!("cannot start {command:?} ({error}); run tools/test"));
        let (output, (hear, lines)) = (BufReader::new(child.stdout.take().unwrap()), listener());
        std::thread::spawn(move || output.lines().map_while(Result::ok).for_each(hear));
        Self { child, lines }
    }

    pub fn tell(&self, line: &str) {
        self.child.stdin.as_ref().unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
    }

    pub fn signal(&self, name: &str) {
        assert!(command(&format!("kill -s {name} {}", self.child.id())).status().unwrap().success());
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // A server that is asked to end removes its socket.
        self.signal("TERM");
        self.signal("CONT");
        drop(self.child.wait());
    }
}

/// Xvfb, 800 by 600, with a connection of the test's own.
pub struct Screen {
    pub display: Display,
    pub server: Program,
    name: String,
    home: TempDir,
}

impl Screen {
    pub fn start() -> Self {
        let server = Program::start(
            command("Xvfb -displayfd 1 -nolisten tcp -noreset -screen 0 800x600x24").stderr(Stdio::null()),
        );
        let name = format!(":{}", server.lines.next());
        let display = Display::open(&name, None).unwrap();
        Self { display, server, name, home: TempDir::new().unwrap() }
    }

    pub fn services(&self) -> Services {
        Services { display: Some(self.name.clone()), ..no_services() }
    }

    fn command(&self, words: &str) -> Command {
        let mut command = command(words);
        command.env("DISPLAY", &self.name).env("HOME", self.home.path());
        command
    }

    pub fn open(&self, words: &str) -> Program {
        Program::start(self.command(words).stderr(Stdio::null()))
    }

    #[track_caller]
    pub fn run(&self, words: &str) {
        assert!(self.command(words).status().unwrap().success(), "{words}");
    }

    pub fn window_manager(&self) -> Program {
        let openbox = Program::start(
            self.command("openbox --sm-disable --startup").arg("echo ready").stderr(Stdio::null()),
        );
        openbox.lines.until(|line| line == "ready");
        openbox
    }

    /// Shows a window as large as the screen.
    pub fn window(&self, class: &str, is_unmanaged: bool) -> Window {
        let (display, id) =
            (&self.display, x11rb::connection::Connection::generate_id(&*self.display).unwrap());
        let attributes =
            CreateWindowAux::new().override_redirect(u32::from(is_unmanaged)).background_pixel(0xff_ffff);
        display
            .create_window(0, id, display.root, 0, 0, 800, 600, 0, WindowClass::INPUT_OUTPUT, 0, &attributes)
            .unwrap();
        self.set_text(id, "WM_CLASS", class.as_bytes());
        display.map_window(id).unwrap().check().unwrap();
        eventually(|| self.is_visible(id));
        id
    }

    pub fn is_visible(&self, window: Window) -> bool {
        self.display
            .get_window_attributes(window)
            .unwrap()
            .reply()
            .is_ok_and(|reply| reply.map_state == MapState::VIEWABLE)
    }

    pub fn set_text(&self, window: Window, property: &str, text: &[u8]) {
        let name = self.display.atom(property).unwrap();
        self.display
            .change_property8(PropMode::REPLACE, window, name, AtomEnum::STRING, text)
            .unwrap()
            .check()
            .unwrap();
    }
}

/// A dbus-daemon that can start no service.
pub struct Daemon {
    pub address: String,
    pub server: Program,
    _folder: TempDir,
}

impl Daemon {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let (config, socket) = (folder.path().join("config"), folder.path().join("bus"));
        let policy = r#"<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>"#;
        let text = format!(
            r#"<listen>unix:path={}</listen><policy context="default">{policy}</policy>"#,
            socket.display()
        );
        std::fs::write(&config, format!("<busconfig>{text}</busconfig>")).unwrap();
        let server = Program::start(
            command("dbus-daemon --nofork --print-address --config-file").arg(config).stderr(Stdio::null()),
        );
        Self { address: server.lines.next(), server, _folder: folder }
    }

    /// A desktop that has this as its session bus.
    pub fn services(&self) -> Services {
        Services { session_bus: Some(self.address.clone()), ..no_services() }
    }

    /// Starts one of the stand-ins in `desktop_services.py`.
    pub fn serve(&self, role: &str) -> Program {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/desktop_services.py");
        let program = Program::start(command(PYTHON).args([script, &self.address]).args(role.split(' ')));
        assert_eq!(program.lines.next(), "ready");
        program
    }
}

/// Returns the whole text of the error that a start gives.
#[track_caller]
pub fn refusal<T>(outcome: anyhow::Result<T>) -> String {
    format!("{:#}", outcome.err().expect("it is refused"))
}

/// The same desktop, for a test that expects to wait in vain.
pub fn impatient(services: Services) -> Services {
    Services { patience: Duration::from_millis(50), ..services }
}
