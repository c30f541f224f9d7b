//! Answers on a Sinew's socket, with a thread for each connection.

use std::io;
use std::net::Shutdown;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::folder::{BACKGROUND, BackgroundLock, RunFolder, Stream};
use super::message::{Message, Reader, Update, write};
use crate::devices::thread::spawn;
use crate::runtime::control::BridgeControl;
use crate::runtime::live::{BridgeUpdate, Request};

/// How long a new connection has to say what it wants.
const FIRST_MESSAGE_TIMEOUT: Duration = Duration::from_secs(2);
/// How many updates may wait for a window. Later ones are dropped, so the bridge never waits.
const MAX_UPDATES: usize = 1024;
/// How often an attached window is sent the status.
const STATUS_INTERVAL: Duration = Duration::from_millis(100);

/// Listens until it is dropped.
pub struct Server {
    folder: RunFolder,
    name: String,
    shared: Arc<Shared>,
}

struct Shared {
    control: BridgeControl,
    on_quit: Box<dyn Fn() + Send + Sync>,
    has_closed: AtomicBool,
}

impl Server {
    /// Listens as one of any number of Sinews.
    pub fn start(folder: &RunFolder, control: &BridgeControl) -> Result<Self> {
        Self::listen(folder, format!("{:08x}.sock", fastrand::u32(..)), control, Box::new(|| ()))
    }

    /// Listens as the background Sinew.
    pub fn start_background(
        folder: &RunFolder,
        _: &BackgroundLock,
        control: &BridgeControl,
        on_quit: impl Fn() + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::listen(folder, BACKGROUND.into(), control, Box::new(on_quit))
    }

    fn listen(
        folder: &RunFolder,
        name: String,
        control: &BridgeControl,
        on_quit: Box<dyn Fn() + Send + Sync>,
    ) -> Result<Self> {
        let listener = folder.listen(&name)?;
        let shared = Arc::new(Shared { control: control.clone(), on_quit, has_closed: false.into() });
        let server = Self { folder: folder.clone(), name, shared: shared.clone() };
        let accept = move || {
            let is_open = |_: &_| !shared.has_closed.load(Ordering::SeqCst);
            for (id, stream) in (0..).zip(listener.incoming().take_while(is_open)) {
                let shared = shared.clone();
                let served =
                    stream.and_then(|stream| spawn("channel", move || drop(shared.serve(id, stream))));
                if let Err(error) = served {
                    tracing::warn!(%error, "cannot answer on the channel");
                    std::thread::sleep(STATUS_INTERVAL);
                }
            }
        };
        spawn("channel", accept).context("cannot start the channel's thread")?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.has_closed.store(true, Ordering::SeqCst);
        // A connection wakes the listening thread.
        drop(self.folder.connect(&self.name));
        self.folder.remove(&self.name);
    }
}

impl Shared {
    fn serve(self: Arc<Self>, id: u64, mut stream: Stream) -> io::Result<()> {
        stream.set_read_timeout(Some(FIRST_MESSAGE_TIMEOUT))?;
        let mut messages = Reader::of_messages(stream.try_clone()?);
        let Some(first) = messages.next()? else { return Ok(()) };
        self.carry_out(id, first);
        let answered = write(&mut stream, &Update::Status(self.control.status().into()));
        if first == Message::Quit {
            (self.on_quit)();
        }
        if answered.is_err() || !matches!(first, Message::Attach | Message::Reports) {
            return answered;
        }
        stream.set_read_timeout(None)?;
        let ((updates, queued), shared) = (sync_channel(MAX_UPDATES), self.clone());
        spawn("channel", move || {
            drop(shared.forward(&queued, &mut stream, first == Message::Reports));
            drop(stream.shutdown(Shutdown::Both));
        })?;
        self.control.attach(id, updates);
        while let Ok(message) = messages.next() {
            message.inspect(|message| self.carry_out(id, *message));
            if message == Some(Message::Quit) {
                (self.on_quit)();
            }
        }
        self.control.detach(id);
        messages.stream().shutdown(Shutdown::Both)
    }

    fn carry_out(&self, id: u64, message: Message) {
        match message {
            Message::Stop | Message::Quit => self.control.send(Request::Stop),
            Message::StopFrom(pid) if pid != std::process::id() => self.control.send(Request::Stop),
            Message::SetAwake(awake) => self.control.send(Request::SetAwake(awake)),
            Message::MarkWrong => self.control.send(Request::MarkWrong),
            Message::Pause(pause) => self.control.set_pause(id, pause),
            Message::StopFrom(_) | Message::Status | Message::Attach | Message::Reports => {}
        }
    }

    /// Sends a window either the reports or the events, and the status, until the connection closes.
    fn forward(&self, queued: &Receiver<BridgeUpdate>, stream: &mut Stream, reports: bool) -> io::Result<()> {
        let mut due = Instant::now();
        while !self.has_closed.load(Ordering::SeqCst) {
            match queued.recv_timeout(due.saturating_duration_since(Instant::now())) {
                Ok(BridgeUpdate::Report(name, report)) if reports => {
                    write(stream, &Update::Report(name, report))?
                }
                Ok(BridgeUpdate::Event(event)) if !reports => write(stream, &Update::Event(event))?,
                Err(std::sync::mpsc::RecvTimeoutError::Disconnected) => break,
                _ => {}
            }
            if Instant::now() >= due {
                write(stream, &Update::Status(self.control.status().into()))?;
                due = Instant::now() + STATUS_INTERVAL;
            }
        }
        Ok(())
    }
}
