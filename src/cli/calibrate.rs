//! `sinew calibrate`

use std::path::PathBuf;

use anyhow::Result;

use super::{ProfileArg, print};
use crate::gesture::DEFAULT_SENSOR;
use crate::profile::Synced;
use crate::recording::{self, Options};
use crate::signal::Estimator;

/// Align the profile to the way that the band is worn today
#[derive(clap::Args)]
pub struct Args {
    /// A recording labelled `rest` and `extension` (the wrist bent back)
    recording: PathBuf,
    #[command(flatten)]
    profile: ProfileArg,
    /// The sensor that the recording comes from
    #[arg(long, value_name = "NAME", default_value = DEFAULT_SENSOR)]
    sensor: String,
    /// How to find how far the electrodes have moved (by default `pattern`, or `centres` for the published `grid`)
    #[arg(long, value_name = "ESTIMATOR")]
    shift: Option<Estimator>,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let lesson = recording::lesson(&[self.recording], &self.reading)?;
        let (synced, path) = self
            .profile
            .update(|profile| profile.band_mut(&self.sensor, lesson.info)?.calibrate(&lesson, self.shift))?;
        match synced {
            Synced::First => {}
            Synced::Aligned(alignment) if alignment.mirrored => {
                print::line("the band is the other way up, or on the other arm")?
            }
            Synced::Aligned(alignment) if lesson.info.grid.is_some() => print::line(format_args!(
                "the array has moved {:.1} rows around the arm and {:.1} columns along it since training",
                alignment.turn.abs(),
                alignment.slide.abs()
            ))?,
            Synced::Aligned(alignment) => {
                let degrees = (alignment.turn / lesson.info.layout().rows as f32 * 360.0 + 180.0)
                    .rem_euclid(360.0)
                    - 180.0;
                print::line(format_args!("the band has turned {:.0}° since training", degrees.abs()))?;
            }
            Synced::NothingToMatch => print::note(
                "warning: the trained gestures came with no wrist extension, so today's wearing is taken to be theirs; if they are misread, train them again now",
            ),
        }
        print::line(format_args!("saved the calibration to {}", path.display()))
    }
}
