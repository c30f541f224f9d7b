//! Decides once for each burst whether it was a gesture.

use super::bursts::{Burst, Segmenter};
use super::examples::Examples;
use super::frames::{Layout, frames, highest};
use super::template_set::{Match, TemplateSet};
use crate::model::gesture::Name;
use crate::model::signal::Signal;
use crate::recognize::math::statistics::upper_median;
use crate::recognize::{Reading, Recognizer, State};

/// How long a gesture stays active.
const PULSE_FRAMES: usize = frames(0.2);
/// The largest distance that is accepted, in the unit of [`Match::distance`].
const MAX_DISTANCE: f32 = 1.65;
/// A match within this distance is as close as the examples are to each other.
const CLOSE_DISTANCE: f32 = 1.15;
/// How far a burst may peak below a gesture's weakest example, in log units. The second value is extra slack,
/// which is divided by the number of examples.
const PEAK_SLACK: [f32; 2] = [0.45, 0.2];
/// A burst's height is its rise from trough to peak. If that is more than `HEIGHT_SLACK` below the examples',
/// each further log unit adds `HEIGHT_COST` to its distance.
const HEIGHT_SLACK: f32 = 0.4;
const HEIGHT_COST: f32 = 0.2;
/// How long after a gesture its release (the hand's return to rest) may begin.
const RELEASE_FRAMES: usize = frames(1.5);
/// Each movement that matches nothing shows a busy arm, and adds `BUSY_COST` to later distances. The count of
/// such movements decays over `BUSY_MEMORY` frames.
const BUSY_COST: f32 = 0.25;
const MAX_BUSY: f32 = 2.0;
const BUSY_MEMORY: usize = frames(10.0);
/// A burst this far below the weakest gesture, in log units, is a twitch and is ignored.
const TWITCH: f32 = 0.45;
/// The effort reported for a burst that is as strong as the examples.
const USUAL_EFFORT: f32 = 0.7;

/// How strong a gesture's examples were, in log units.
struct Strength {
    min_peak: f32,
    usual_peak: f32,
    height: f32,
}

/// The last gesture reported.
struct LastGesture {
    gesture: usize,
    peak: f32,
    frames_ago: usize,
}

/// The running `custom` recognizer.
pub struct Detector {
    layout: Layout,
    names: Vec<Name>,
    strengths: Vec<Strength>,
    templates: TemplateSet,
    segmenter: Segmenter,
    frame: Vec<f32>,
    last: Option<LastGesture>,
    busy: f32,
    pulse: usize,
}

impl Detector {
    pub fn new(examples: &Examples, templates: TemplateSet) -> Self {
        let strengths = examples.gestures.iter().map(|gesture| {
            let bursts = || examples.movements[gesture.templates.clone()].iter().map(|m| m.burst);
            let weakest = -highest(bursts().map(|burst| -burst.peak));
            Strength {
                min_peak: weakest - PEAK_SLACK[0] - PEAK_SLACK[1] / bursts().len() as f32,
                usual_peak: upper_median(bursts().map(|burst| burst.peak)),
                height: upper_median(bursts().map(|burst| burst.height())),
            }
        });
        Self {
            layout: examples.layout,
            names: examples.gestures.iter().map(|gesture| gesture.name.clone()).collect(),
            strengths: strengths.collect(),
            templates,
            segmenter: Segmenter::new(examples.layout, examples.config),
            frame: vec![0.0; examples.layout.width()],
            last: None,
            busy: 0.0,
            pulse: 0,
        }
    }

    /// Returns the nearest gesture and its reading, or `None` if the burst is a twitch or a release.
    fn classify(&mut self, burst: &Burst) -> Option<(usize, Reading)> {
        if self.strengths.iter().all(|strength| burst.peak < strength.min_peak - TWITCH) {
            return None;
        }
        let found = self.templates.nearest(self.segmenter.movement(burst));
        if self.is_release(burst, &found) {
            return None;
        }
        let Strength { min_peak, usual_peak, height } = self.strengths[found.gesture];
        let penalty = HEIGHT_COST * (height - burst.height() - HEIGHT_SLACK).max(0.0)
            + BUSY_COST * (self.busy - 0.5).clamp(0.0, MAX_BUSY);
        let accepted = burst.peak >= min_peak
            && found.distance + penalty <= MAX_DISTANCE
            && !self.templates.is_near_counter_example(&found);
        if accepted {
            self.templates.accept(&found);
            self.last = Some(LastGesture { gesture: found.gesture, peak: burst.peak, frames_ago: 0 });
        }
        self.busy = if accepted { 0.5 * self.busy } else { self.busy + 1.0 };
        let effort = (USUAL_EFFORT * (burst.peak - usual_peak).exp()).min(1.0);
        Some((
            found.gesture,
            Reading { state: if accepted { State::Active } else { State::Forming }, effort },
        ))
    }

    /// Whether a burst is the last gesture's release: it comes soon after and is weaker. A burst of normal
    /// strength that repeats the gesture, or matches another closely, is not a release.
    fn is_release(&self, burst: &Burst, found: &Match) -> bool {
        self.last.as_ref().is_some_and(|last| {
            let deliberate = burst.peak >= self.strengths[found.gesture].usual_peak - PEAK_SLACK[0]
                && (found.gesture == last.gesture || found.distance < CLOSE_DISTANCE);
            last.frames_ago < burst.frames + RELEASE_FRAMES && burst.peak < last.peak && !deliberate
        })
    }
}

impl Recognizer for Detector {
    fn gestures(&self) -> Vec<Name> {
        self.names.clone()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        if !self.layout.read(signal, &mut self.frame) {
            return;
        }
        self.busy *= 1.0 - 1.0 / BUSY_MEMORY as f32;
        if let Some(last) = &mut self.last {
            // The time for a release does not start to run while the gesture is still held.
            let held = last.frames_ago == 0 && self.layout.activity(&self.frame) > last.peak - 1.0;
            last.frames_ago += usize::from(!held);
        }
        self.pulse = self.pulse.saturating_sub(1);
        if self.pulse == 0 {
            readings.fill(Reading::default());
        }
        if let Some((gesture, reading)) =
            self.segmenter.push(&self.frame).and_then(|burst| self.classify(&burst))
        {
            readings.fill(Reading::default());
            (readings[gesture], self.pulse) = (reading, PULSE_FRAMES);
        }
    }
}
