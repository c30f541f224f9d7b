//! The window's side of the channel: it finds the background Sinew, follows its state, and borrows its sensors.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::channel::{self, Message, Reader, RunFolder, Stream, Update};
use super::control::Pause;
use super::status::Status;
use crate::bridge::Event;
use crate::devices::source::{Feed, Origin, Source, SourceSpec};
use crate::devices::thread::spawn;
use crate::model::gesture::{DEFAULT_SENSOR, Name};
use crate::model::report::Report;

/// How often to look for a background Sinew.
const SEARCH_INTERVAL: Duration = Duration::from_millis(250);
/// A pause of the keys ends if no frame renews it for this long. A covered window may get no more frames.
const KEYS_PAUSE_TIME: Duration = Duration::from_secs(3);
const MAX_EVENTS: usize = 1024;

/// A connection to the background Sinew whenever one is running. Dropping it ends any pause.
pub struct Attachment {
    shared: Arc<Mutex<Shared>>,
    events: Mutex<Receiver<Event>>,
}

#[derive(Default)]
struct Shared {
    connection: Option<(Stream, Status)>,
    pause: Pause,
    renewed_at: Option<Instant>,
    is_dropped: bool,
}

impl Shared {
    fn set_pause(&mut self, pause: Pause) {
        if std::mem::replace(&mut self.pause, pause) != pause {
            self.send(Message::Pause(pause));
        }
    }

    fn send(&mut self, message: Message) {
        self.connection.iter_mut().for_each(|(stream, _)| drop(channel::write(stream, &message)));
    }
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn connect(message: Message) -> Option<(Reader, Status)> {
    let mut reader = channel::send(RunFolder::of_user().ok()?.connect_background()?, &message).ok()?;
    let status = channel::answer(&mut reader).ok()?;
    Some((reader, status))
}

impl Attachment {
    /// Looks once before it returns, so that the window does not open a sensor that is in use.
    pub fn start() -> Self {
        let (shared, (sender, events)) = (Arc::<Mutex<Shared>>::default(), sync_channel(MAX_EVENTS));
        let (state, mut reader) = (shared.clone(), Self::attach(&shared));
        let follow = move || {
            while !lock(&state).is_dropped {
                reader.iter_mut().for_each(|reader| Self::follow(reader, &state, &sender));
                lock(&state).connection = None;
                std::thread::sleep(SEARCH_INTERVAL);
                reader = Self::attach(&state);
            }
        };
        if let Err(error) = spawn("attachment", follow) {
            tracing::error!(%error, "cannot follow the background Sinew");
        }
        Self { shared, events: events.into() }
    }

    fn attach(shared: &Mutex<Shared>) -> Option<Reader> {
        let (reader, status) = connect(Message::Attach)?;
        let mut shared = lock(shared);
        shared.connection = Some((reader.stream().try_clone().ok()?, status));
        let pause = shared.pause;
        shared.send(Message::Pause(pause));
        Some(reader)
    }

    fn follow(reader: &mut Reader, shared: &Mutex<Shared>, events: &SyncSender<Event>) {
        while let Ok(update) = reader.next() {
            let mut shared = lock(shared);
            if shared.pause == Pause::Keys
                && shared.renewed_at.is_some_and(|at| at.elapsed() > KEYS_PAUSE_TIME)
            {
                shared.set_pause(Pause::None);
            }
            match (update, shared.is_dropped, &mut shared.connection) {
                (_, true, _) => return,
                (Some(Update::Status(new)), _, Some((_, status))) => *status = *new,
                (Some(Update::Event(event)), ..) => drop(events.try_send(event)),
                _ => {}
            }
        }
    }

    /// Returns the background Sinew's latest status, or `None` if none is running.
    pub fn status(&self) -> Option<Status> {
        lock(&self.shared).connection.as_ref().map(|(_, status)| status.clone())
    }

    /// Waits until the status is wanted, or the time is up. Returns whether it was wanted.
    pub fn wait_for(&self, time: Duration, is_wanted: impl Fn(Option<Status>) -> bool) -> bool {
        let end = Instant::now() + time;
        while !is_wanted(self.status()) && Instant::now() < end {
            std::thread::sleep(Duration::from_millis(10));
        }
        is_wanted(self.status())
    }

    /// Takes the background Sinew's events since the last call.
    pub fn take_events(&self) -> Vec<Event> {
        self.events.lock().unwrap_or_else(PoisonError::into_inner).try_iter().collect()
    }

    pub fn send(&self, message: Message) {
        lock(&self.shared).send(message);
    }

    /// Pauses the background Sinew, and any that starts later.
    pub fn set_pause(&self, pause: Pause) {
        let mut shared = lock(&self.shared);
        shared.renewed_at = Some(Instant::now());
        shared.set_pause(pause);
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        lock(&self.shared).is_dropped = true;
    }
}

/// Returns sources that give the background Sinew's samples. `texts` are that Sinew's own sources.
pub fn borrowed_sources(texts: &[String]) -> Result<Vec<(Name, Box<dyn Source>)>> {
    let mut names: Vec<_> = SourceSpec::parse_all(texts)?.into_iter().map(|spec| spec.sensor).collect();
    names.extend(names.is_empty().then(|| DEFAULT_SENSOR.into()));
    let source = |(at, name)| (name, Box::new(BorrowedSource { reads: at == 0 }) as Box<dyn Source>);
    Ok(names.into_iter().enumerate().map(source).collect())
}

/// One source reads every sensor's reports. The others only make the bridge wait for their sensors.
struct BorrowedSource {
    reads: bool,
}

impl Source for BorrowedSource {
    /// The background Sinew saves what is learned, so the window must not.
    fn origin(&self) -> Origin {
        Origin::Recording
    }

    fn run(self: Box<Self>, feed: &Feed) -> Result<()> {
        loop {
            if self.reads
                && let Err(error) = relay(feed)
            {
                feed.send(Report::Lost(format!("{error:#}")));
            }
            if !feed.wait_until(Instant::now() + SEARCH_INTERVAL) {
                return Ok(());
            }
        }
    }
}

fn relay(feed: &Feed) -> Result<()> {
    const GONE: &str = "the background Sinew, which had the sensor, has ended";
    let (mut reader, _) = connect(Message::Reports).context(GONE)?;
    // A status comes ten times a second, so no read waits long.
    while !feed.is_stopped() {
        match reader.next().ok().context(GONE)? {
            Some(Update::Report(sensor, report)) => feed.for_sensor(&sensor).send(report),
            Some(Update::Status(status)) if status.sensors.is_empty() => {
                status.failure.into_iter().for_each(|why| feed.send(Report::Lost(why)));
            }
            _ => {}
        }
    }
    Ok(())
}
