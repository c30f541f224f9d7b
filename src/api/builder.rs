//! Sets up and starts an embedded bridge.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use anyhow::ensure;

use super::bridge::Bridge;
use super::error::{Error, ErrorKind};
use super::mapping::{check_own_outputs, parse_text};
use super::output::{Output, OutputResult};
use super::own_device::OwnOutput;
use super::sensor::SampleReceiver;
use super::{event_queue, log, translate};
use crate::bridge::BridgeConfig;
use crate::devices::output::Link;
use crate::devices::source::{Source, SourceSpec};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::command::OutputConfig;
use crate::model::gesture::Name;
use crate::runtime::{BridgeThread, Request};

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
    mapping: MappingChoice,
    profile: ProfileChoice,
    specs: Vec<String>,
    own_sensors: Vec<(Name, SampleReceiver)>,
    own_outputs: Vec<(Name, OwnOutput)>,
    open_outputs: bool,
    save_patterns: bool,
}

// Released programs may rely on these traits. They hold, because a builder only stores its sensors and
// outputs until `start`.
impl UnwindSafe for Builder {}
impl RefUnwindSafe for Builder {}

enum MappingChoice {
    FileOrName(PathBuf),
    Text(String),
}

enum ProfileChoice {
    /// The profile in the user's data folder, if there is one.
    Default,
    File(PathBuf),
    None,
}

impl Builder {
    /// Begins with a mapping: a file, or the name of a shipped mapping.
    ///
    /// ```
    /// let shipped = sinew::Builder::new("racing");
    /// let own = sinew::Builder::new("assets/controls.ron");
    /// ```
    pub fn new(mapping: impl Into<PathBuf>) -> Self {
        Self::with_mapping(MappingChoice::FileOrName(mapping.into()))
    }

    /// Begins with the text of a mapping, of at most 1 MB.
    ///
    /// ```
    /// const CONTROLS: &str = r#"(
    ///     version: 1,
    ///     recognizers: [PlugAndPlay],
    ///     outputs: { "keys": Keyboard },
    ///     bindings: [(on: "fist", to: "keys", action: Hold("Space"))],
    /// )"#;
    /// let bridge = sinew::Builder::from_text(CONTROLS).source("sim").no_profile().start()?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn from_text(mapping: impl Into<String>) -> Self {
        Self::with_mapping(MappingChoice::Text(mapping.into()))
    }

    fn with_mapping(mapping: MappingChoice) -> Self {
        Self {
            mapping,
            profile: ProfileChoice::Default,
            specs: Vec::new(),
            own_sensors: Vec::new(),
            own_outputs: Vec::new(),
            open_outputs: false,
            save_patterns: false,
        }
    }

    /// Adds a sensor, written as `--source` takes it. If no sensor is added, the mapping's own `sources` are used.
    ///
    /// ```
    /// let two_arms = sinew::Builder::new("arrows").source("left=myo").source("right=myo");
    /// let scripted = sinew::Builder::new("arrows").source("sim:snap,fist");
    /// ```
    pub fn source(mut self, spec: &str) -> Self {
        self.specs.push(spec.into());
        self
    }

    /// Adds an armband that you read yourself. Send its raw EMG as it comes, any number of whole rows of
    /// `channels` values at a time. Dropping the sender ends the bridge.
    ///
    /// For motion, an electrode grid or an envelope, use [`own_sensor`](Self::own_sensor).
    ///
    /// ```
    /// let (sender, rows) = std::sync::mpsc::channel();
    /// let bridge = sinew::Builder::new("arrows").own_source("forearm", 200.0, 8, rows).no_profile().start()?;
    /// sender.send(vec![0.0; 8])?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn own_source(self, name: &str, rate_hz: f64, channels: usize, rows: Receiver<Vec<f32>>) -> Self {
        self.own_sensor(name, SampleReceiver::of_rows(rate_hz, channels, rows))
    }

    /// Adds a sensor of any [format](crate::SensorFormat) that you read yourself. Name it for where it is
    /// worn, such as `forearm`, `left` or `upper_arm`. Dropping its sender ends the bridge.
    ///
    /// ```
    /// let (sender, samples) = sinew::SensorFormat::ring(200.0, 8).with_imu().channel()?;
    /// let bridge = sinew::Builder::new("arrows").own_sensor("forearm", samples).no_profile().start()?;
    /// sender.send(&[0.0; 8])?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn own_sensor(mut self, name: &str, samples: SampleReceiver) -> Self {
        self.own_sensors.push((name.into(), samples));
        self
    }

    /// Sends the commands of the mapping's output `name` to an [`Output`] of your own. The mapping's entry
    /// still decides which actions are allowed, but its device is not opened.
    ///
    /// `open` runs on the output's own thread, and has 5 s to return. It runs again if a reload changes the
    /// entry, and to make a spare that can be stopped if the first keeps panicking.
    ///
    /// ```
    /// struct Printer;
    ///
    /// impl sinew::Output for Printer {
    ///     fn handle(&mut self, command: &sinew::Command) -> sinew::OutputResult {
    ///         println!("{command:?}");
    ///         Ok(())
    ///     }
    /// }
    ///
    /// let builder = sinew::Builder::new("rover").source("sim").no_profile();
    /// let bridge = builder.own_output("robot", || Ok(Printer)).start()?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn own_output<O: Output + 'static>(
        mut self,
        name: &str,
        open: impl Fn() -> OutputResult<O> + Send + Sync + 'static,
    ) -> Self {
        self.own_outputs.push((name.into(), OwnOutput::new(open)));
        self
    }

    /// Uses this profile in place of the one in the user's data folder.
    ///
    /// ```
    /// let builder = sinew::Builder::new("arrows").source("myo").profile("players/ada.ron");
    /// ```
    pub fn profile(mut self, path: impl Into<PathBuf>) -> Self {
        self.profile = ProfileChoice::File(path.into());
        self
    }

    /// Uses no profile, so that a test gives the same result whatever its user has trained.
    ///
    /// ```
    /// let builder = sinew::Builder::new("arrows").source("sim:snap,fist").no_profile();
    /// ```
    pub fn no_profile(mut self) -> Self {
        self.profile = ProfileChoice::None;
        self
    }

    /// Saves what Sinew learns of the wearer's gestures to the profile, every minute and at the end, so that the
    /// next run starts from it. Without this, the profile is only read. Nothing is saved from a recording or the
    /// simulated arm, or with [`no_profile`](Self::no_profile). A sensor of your own counts as a real one.
    ///
    /// ```no_run
    /// let bridge = sinew::Builder::new("arrows").source("myo").save_patterns().start()?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn save_patterns(mut self) -> Self {
        self.save_patterns = true;
        self
    }

    /// Also opens the mapping's real devices. Without this, commands are only [`Event`](crate::Event)s, and
    /// calls to your own outputs.
    ///
    /// ```no_run
    /// // A fist really presses Enter.
    /// let bridge = sinew::Builder::new("arrows").source("myo").open_outputs().start()?;
    /// # Ok::<(), sinew::Error>(())
    /// ```
    pub fn open_outputs(mut self) -> Self {
        self.open_outputs = true;
        self
    }

    /// Starts the bridge on a thread of its own. Sensors connect and outputs open in the background.
    ///
    /// ```
    /// match sinew::Builder::new("arrows").source("sim").start() {
    ///     Ok(_bridge) => println!("running"),
    ///     Err(error) => eprintln!("{error}"),
    /// }
    /// ```
    pub fn start(self) -> Result<Bridge, Error> {
        let Self { mapping, profile, specs, own_sensors, own_outputs, open_outputs, save_patterns } = self;
        let own_names: Vec<_> = own_outputs.iter().map(|(name, _)| name.clone()).collect();
        let saves_to = if save_patterns { profile.path() } else { Ok(None) };
        let saves_to = saves_to.map_err(|error| ErrorKind::Profile.wrap(error))?;
        let profile = profile.load().map_err(|error| ErrorKind::Profile.wrap(error))?;
        let config = mapping.load(profile, &own_names).map_err(|error| ErrorKind::Mapping.wrap(error))?;
        let specs = if specs.is_empty() && own_sensors.is_empty() { &config.mapping.sources } else { &specs };
        let sources = open_sources(specs, own_sensors).map_err(|error| ErrorKind::Sensor.wrap(error))?;

        let open =
            move |name: &Name, output: &OutputConfig| match own_outputs.iter().find(|own| own.0 == *name) {
                Some((_, own)) => own.open().map(Some),
                None => open_outputs.then(|| Link::open(output)).transpose(),
            };
        let (sender, events) = event_queue::channel();
        let on_event =
            move |event: crate::bridge::Event| sender.send(event.t, translate::events(&event.kind));
        let thread =
            log::queued(|| BridgeThread::start_without_updates(config, Box::new(open), sources, on_event));
        let thread = thread.map_err(|error| ErrorKind::Failed.wrap(error))?;
        if let Some(path) = saves_to {
            thread.requests().send(Request::SavePatterns(crate::runtime::FileVersion::note(&path)));
        }
        Ok(Bridge::new(thread, events, own_names))
    }
}

impl ProfileChoice {
    fn path(&self) -> anyhow::Result<Option<PathBuf>> {
        match self {
            Self::Default => Profile::path(None).map(Some),
            Self::File(path) => Ok(Some(path.clone())),
            Self::None => Ok(None),
        }
    }

    fn load(&self) -> anyhow::Result<Profile> {
        match self {
            Self::Default => Profile::load_given(None),
            Self::File(path) => Profile::load(path),
            Self::None => Ok(Profile::default()),
        }
    }
}

impl MappingChoice {
    /// Reads the mapping, and checks it against the profile and the program's own outputs.
    fn load(&self, profile: Profile, own_outputs: &[Name]) -> anyhow::Result<BridgeConfig> {
        let mapping = match self {
            Self::FileOrName(name) => Mapping::load(name)?,
            Self::Text(text) => parse_text(text)?,
        };
        check_own_outputs(&mapping, own_outputs)?;
        let config = BridgeConfig { mapping: Arc::new(mapping), profile: Arc::new(profile) };
        config.check()?;
        Ok(config)
    }
}

fn open_sources(
    specs: &[String],
    own: Vec<(Name, SampleReceiver)>,
) -> anyhow::Result<Vec<(Name, Box<dyn Source>)>> {
    let mut sources = Vec::new();
    for spec in SourceSpec::parse_all(specs)? {
        sources.push((spec.sensor.clone(), spec.open(&Default::default())?));
    }
    for (name, samples) in own {
        ensure!(
            sources.iter().all(|(earlier, _)| *earlier != name),
            "two sensors are named `{name}`; name each for where it is worn, such as `left` or `upper_arm`"
        );
        sources.push((name, samples.into_source()));
    }
    ensure!(!sources.is_empty(), "there is no sensor; add one with `source`, such as \"sim\"");
    Ok(sources)
}
