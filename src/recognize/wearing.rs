//! How a band sits on the arm, measured from rest and one wrist extension.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::Lesson;
use crate::gesture::{EXTENSION, REST};
use crate::signal::ticks;

const WINDOW_TICKS: usize = ticks(0.2);

/// Natural log of RMS, one value a channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wearing {
    pub rest: Vec<f32>,
    pub extension: Vec<f32>,
}

impl Wearing {
    /// Measures the lesson's rest and wrist extensions.
    pub fn measure(lesson: &Lesson) -> Result<Self> {
        lesson.require(EXTENSION, 1)?;
        lesson.require(REST, 1)?;
        let (mut rests, mut extensions) = (Vec::new(), Vec::new());
        lesson.play(|signal, example| {
            let windows = match example.map(|example| &**example.label) {
                Some(REST) => &mut rests,
                Some(EXTENSION) => &mut extensions,
                _ => return,
            };
            let mut window = vec![0.0; lesson.info.channels];
            signal.log_rms(WINDOW_TICKS, &mut window);
            windows.push(window);
        });
        ensure!(
            rests.len().min(extensions.len()) >= WINDOW_TICKS,
            "the rest or the extension is too short; record a second of each"
        );
        let level = |window: &Vec<f32>| window.iter().sum::<f32>() / window.len() as f32;
        rests.sort_by(|a, b| level(a).total_cmp(&level(b)));
        rests.truncate(rests.len().div_ceil(2));
        let rest = mean(&rests);
        let peak = extensions.iter().map(level).fold(f32::MIN, f32::max);
        ensure!(
            peak > level(&rest) + 0.2,
            "the extension is no stronger than rest; check that the band touches the skin, and bend the wrist back firmly"
        );
        extensions.retain(|window| level(window) > 0.5 * (peak + level(&rest)));
        Ok(Self { rest, extension: mean(&extensions) })
    }
}

fn mean(windows: &[Vec<f32>]) -> Vec<f32> {
    (0..windows[0].len()).map(|c| windows.iter().map(|w| w[c]).sum::<f32>() / windows.len() as f32).collect()
}
