//! The paper's fist and wrist detectors, which read the inner and the outer forearm.

use anyhow::Result;

use super::Held;
use super::envelopes::Envelopes;
use super::forearm::Pose;
use super::wrist::Wrist;
use crate::model::signal::{Grid, Signal, ticks};
use crate::recognize::evidence::{Evidence, margin};
use crate::recognize::math::statistics::argmax;
use crate::recognize::threshold::{AdaptiveThreshold, Settings, Vote};
use crate::recognize::{Context, Gauge};

/// A faint, a usual and a clear level, as multiples of the threshold.
const LEVELS: [f32; 3] = [0.3, 1.0, 2.5];
/// The smoothing rate of the level that is weighed, per tick.
const LEVEL_RATE: f32 = 0.3;
/// How long a fist and a bend of the wrist must last if only a high sensitivity finds them.
const WEAK_TICKS: [usize; 2] = [ticks(0.4), ticks(0.2)];

/// An adaptive threshold, smoothed by a vote.
pub struct Detector {
    threshold: AdaptiveThreshold,
    vote: Vote,
    smoothed: f32,
}

impl Detector {
    pub fn new(settings: Settings, vote: Vote) -> Self {
        Self { threshold: AdaptiveThreshold::new(settings), vote, smoothed: 0.0 }
    }

    pub fn margin(&self) -> f32 {
        let threshold = self.threshold.threshold().filter(|threshold| *threshold > 0.0);
        threshold.map_or(f32::NEG_INFINITY, |threshold| margin(self.smoothed / threshold, LEVELS))
    }

    pub fn gauge(&self, name: &'static str) -> Gauge {
        Gauge { name, level: self.threshold.level(), threshold: self.threshold.threshold() }
    }

    /// Processes one level. Returns the effort if the vote passes; it is 0.5 at the threshold.
    pub fn step(&mut self, level: f32) -> Option<f32> {
        self.smoothed += LEVEL_RATE * (level - self.smoothed);
        let passed = self.vote.cast(self.threshold.step(level));
        let threshold = self.threshold.threshold().filter(|_| passed)?;
        Some((0.5 * self.threshold.level() / threshold.max(f32::MIN_POSITIVE)).clamp(0.0, 1.0))
    }
}

pub struct Published {
    envelopes: Envelopes,
    layout: Grid,
    /// The first row over the extensors. The flexors are opposite.
    outer_row: usize,
    fist: Detector,
    activation: Detector,
    wrist: Option<Wrist>,
}

impl Published {
    pub fn new(context: &Context) -> Result<Self> {
        let layout = context.info.layout();
        let outer_row = match &context.calibration {
            Some(calibration) => {
                let level = |row: &usize| quarter(&calibration.extension, layout, *row);
                (0..layout.rows).max_by(|a, b| level(a).total_cmp(&level(b))).unwrap_or(0)
            }
            // Pods 3 and 4 of a Myo worn in the usual way, or the second of two channels.
            None => layout.rows.div_ceil(4),
        };
        Ok(Self {
            envelopes: Envelopes::new(&context.info),
            layout,
            outer_row,
            fist: Detector::new(Settings::published(0.4), Vote::new(20, 25)),
            activation: Detector::new(
                Settings { spike_z: 2.0, ..Settings::published(0.5) },
                Vote::new(5, 60),
            ),
            wrist: (context.info.channels > 1).then(Wrist::new).transpose()?,
        })
    }

    pub fn evidence(&mut self, pose: Pose) -> Evidence {
        if pose == Pose::Fist {
            return Evidence::new(self.fist.margin(), WEAK_TICKS[0]);
        }
        // The network's classes are no gesture and then the bends, in the order of `Pose`.
        Evidence::new(self.activation.margin(), WEAK_TICKS[1])
            .only_if(|| self.wrist.as_mut().is_some_and(|wrist| argmax(&wrist.logits()) == pose as usize))
    }

    pub fn gauges(&self) -> Vec<Gauge> {
        vec![self.fist.gauge("fist"), self.activation.gauge("wrist")]
    }

    /// Processes the newest tick. Returns the fist and the wrist's pose, each if it is held.
    pub fn step(&mut self, signal: &Signal) -> [Held; 2] {
        let envelopes = self.envelopes.step(signal);
        let [inner, outer] =
            [self.layout.rows / 2, 0].map(|turn| quarter(envelopes, self.layout, self.outer_row + turn));
        let activation = self.activation.step(inner + outer);
        let wrist_pose =
            self.wrist.as_mut().and_then(|wrist| wrist.step([inner, outer], activation.is_some()));
        [self.fist.step(inner * outer).map(|effort| (Pose::Fist, effort)), wrist_pose.zip(activation)]
    }
}

/// Returns the mean over a quarter of the ring, which is two of a Myo's pods.
fn quarter(values: &[f32], layout: Grid, first_row: usize) -> f32 {
    let count = (layout.rows / 4).max(1) * layout.columns;
    (0..count).map(|n| values[(first_row * layout.columns + n) % values.len()]).sum::<f32>() / count as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recognize::testing::{assert_matches_check, made_up_emg, read_check};

    #[test]
    fn envelopes_features_and_wrist_network_match_the_training_code() {
        let (lesson, expected) =
            (made_up_emg(), read_check(include_str!("../../../weights/wrist.check.txt")));
        let (mut published, mut found) = (Published::new(&Context::plain(lesson.info)).unwrap(), Vec::new());
        lesson.play(|signal, _| {
            published.step(signal);
            let tick = signal.tick_count() - 1;
            if expected.iter().any(|(checked, _)| *checked == tick) {
                found.push((tick, published.wrist.as_mut().unwrap().logits().to_vec()));
            }
        });
        assert_matches_check(&found, &expected, 1e-3);
    }
}
