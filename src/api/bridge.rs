//! A running bridge: its events, and the requests that a program can make of it.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::error::{Error, ErrorKind};
use super::event::{Event, TimedEvent};
use super::event_queue::EventReceiver;
use super::mapping::{TEXT_MAPPING, check_own_outputs, parse_text};
use crate::files::mapping::Mapping;
use crate::model::gesture::Name;
use crate::runtime::{BridgeThread, Request, RequestSender};

/// A bridge that runs on its own thread, and never waits for your program. Several threads may share it.
///
/// Dropping it releases every key, stops every vehicle, lands every drone, and waits for that. If you drive
/// something from the events, call [`close`](Self::close) first and read the last of them.
///
/// ```
/// let bridge = sinew::Builder::new("arrows").source("sim").no_profile().start()?;
/// for event in bridge.poll()? {
///     println!("{event:?}");
/// }
/// # Ok::<(), sinew::Error>(())
/// ```
pub struct Bridge {
    events: EventReceiver,
    /// Sends requests to the bridge. It is outside `thread`'s mutex, so that a stop never waits for that lock.
    requests: RequestSender,
    /// The thread, and how it ended once that is known.
    thread: Mutex<(BridgeThread, ErrorKind)>,
    own_outputs: Vec<Name>,
}

impl Bridge {
    pub(super) fn new(thread: BridgeThread, events: EventReceiver, own_outputs: Vec<Name>) -> Self {
        Self {
            events,
            requests: thread.requests().clone(),
            thread: Mutex::new((thread, ErrorKind::Finished)),
            own_outputs,
        }
    }

    /// Takes the events since the last call, without waiting. Events are kept until they are taken.
    ///
    /// Once the bridge has ended and its last events have been taken, this fails with
    /// [`ErrorKind::Finished`] or [`ErrorKind::Failed`].
    ///
    /// ```
    /// fn each_frame(bridge: &sinew::Bridge, jumps: &mut u32) -> Result<(), sinew::Error> {
    ///     for event in bridge.poll()? {
    ///         if matches!(event, sinew::Event::Press { key, .. } if key == "Space") {
    ///             *jumps += 1;
    ///         }
    ///     }
    ///     Ok(())
    /// }
    /// ```
    pub fn poll(&self) -> Result<Vec<Event>, Error> {
        Ok(self.wait(Duration::ZERO)?.into_iter().map(|timed| timed.event).collect())
    }

    /// Takes the events since the last call, with their times. If there are none, it waits up to `timeout`
    /// for one. It fails as [`poll`](Self::poll) does, and with a timeout of zero it never waits.
    ///
    /// ```
    /// let bridge = sinew::Builder::new("arrows").source("sim:snap").no_profile().start()?;
    /// let mut woke_at = None;
    /// while let Ok(events) = bridge.wait(std::time::Duration::from_secs(1)) {
    ///     woke_at = woke_at.or(events.iter().find(|e| e.event == sinew::Event::Wake).map(|e| e.t));
    /// }
    /// // The simulated arm rests for a second before it snaps.
    /// assert!(woke_at > Some(1.0));
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn wait(&self, timeout: Duration) -> Result<Vec<TimedEvent>, Error> {
        self.events.take(timeout).ok_or_else(|| {
            let (thread, kind) = &mut *self.thread.lock().unwrap_or_else(PoisonError::into_inner);
            match thread.join() {
                Some(Err(fault)) => {
                    *kind = ErrorKind::Failed;
                    kind.wrap(fault)
                }
                _ => Error::ended(*kind),
            }
        })
    }

    /// Releases every key, stops every vehicle, and puts Sinew to sleep. A drone hovers.
    ///
    /// ```
    /// fn on_pause_menu(bridge: &sinew::Bridge) {
    ///     bridge.stop();
    /// }
    /// ```
    pub fn stop(&self) {
        self.requests.send(Request::Stop);
    }

    /// Releases every key, stops every vehicle, and lands every drone.
    ///
    /// ```
    /// fn on_land_button(bridge: &sinew::Bridge) {
    ///     bridge.land();
    /// }
    /// ```
    pub fn land(&self) {
        self.requests.send(Request::Land);
    }

    /// Ends the bridge as dropping it does, but without waiting, so that you can still read the last
    /// `Release`, `Stop` and `Land`.
    ///
    /// ```
    /// let bridge = sinew::Builder::new("tello").source("sim").no_profile().start()?;
    /// bridge.close();
    /// while let Ok(events) = bridge.wait(std::time::Duration::from_secs(1)) {
    ///     events.iter().for_each(|event| println!("{event:?}"));
    /// }
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn close(&self) {
        self.requests.send(Request::Exit);
    }

    /// Changes to another mapping, or reads the same one again. `mapping` is a file, or the name of a shipped
    /// mapping. The sensors and the profile stay, and everything is released and stopped first.
    ///
    /// This fails at once if the mapping cannot be read, or lacks one of your own outputs. Otherwise an
    /// [`Event::Reload`] says whether it suits the sensors and the profile. After either failure the old
    /// mapping keeps running. A reload that has not finished is abandoned by the next, and gives no event.
    ///
    /// ```
    /// let bridge = sinew::Builder::new("arrows").source("sim").no_profile().start()?;
    /// bridge.reload("racing")?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn reload(&self, mapping: impl AsRef<Path>) -> Result<(), Error> {
        let path = mapping.as_ref();
        self.request_reload(path.display().to_string(), Mapping::load(path))
    }

    /// Does what [`reload`](Self::reload) does, with the text of a mapping, of at most 1 MB.
    ///
    /// ```
    /// let bridge = sinew::Builder::new("arrows").source("sim").no_profile().start()?;
    /// bridge.reload_text(
    ///     r#"(version: 1, recognizers: [PlugAndPlay], outputs: { "keys": Keyboard },
    ///         bindings: [(on: "fist", to: "keys", action: Hold("Space"))])"#,
    /// )?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn reload_text(&self, mapping: &str) -> Result<(), Error> {
        self.request_reload(TEXT_MAPPING.into(), parse_text(mapping))
    }

    fn request_reload(&self, name: String, mapping: anyhow::Result<Mapping>) -> Result<(), Error> {
        let mapping =
            mapping.and_then(|mapping| check_own_outputs(&mapping, &self.own_outputs).map(|()| mapping));
        let mapping = Arc::new(mapping.map_err(|error| ErrorKind::Mapping.wrap(error))?);
        let is_running = self.requests.send(Request::Reload(name, Ok(mapping)));
        if is_running { Ok(()) } else { Err(Error::ended(ErrorKind::Finished)) }
    }
}
