//! `sinew profile`

use anyhow::{Context, Result};

use super::{ProfileArg, print};
use crate::files::profile::Profile;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::text::{self, count};
use crate::recognize::Kind;

/// List what a profile has been taught, or remove some of it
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
        recognizer: Kind,
        /// Leave it out to remove the whole recognizer
        gesture: Option<String>,
        /// The sensor that it was taught on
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
                let advice = text::suggestion(&sensor, profile.bands.keys().map(|name| &**name));
                let band = profile.bands.get_mut(&*sensor);
                band.with_context(|| format!("there is no sensor `{sensor}`; {advice}"))?
                    .forget(recognizer, gesture.as_deref())
            })?;
        }
        print::line(path.display())?;
        for (sensor, band) in &profile.bands {
            print::line(format_args!(
                "{sensor}: {}{}",
                band.sensor,
                if band.is_calibrated() { ", calibrated" } else { "" }
            ))?;
            if let Some(gesture) = band.wake_gesture() {
                print::line(format_args!("  wake: {gesture}"))?;
            }
            for (kind, taught) in &band.taught {
                let gestures = taught.gestures().into_iter();
                let counted: Vec<_> = gestures
                    .map(|name| format!("{name} ({})", count(taught.of(&name).count(), "example")))
                    .collect();
                print::line(format_args!("  {kind}: {}", counted.join(", ")))?;
            }
        }
        Ok(())
    }
}
