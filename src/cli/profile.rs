//! `sinew profile`

use anyhow::{Context, Result};

use super::{ProfileArg, print};
use crate::files::profile::Profile;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::text::{self, count};
use crate::recognize::RecognizerKind;

/// List what is trained in a profile, or remove some of it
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
}

impl Args {
    pub fn run(self) -> Result<()> {
        let path = self.profile.path()?;
        let mut profile = Profile::load(&path)?;
        if let Some(Action::Remove { recognizer, gesture, sensor }) = self.action {
            (profile, ()) = Profile::update(&path, |profile| {
                let advice = text::suggestion(&sensor, profile.sensors.keys().map(|name| &**name));
                let entry = profile.sensors.get_mut(&*sensor);
                entry
                    .with_context(|| format!("there is no sensor `{sensor}`; {advice}"))?
                    .remove(recognizer, gesture.as_deref())
            })?;
        }
        print::line(path.display())?;
        for (sensor, entry) in &profile.sensors {
            print::line(format_args!(
                "{sensor}: {}{}",
                entry.sensor,
                if entry.is_calibrated() { ", calibrated" } else { "" }
            ))?;
            if let Some(gesture) = entry.wake_gesture() {
                print::line(format_args!("  wake: {gesture}"))?;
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
