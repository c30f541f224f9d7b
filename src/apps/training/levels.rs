//! The lesson that sets each muscle's level: by hand, or from 20 s of cued contractions.

use std::ops::RangeInclusive;

use crate::model::gesture::Name;
use crate::model::signal::{Alignment, Batch, SensorInfo, Signal, TICK_HZ, ticks};
use crate::recognize::muscles::{Examples, Levels, Muscles, Roles};

/// The lesson covers a sensor's first muscles, up to this many.
pub const MAX_MUSCLES: usize = 8;
/// The cues last this long, and begin with rest.
pub const CUES_S: f64 = 20.0;
const LEAD_TICKS: usize = ticks(2.0);
const CUED_TICKS: usize = ticks(CUES_S) - LEAD_TICKS;
/// The cued time is split into about this many turns. Every muscle gets the same number, and at least one.
const TURNS: usize = 6;
/// A contraction still counts for this long after its cue has ended.
const LATE_TICKS: usize = ticks(0.4);
/// Each press of Lower or Higher changes a level by this factor.
const STEP: f32 = 1.2;
/// A level set by hand stays above this share of the noise, and below this share of the strongest contraction
/// seen. Someone with no other switch could not undo a level that is always passed, or never.
const MIN_NOISE_SHARE: f32 = 0.5;
const MAX_STRONGEST_SHARE: f32 = 0.8;

/// What the wearer should do now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cue {
    /// Relax, before this muscle's turn if any is left.
    Relax(Option<usize>),
    Tense(usize),
}

/// One muscle, for display. The rises are shares of the bar, from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct Bar {
    pub rise: f32,
    /// `None` until the muscle's rest is known.
    pub threshold: Option<f32>,
    pub is_set: bool,
    pub is_pressed: bool,
}

/// A change to one muscle's level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjustment {
    Lower,
    Higher,
    /// To this share of the bar.
    To(f32),
}

pub struct LevelLesson {
    pub sensor: Name,
    /// What the last change or the last cues left to say.
    pub warnings: Vec<String>,
    levels: Levels,
    signal: Signal,
    muscles: Muscles,
    /// Each muscle's strongest rise so far, and the least that its bar spans.
    strongest: Vec<f32>,
    least_spans: Vec<f32>,
    /// While cues are given: the ticks so far, and the examples.
    cued: Option<(usize, Examples)>,
}

impl LevelLesson {
    pub fn new(sensor: Name, info: SensorInfo, levels: Levels) -> Self {
        let shown = 0..info.channels.min(MAX_MUSCLES);
        Self {
            sensor,
            warnings: Vec::new(),
            signal: Signal::new(info, Alignment::default()),
            muscles: Muscles::new(&info, &levels, Roles::equal(info.channels)),
            strongest: vec![0.0; shown.len()],
            least_spans: shown
                .map(|muscle| levels.get(muscle).unwrap_or(0.0) / MAX_STRONGEST_SHARE)
                .collect(),
            levels,
            cued: None,
        }
    }

    pub fn info(&self) -> &SensorInfo {
        self.signal.info()
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    pub fn muscle_count(&self) -> usize {
        self.strongest.len()
    }

    pub fn add_samples(&mut self, batch: &Batch) {
        if batch.emg.len() != batch.len() * self.info().channels {
            return;
        }
        for (emg, _) in batch.rows() {
            self.signal.push(emg, None);
            while self.signal.tick() {
                self.muscles.advance(&self.signal);
                for (strongest, switch) in self.strongest.iter_mut().zip(self.muscles.switches()) {
                    *strongest = strongest.max(switch.meter.smoothed());
                }
                self.follow_cues();
            }
        }
    }

    /// Starts the cues, which then run to their end and set the levels.
    pub fn start_cues(&mut self) {
        (self.cued, self.warnings) = (Some((0, Examples::new(self.info()))), Vec::new());
    }

    /// Ends any cues, and leaves the levels as they were.
    pub fn interrupt(&mut self, cause: &str) {
        if self.cued.take().is_some() {
            self.warnings = vec![format!("{cause}, so no level was changed; start again")];
        }
    }

    /// Returns the cue and the seconds that the cues have left, while they run.
    pub fn cue(&self) -> Option<(Cue, f64)> {
        let (tick, _) = self.cued.as_ref()?;
        Some((self.cue_at(*tick, 0).0, (LEAD_TICKS + CUED_TICKS - tick) as f64 / TICK_HZ))
    }

    /// Returns the cue at a tick, and the number of its turn. A cue to tense is made `extra` ticks longer.
    fn cue_at(&self, tick: usize, extra: usize) -> (Cue, usize) {
        let Some(cued) = tick.checked_sub(LEAD_TICKS) else { return (Cue::Relax(Some(0)), 0) };
        let count = self.muscle_count();
        let turns = count * (TURNS / count).max(1);
        let length = CUED_TICKS.div_ceil(turns);
        let turn = cued / length;
        let next = (turn + 1 < turns).then_some((turn + 1) % count);
        (if cued % length < length / 2 + extra { Cue::Tense(turn % count) } else { Cue::Relax(next) }, turn)
    }

    fn follow_cues(&mut self) {
        let Some((tick, mut examples)) = self.cued.take() else { return };
        match self.cue_at(tick, LATE_TICKS) {
            (Cue::Tense(muscle), turn) => examples.contraction(&self.signal, muscle, turn),
            (Cue::Relax(_), _) => examples.rest(&self.signal),
        }
        if tick + 1 < LEAD_TICKS + CUED_TICKS {
            self.cued = Some((tick + 1, examples));
            return;
        }
        for muscle in 0..self.muscle_count() {
            match examples.level(muscle) {
                Ok((level, warning)) => {
                    self.levels.set(muscle, Some(level));
                    self.warnings.extend(warning);
                }
                Err(error) => self.warnings.push(error.to_string()),
            }
        }
        self.muscles.set_levels(&self.levels);
    }

    /// Returns every muscle to automatic levels.
    pub fn make_automatic(&mut self) {
        (self.levels, self.warnings) = Default::default();
        self.muscles.set_levels(&self.levels);
    }

    pub fn adjust(&mut self, muscle: usize, adjustment: Adjustment) {
        self.warnings.clear();
        let Some(now) = self.muscles.switches()[muscle].threshold() else { return };
        let wanted = match adjustment {
            Adjustment::Lower => now / STEP,
            Adjustment::Higher => now * STEP,
            Adjustment::To(share) => share * self.span(muscle),
        };
        let (lowest, highest) = self.safe_levels(muscle).into_inner();
        let level = wanted.clamp(lowest.min(now), highest.max(now));
        if level != wanted {
            self.warnings.push(match level < wanted {
                true => {
                    "a higher level might be out of your reach; to raise it, first tense that muscle harder"
                        .into()
                }
                false => "a lower level would press at rest".into(),
            });
        }
        // A channel that has never changed has no scale, and so no level that means anything.
        if level != now && level > f32::MIN_POSITIVE && self.strongest[muscle] > 0.0 {
            self.levels.set(muscle, Some(level));
            self.muscles.set_levels(&self.levels);
        }
    }

    fn safe_levels(&self, muscle: usize) -> RangeInclusive<f32> {
        let noise = self.muscles.switches()[muscle].meter.noise();
        MIN_NOISE_SHARE * noise..=MAX_STRONGEST_SHARE * self.strongest[muscle]
    }

    /// Returns the rise that fills a muscle's bar.
    fn span(&self, muscle: usize) -> f32 {
        let noise = self.muscles.switches()[muscle].meter.noise();
        self.strongest[muscle].max(self.least_spans[muscle]).max(2.0 * noise)
    }

    pub fn bar(&self, muscle: usize) -> Bar {
        let switch = &self.muscles.switches()[muscle];
        let share = |rise: f32| (rise / self.span(muscle)).clamp(0.0, 1.0);
        Bar {
            rise: share(switch.meter.rise(0)),
            threshold: switch.threshold().map(share),
            is_set: self.levels.get(muscle).is_some(),
            is_pressed: switch.press().is_some(),
        }
    }
}

#[cfg(test)]
mod tests;
