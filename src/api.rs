//! The library's public face: a running bridge, for another program to poll.

use std::fmt;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::bridge::{self, BridgeConfig, EventKind};
use crate::devices::output::Link;
use crate::devices::source::{Feed, Source, SourceSpec};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::command::{Command, OutputConfig, Velocity};
use crate::model::report::Report;
use crate::model::signal::{Batch, SensorInfo};
use crate::runtime::{BridgeThread, Request};

/// Why a bridge could not start or go on. Its text names the cause and the fix.
#[derive(Debug)]
pub struct Error(anyhow::Error);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#}", self.0)
    }
}

impl std::error::Error for Error {}

/// Something that the bridge did. Every `Press` gets its `Release`, and every `Move` ends in a `Stop`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// Gestures give commands from now on.
    Wake,
    /// Gestures give none until the next `Wake`.
    Sleep,
    /// A binding pressed a key or a button.
    #[non_exhaustive]
    Press {
        /// The mapping's name for the output.
        output: String,
        /// As mappings write it, such as `Space` or `A`.
        key: String,
    },
    /// It was let go.
    #[non_exhaustive]
    Release {
        /// The mapping's name for the output.
        output: String,
        /// As in `Press`.
        key: String,
    },
    /// A vehicle is to move like this until its next `Move` or `Stop`.
    #[non_exhaustive]
    Move {
        /// The mapping's name for the output.
        output: String,
        /// Forward, left and up, in metres a second.
        velocity: [f32; 3],
        /// Degrees a second, counter-clockwise.
        turn: f32,
    },
    /// A vehicle is to stand still.
    #[non_exhaustive]
    Stop {
        /// The mapping's name for the output.
        output: String,
    },
    /// News of a sensor or an output, such as that it is ready or cannot be found.
    #[non_exhaustive]
    Status {
        /// A line to show the user. Its wording may change.
        text: String,
    },
}

/// Sets up a [`Bridge`].
///
/// ```no_run
/// let bridge = sinew::Builder::new("arrows").source("myo").start()?;
/// loop {
///     for event in bridge.poll()? {
///         println!("{event:?}");
///     }
///     std::thread::sleep(std::time::Duration::from_millis(10));
/// }
/// # Ok::<(), sinew::Error>(())
/// ```
#[must_use]
pub struct Builder {
    mapping: PathBuf,
    profile: Option<PathBuf>,
    specs: Vec<String>,
    own_sources: Vec<(String, Rows)>,
    open_outputs: bool,
}

impl Builder {
    /// `mapping` is a file, or the name of a shipped mapping.
    pub fn new(mapping: impl Into<PathBuf>) -> Self {
        Self {
            mapping: mapping.into(),
            profile: None,
            specs: Vec::new(),
            own_sources: Vec::new(),
            open_outputs: false,
        }
    }

    /// Adds a sensor, written as `--source` takes it. With none, the mapping's own `sources` are used.
    pub fn source(mut self, spec: &str) -> Self {
        self.specs.push(spec.into());
        self
    }

    /// Adds a sensor that you read yourself. Send its raw EMG as it comes, any number of whole rows
    /// of `channels` values at a time. Dropping the sender ends the bridge.
    pub fn own_source(mut self, name: &str, rate_hz: f64, channels: usize, rows: Receiver<Vec<f32>>) -> Self {
        self.own_sources.push((name.into(), Rows(SensorInfo::ring(rate_hz, channels), rows)));
        self
    }

    /// Uses this profile in place of the one in the user's data folder.
    pub fn profile(mut self, path: impl Into<PathBuf>) -> Self {
        self.profile = Some(path.into());
        self
    }

    /// Also opens the mapping's real devices. Without this, commands are only [`Event`]s.
    pub fn open_outputs(mut self) -> Self {
        self.open_outputs = true;
        self
    }

    /// Starts the bridge on a thread of its own. Sensors connect in the background.
    pub fn start(self) -> Result<Bridge, Error> {
        self.try_start().map_err(Error)
    }

    fn try_start(self) -> anyhow::Result<Bridge> {
        let profile = Profile::load_given(self.profile.as_deref())?;
        let setup =
            BridgeConfig { mapping: Arc::new(Mapping::load(&self.mapping)?), profile: profile.into() };
        let has_none = self.specs.is_empty() && self.own_sources.is_empty();
        let mut sources: Vec<(_, Box<dyn Source>)> = Vec::new();
        for spec in SourceSpec::parse_all(if has_none { &setup.mapping.sources } else { &self.specs })? {
            sources.push((spec.sensor.clone(), spec.open(&Default::default())?));
        }
        sources.extend(self.own_sources.into_iter().map(|(name, rows)| (name.into(), Box::new(rows) as _)));
        anyhow::ensure!(!sources.is_empty(), "there is no sensor; add one with `source`, such as \"sim\"");
        let open = move |target: &OutputConfig| self.open_outputs.then(|| Link::open(target)).transpose();
        // Not the session's own queue, which drops what is not read in time: a release must arrive.
        let (reported, events) = channel();
        let on_event = move |event: &bridge::Event| {
            translate(&event.kind).into_iter().for_each(|event| _ = reported.send(event))
        };
        let session = BridgeThread::start(setup, Box::new(open), sources, false, None, on_event)?;
        Ok(Bridge(Mutex::new(Running { session, events })))
    }
}

/// A running bridge. It never waits for you. Dropping it releases every key, and stops, then
/// lands, every vehicle.
pub struct Bridge(Mutex<Running>);

struct Running {
    session: BridgeThread,
    events: Receiver<Event>,
}

impl Bridge {
    /// The events since the last call, without waiting. Once the bridge has ended, by a fault or
    /// with its source, and its last events have been taken, this fails.
    pub fn poll(&self) -> Result<Vec<Event>, Error> {
        let running = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        running.session.updates().for_each(drop);
        let was_over = running.session.has_ended();
        let events: Vec<_> = running.events.try_iter().collect();
        if !events.is_empty() || !was_over {
            return Ok(events);
        }
        let fault = running.session.take_result().and_then(Result::err);
        Err(Error(fault.unwrap_or_else(|| anyhow::anyhow!("the bridge has ended"))))
    }

    /// Releases every key, stops every vehicle, and puts the bridge to sleep.
    pub fn stop(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).session.requests().send(Request::Stop);
    }
}

fn translate(what: &EventKind) -> Option<Event> {
    let (output, command) = match what {
        EventKind::Wake => return Some(Event::Wake),
        EventKind::Sleep { .. } => return Some(Event::Sleep),
        EventKind::Command { output, command } => (output.to_string(), command),
        _ => return what.is_status().then(|| Event::Status { text: what.to_string() }),
    };
    Some(match *command {
        Command::Press { key } => Event::Press { output, key: key.to_string() },
        Command::Release { key } => Event::Release { output, key: key.to_string() },
        Command::Move(Velocity { forward, left, up, turn }) => {
            Event::Move { output, velocity: [forward, left, up], turn }
        }
        Command::Stop => Event::Stop { output },
        _ => return None,
    })
}

struct Rows(SensorInfo, Receiver<Vec<f32>>);

impl Source for Rows {
    fn run(self: Box<Self>, feed: &Feed) -> anyhow::Result<()> {
        let Self(info, rows) = *self;
        feed.send(Report::Connected(info.checked()?));
        while !feed.is_stopped() {
            match rows.recv_timeout(Duration::from_millis(50)) {
                Ok(emg) => {
                    feed.send(Report::Samples(Batch { imu: vec![None; emg.len() / info.channels], emg }))
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::source::sim::perform;

    #[test]
    fn a_programs_own_samples_come_back_as_key_events_and_then_the_end() {
        let folder = tempfile::tempdir().unwrap();
        let (profile, (sender, rows)) = (folder.path().join("me.ron"), channel());
        Profile::default().save(&profile).unwrap();
        sender.send(perform("snap,right", 0).forearm.takes.remove(0).samples.emg).unwrap();
        drop(sender);
        let bridge =
            Builder::new("arrows").profile(profile).own_source("forearm", 200.0, 8, rows).start().unwrap();
        let all = std::iter::repeat_with(|| bridge.poll()).map_while(Result::ok).flatten();
        let (status, events): (Vec<_>, Vec<_>) = all.partition(|event| matches!(event, Event::Status { .. }));
        assert!(format!("{status:?}").contains("forearm: connected"), "{status:?}");
        let (output, key) = ("keys".to_owned(), "Right".to_owned());
        let press = Event::Press { output: output.clone(), key: key.clone() };
        assert_eq!(events, [Event::Wake, press, Event::Release { output, key }]);
        assert_eq!(bridge.poll().unwrap_err().to_string(), "the bridge has ended");
    }
}
