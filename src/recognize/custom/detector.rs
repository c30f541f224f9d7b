//! Decides once for each burst whether it was a gesture.

use anyhow::Result;

use super::bursts::{Burst, LEAD_FRAMES, Segmenter};
use super::examples::Examples;
use super::frames::{FRAME_TICKS, Layout, frames, highest};
use super::limits::Limits;
use super::template_set::{Match, TemplateSet};
use crate::model::gesture::Name;
use crate::model::signal::Signal;
use crate::recognize::evidence::{Evidence, margin};
use crate::recognize::math::statistics::upper_median;
use crate::recognize::{Method, Movement, Reading, Recognizer, State};

/// How long a gesture stays active.
const PULSE_FRAMES: usize = frames(0.2);
/// How far a burst may peak below a gesture's weakest example, in log units. The second value is extra slack,
/// which is divided by the number of examples.
const PEAK_SLACK: [f32; 2] = [0.45, 0.2];
/// How long after a gesture its release (the hand's return to rest) may begin.
const RELEASE_FRAMES: usize = frames(1.5);
/// Each movement that matches nothing shows a busy arm, and adds `BUSY_COST` to later distances. The count of
/// such movements decays over `BUSY_MEMORY` frames.
const BUSY_COST: f32 = 0.25;
const BUSY_MEMORY: usize = frames(10.0);
/// A burst this far below the weakest gesture, in log units, is a twitch and is ignored.
const TWITCH: f32 = 0.45;
/// A burst is deliberate if its height is within this of its gesture's, in log units. Only deliberate bursts
/// are learnt from, and only while the count of other bursts is below `MAX_RESTLESS`.
const DELIBERATE_SLACK: f32 = 0.5;
const MAX_RESTLESS: f32 = 1.0;
/// The effort reported for a burst that is as strong as the examples.
const USUAL_EFFORT: f32 = 0.7;
/// How far a faint, a usual and a clear match are within the largest distance that is accepted.
const SLACKS: [f32; 3] = [-0.6, 0.0, 0.7];
/// A clear burst peaks this share of the way from the lowest accepted peak to the usual one.
const CLEAR_SHARE: f32 = 0.8;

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
    limits: Limits,
    names: Vec<Name>,
    strengths: Vec<Strength>,
    templates: TemplateSet,
    segmenter: Segmenter,
    frame: Vec<f32>,
    last: Option<LastGesture>,
    busy: f32,
    /// The count of bursts that were not deliberate. It decays as `busy` does.
    restless: f32,
    pulse: usize,
    /// The frames of the latest burst.
    burst_frames: usize,
    /// The gesture that is shown and its margin, and its match while the counter-examples have not been tried.
    weighed: Option<(usize, f32)>,
    unchecked: Option<Match>,
}

impl Detector {
    pub fn new(examples: &Examples, method: Method) -> Result<Self> {
        let limits = Limits::of(method);
        let strengths = examples.gestures.iter().map(|gesture| {
            let bursts = || examples.movements[gesture.templates.clone()].iter().map(|m| m.burst);
            let weakest = -highest(bursts().map(|burst| -burst.peak));
            Strength {
                min_peak: weakest - PEAK_SLACK[0] - PEAK_SLACK[1] / bursts().len() as f32,
                usual_peak: upper_median(bursts().map(|burst| burst.peak)),
                height: upper_median(bursts().map(|burst| burst.height())).min(limits.max_height),
            }
        });
        Ok(Self {
            layout: examples.layout,
            names: examples.gestures.iter().map(|gesture| gesture.name.clone()).collect(),
            strengths: strengths.collect(),
            limits,
            templates: TemplateSet::new(examples, method)?,
            segmenter: Segmenter::new(examples.layout, examples.config),
            frame: vec![0.0; examples.layout.width()],
            last: None,
            busy: 0.0,
            restless: 0.0,
            pulse: 0,
            burst_frames: 0,
            weighed: None,
            unchecked: None,
        })
    }

    /// Returns the nearest gesture and its reading, or `None` if the burst is a twitch or a release.
    fn classify(&mut self, burst: &Burst) -> Option<(usize, Reading)> {
        (self.burst_frames, self.unchecked) = (burst.frames, None);
        let peak = burst.peak + self.templates.weakening();
        if self.strengths.iter().all(|strength| peak < strength.min_peak - TWITCH) {
            return None;
        }
        let found = self.templates.nearest(self.segmenter.movement(burst));
        if self.is_release(burst, &found) {
            return None;
        }
        let Strength { min_peak, usual_peak, height } = self.strengths[found.gesture];
        let (limits, shortfall) = (&self.limits, height - burst.height());
        let penalty = limits.height_cost * (shortfall - limits.height_slack).max(0.0)
            + BUSY_COST * (self.busy - 0.5).clamp(0.0, limits.max_busy);
        let is_near = found.distance + penalty <= limits.max_distance;
        let is_deliberate = shortfall < DELIBERATE_SLACK && peak > min_peak - TWITCH;
        // Counter-examples take long to match, so they are skipped when the burst is of no use anyway.
        let is_other = (is_near || is_deliberate) && self.templates.is_near_counter_example(&found);
        let is_possible = peak >= min_peak - limits.peak_grace && !is_other;
        let accepted = is_possible && is_near;
        let by_distance = margin(limits.max_distance - found.distance - penalty, SLACKS);
        let least = min_peak - limits.peak_grace;
        let by_peak = margin(peak, [least - TWITCH, least, least + CLEAR_SHARE * (usual_peak - least)]);
        self.weighed = (!is_other).then_some((found.gesture, by_distance.min(by_peak)));
        self.unchecked = (!is_near && !is_deliberate).then_some(found);
        let firm = if is_possible { height } else { limits.max_height };
        if accepted {
            self.last = Some(LastGesture { gesture: found.gesture, peak: burst.peak, frames_ago: 0 });
            self.busy *= 0.5;
        } else if limits.firm_height.is_none_or(|slack| burst.height() < firm - slack) {
            self.busy += 1.0;
        }
        if is_deliberate && !is_other && self.restless < MAX_RESTLESS {
            self.templates.learn();
        }
        self.restless = if is_deliberate { 0.5 * self.restless } else { self.restless + 1.0 };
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
            let peak = burst.peak + self.templates.weakening();
            let deliberate = peak >= self.strengths[found.gesture].usual_peak - PEAK_SLACK[0]
                && (found.gesture == last.gesture || found.distance < self.limits.close_distance);
            last.frames_ago < burst.frames + RELEASE_FRAMES && burst.peak < last.peak && !deliberate
        })
    }
}

impl Recognizer for Detector {
    fn gestures(&self) -> Vec<Name> {
        self.names.clone()
    }

    fn movement(&self, _gesture: usize) -> Option<Movement> {
        let frames = self.burst_frames.saturating_sub(LEAD_FRAMES);
        Some(Movement { ticks: frames * FRAME_TICKS as usize, is_over: true })
    }

    fn weigh(&mut self, _signal: &Signal, gesture: usize, _bar: f32) -> Evidence {
        if self.unchecked.take().is_some_and(|found| self.templates.is_near_counter_example(&found)) {
            self.weighed = None;
        }
        let own = self.weighed.filter(|(nearest, _)| *nearest == gesture && self.pulse > 0);
        own.map_or(Evidence::NONE, |(_, margin)| Evidence::new(margin, 1))
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        if !self.layout.read(signal, &mut self.frame) {
            return;
        }
        for count in [&mut self.busy, &mut self.restless] {
            *count *= 1.0 - 1.0 / BUSY_MEMORY as f32;
        }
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
