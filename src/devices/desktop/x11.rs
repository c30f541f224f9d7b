//! A connection to the X server that the drop of a watcher can end, even while the server is frozen.

use std::net::Shutdown;
use std::ops::Deref;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::errors::ReplyError;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ChangeWindowAttributesAux, ConnectionExt as _, EventMask, GetPropertyReply, MapState,
    Rectangle, Screen, Window, WindowClass,
};
use x11rb::reexports::x11rb_protocol::{parse_display::parse_display, xauth::get_auth};
use x11rb::rust_connection::{DefaultStream, RustConnection};

use super::one_line;
use super::watcher::Task;

pub const SERVICE: &str = "the X server";
const MAX_NAME_CHARS: usize = 100;
/// The `WM_CLASS` of each screen locker that tells no bus what it does.
const LOCKERS: [&str; 4] = ["i3lock", "xscreensaver", "xsecurelock", "xlock"];

pub struct Display {
    connection: RustConnection,
    socket: Arc<UnixStream>,
    pub screen: Screen,
    pub root: Window,
}

/// A window that is on the screen, directly under the root.
pub struct TopWindow {
    pub id: Window,
    pub area: Rectangle,
    /// Whether it is placed by its own program, and not by the window manager.
    pub is_unmanaged: bool,
}

impl Display {
    pub fn connect(name: Option<&str>, task: &Task) -> Result<Self> {
        let name = name.context("there is no X display; run Sinew in a desktop session, or set DISPLAY")?;
        Self::open(name, Some(task)).map_err(|error| {
            // A server's refusal ends in a line break.
            let (name, error) = (one_line(name, MAX_NAME_CHARS), error.to_string().replace('\n', ""));
            anyhow!("cannot reach the X display `{name}` ({error}); check DISPLAY and XAUTHORITY")
        })
    }

    pub fn open(name: &str, task: Option<&Task>) -> Result<Self> {
        let display = parse_display(Some(name))?;
        let mut outcome = Err(std::io::ErrorKind::NotFound.into());
        for address in display.connect_instruction() {
            outcome = outcome.or_else(|_| DefaultStream::connect(&address));
        }
        let (stream, (family, peer)) = outcome?;
        // Shutting a copy of the socket ends every wait on it, including that for the server's greeting.
        let socket = Arc::new(UnixStream::from(stream.as_fd().try_clone_to_owned()?));
        let weak = Arc::downgrade(&socket);
        if let Some(task) = task {
            task.on_stop(move || drop(weak.upgrade().map(|socket| socket.shutdown(Shutdown::Both))));
        }
        let (method, secret) = get_auth(family, &peer, display.display).ok().flatten().unwrap_or_default();
        let number = display.screen.into();
        let connection = RustConnection::connect_to_stream_with_auth_info(stream, number, method, secret)?;
        let screen = connection.setup().roots.get(number).context("it has no such screen")?.clone();
        Ok(Self { connection, socket, root: screen.root, screen })
    }

    /// Ends the connection for every thread that shares it.
    pub fn close(&self) {
        drop(self.socket.shutdown(Shutdown::Both));
    }

    pub fn is_xwayland(&self) -> Result<bool> {
        Ok(self.extension_information("XWAYLAND")?.is_some())
    }

    pub fn atom(&self, name: &str) -> Result<Atom> {
        Ok(self.intern_atom(false, name.as_bytes())?.reply()?.atom)
    }

    /// Chooses the events that a window sends. It is no error if the window has gone.
    pub fn listen(&self, window: Window, events: EventMask) -> Result<()> {
        let attributes = ChangeWindowAttributesAux::new().event_mask(events);
        self.change_window_attributes(window, &attributes)?.ignore_error();
        Ok(())
    }

    /// Returns the start of a property, which is empty if it is not set. `None` means that the window has gone.
    pub fn property(
        &self,
        window: Window,
        name: impl Into<Atom>,
        bytes: u32,
    ) -> Result<Option<GetPropertyReply>> {
        unless_gone(self.get_property(false, window, name.into(), AtomEnum::ANY, 0, bytes / 4)?.reply())
    }

    /// Returns the start of a property of the root that is a list of numbers.
    pub fn root_numbers(&self, name: Atom) -> Result<Vec<u32>> {
        let property = self.property(self.root, name, 16)?;
        Ok(property.iter().filter_map(GetPropertyReply::value32).flatten().collect())
    }

    /// Returns both parts of a window's `WM_CLASS`. `None` means that the window has gone.
    pub fn names(&self, window: Window) -> Result<Option<Vec<String>>> {
        Ok(self.property(window, AtomEnum::WM_CLASS, 1024)?.map(|class| {
            let parts = class.value.split(|byte| *byte == 0).take(2);
            parts
                .map(|part| one_line(&decode(part), MAX_NAME_CHARS))
                .filter(|name| !name.is_empty())
                .collect()
        }))
    }

    /// Describes a child of the root, if it can be seen.
    pub fn top_window(&self, id: Window) -> Result<Option<TopWindow>> {
        let (attributes, geometry) = (self.get_window_attributes(id)?, self.get_geometry(id)?);
        let both = unless_gone(attributes.reply())?.zip(unless_gone(geometry.reply())?);
        Ok(both.and_then(|(attributes, at)| {
            let area = Rectangle { x: at.x, y: at.y, width: at.width, height: at.height };
            (attributes.map_state == MapState::VIEWABLE && attributes.class == WindowClass::INPUT_OUTPUT)
                .then_some(TopWindow { id, area, is_unmanaged: attributes.override_redirect })
        }))
    }

    /// Whether a window is the cover of a known screen locker.
    pub fn is_locker(&self, window: &TopWindow) -> Result<bool> {
        // A locker's menus and tool tips have its class too.
        if !window.is_unmanaged || window.area.width < 480 || window.area.height < 480 {
            return Ok(false);
        }
        Ok(match self.names(window.id)?.as_deref() {
            None => false,
            // slock gives its window no name.
            Some([]) => (window.area.x, window.area.y) == (0, 0) && is_running("slock"),
            Some(names) => names.iter().any(|name| LOCKERS.contains(&&*name.to_lowercase())),
        })
    }
}

impl Deref for Display {
    type Target = RustConnection;

    fn deref(&self) -> &RustConnection {
        &self.connection
    }
}

/// Reads text as UTF-8 if it is that, and otherwise as Latin-1. The last character may be cut short.
pub fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(error) if error.error_len().is_none() && !bytes[..error.valid_up_to()].is_ascii() => {
            String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into()
        }
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// Turns the server's refusal into `None`, since any window may vanish before it is asked about.
pub fn unless_gone<T>(reply: Result<T, ReplyError>) -> Result<Option<T>> {
    match reply {
        Ok(reply) => Ok(Some(reply)),
        Err(ReplyError::X11Error(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

fn is_running(program: &str) -> bool {
    let processes = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut names = processes.filter_map(|process| std::fs::read_to_string(process.path().join("comm")).ok());
    names.any(|name| name.trim_end() == program)
}
