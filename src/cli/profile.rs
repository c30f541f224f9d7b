//! `sinew profile`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::{ProfileArg, print};
use crate::bridge::BridgeConfig;
use crate::files::mapping::Mapping;
use crate::files::profile::{Profile, SensorProfile};
use crate::files::recording::{Options, Reader};
use crate::model::gesture::{self, DEFAULT_SENSOR};
use crate::model::text::{self, count};
use crate::recognize::RecognizerKind;
use crate::runtime;

/// List what is trained in a profile, or change some of it
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    profile: ProfileArg,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List each recognizer's gestures (the default)
    List,
    /// Remove one gesture, or a whole recognizer
    Remove {
        /// The recognizer to remove, or to remove a gesture from
        recognizer: RecognizerKind,
        /// The gesture to remove. Leave it out to remove the whole recognizer
        gesture: Option<String>,
        /// The sensor that the recognizer was trained on
        #[arg(long, value_name = "NAME", default_value = DEFAULT_SENSOR)]
        sensor: String,
    },
    /// Put back a gesture that was left out
    PutBack {
        /// The gesture that should give commands again
        gesture: String,
    },
    /// Mark commands in a recording as wrong, so that movements like them give none
    Mark(Marking),
    /// Forget what has been learned in use, and the wrong marks. Training, fittings and calibrations stay
    Reset {
        /// The only sensor to reset [default: every sensor]
        #[arg(long, value_name = "NAME")]
        sensor: Option<String>,
    },
}

#[derive(clap::Args)]
struct Marking {
    /// A recording of this wearer, with the sensor worn as it was last calibrated
    recording: PathBuf,
    /// The mapping that gave the commands: a file, or a shipped mapping
    #[arg(long)]
    mapping: PathBuf,
    /// A time just after a wrong command, as `sinew replay` prints times. It may be given several times
    #[arg(long, value_name = "SECONDS", required = true)]
    at: Vec<f64>,
    /// The recording's sensor
    #[arg(long, value_name = "NAME", default_value = DEFAULT_SENSOR)]
    sensor: String,
    #[command(flatten)]
    reading: Options,
}

impl Marking {
    fn run(self, path: &Path) -> Result<()> {
        let (mapping, profile) = (Mapping::load(&self.mapping)?, Profile::load_or_new(path)?);
        let config = BridgeConfig { mapping: Arc::new(mapping), profile: Arc::new(profile) };
        let recording = (self.sensor.into(), Reader::open(&self.recording, &self.reading)?);
        let (events, marks) = runtime::mark_recording(config, recording, self.at)?;
        if !marks.is_empty() {
            Profile::update(path, |profile| {
                marks.iter().try_for_each(|new| profile.store_mark(&new.sensor, new.info, new.mark.clone()))
            })?;
        }
        events.iter().try_for_each(|event| print::event(event, false))
    }
}

impl Action {
    fn apply(&self, profile: &mut Profile) -> Result<()> {
        match self {
            Self::List | Self::Mark(_) => {}
            Self::Remove { recognizer, gesture, sensor } => {
                entry(profile, sensor)?.remove(*recognizer, gesture.as_deref())?
            }
            Self::PutBack { gesture } => {
                ensure!(
                    profile.left_out.extract_if(.., |name| **name == **gesture).count() > 0,
                    "`{gesture}` is not left out; `sinew profile` lists the gestures that are"
                );
            }
            Self::Reset { sensor: Some(sensor) } => entry(profile, sensor)?.reset_learning(),
            Self::Reset { sensor: None } => {
                profile.sensors.values_mut().for_each(SensorProfile::reset_learning)
            }
        }
        Ok(())
    }
}

fn entry<'a>(profile: &'a mut Profile, sensor: &str) -> Result<&'a mut SensorProfile> {
    let advice = text::suggestion(sensor, profile.sensors.keys().map(|name| &**name));
    profile.sensors.get_mut(sensor).with_context(|| format!("there is no sensor `{sensor}`; {advice}"))
}

impl Args {
    pub fn run(self) -> Result<()> {
        let path = self.profile.path()?;
        if let Some(Action::Mark(marking)) = self.action {
            return marking.run(&path);
        }
        let mut profile = Profile::load(&path)?;
        if let Some(action) = self.action.filter(|action| !matches!(action, Action::List)) {
            (profile, ()) = Profile::update(&path, |profile| action.apply(profile))?;
        }
        print::line(path.display())?;
        if let Some(gesture) = &profile.wake_gesture {
            print::line(format_args!("wake gesture: {gesture}"))?;
        }
        if !profile.left_out.is_empty() {
            print::line(format_args!("left out: {}", profile.left_out.join(", ")))?;
        }
        for (sensor, entry) in &profile.sensors {
            print::line(format_args!(
                "{sensor}: {}{}",
                entry.sensor,
                if entry.is_calibrated() { ", calibrated" } else { "" }
            ))?;
            if let Some(patterns) = entry.describe_patterns() {
                print::line(format_args!("  {}: {patterns}", RecognizerKind::PlugAndPlay))?;
            }
            if let Some(gesture) = entry.wake_gesture() {
                print::line(format_args!("  wake: {gesture}"))?;
            }
            if !entry.muscles.is_empty() {
                print::line(format_args!("  {}: {}", RecognizerKind::Muscles, entry.muscles))?;
            }
            if !entry.marks.is_empty() {
                let marks =
                    |name: &_| count(entry.marks.gestures().filter(|own| *own == name).count(), "time");
                let names = gesture::distinct(entry.marks.gestures());
                let counted: Vec<_> = names.iter().map(|name| format!("{name} ({})", marks(name))).collect();
                print::line(format_args!("  marked as wrong: {}", counted.join(", ")))?;
            }
            for (kind, training_set) in &entry.training_sets {
                let gestures = training_set.gestures().into_iter();
                let counted: Vec<_> = gestures
                    .map(|name| {
                        format!("{name} ({})", count(training_set.with_label(&name).count(), "example"))
                    })
                    .collect();
                print::line(format_args!("  {kind}: {}", counted.join(", ")))?;
            }
        }
        Ok(())
    }
}
