//! Scores a recognizer on labelled recordings, through the same bridge as a live run.

mod cue;
mod scores;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use cue::Cue;
use scores::Tally;

use crate::bridge::{Bridge, Setup, What};
use crate::devices::source::Report;
use crate::files::mapping::Mapping;
use crate::files::profile::{Course, Profile};
use crate::model::gesture::{EXTENSION, Name, Phase, Placement, SNAP, is_gesture};
use crate::model::signal::Batch;
use crate::recognize::{Kind, Lesson};

/// Progress is reported this often, in rows.
const CHUNK: usize = 4096;

/// One recognizer, and the recordings to try it on.
pub struct Trial<'a> {
    pub lesson: &'a Lesson,
    pub sensor: Name,
    pub course: Course,
    /// Hears how many more rows have been played.
    pub progress: &'a dyn Fn(usize),
}

impl Trial<'_> {
    /// Scores every example with a profile as it is.
    pub fn score(&self, profile: Profile) -> Result<Tally> {
        let mut tally = Tally::default();
        self.play(profile, &cue::cues(self.lesson), |_| true, &mut tally)?;
        Ok(tally)
    }

    /// The most folds, up to `wanted`, that each have an example of every gesture that is scored.
    pub fn folds(&self, wanted: usize) -> Result<usize> {
        let counts = self.gestures().into_iter().map(|gesture| self.count(&gesture));
        let Some(fewest) = counts.filter(|&count| count > 1).min() else {
            for gesture in self.gestures() {
                self.lesson.require(&gesture, 2).context("cannot cross-validate")?;
            }
            bail!("the recording has no gesture to score; name each one in the `label` column");
        };
        Ok(wanted.min(fewest))
    }

    /// The gestures that every fold must learn from, such as the one extension that calibrates.
    pub fn lone_gestures(&self) -> impl Iterator<Item = Name> {
        self.gestures().into_iter().filter(|gesture| self.count(gesture) == 1)
    }

    fn gestures(&self) -> Vec<Name> {
        match self.course.kind {
            Kind::Wake => vec![self.course.gesture.clone().unwrap_or_else(|| SNAP.into())],
            _ => self.lesson.gestures(),
        }
    }

    /// Deals each label's examples into folds, and scores each fold with a profile trained on the others.
    pub fn cross_validate(&self, folds: usize) -> Result<Tally> {
        let mut dealt = HashMap::new();
        let mut deal = |label: &Name| {
            let turn = dealt.entry(label.clone()).and_modify(|turn| *turn += 1).or_insert(0);
            // A lone example is needed by every fold, so it is never scored.
            (self.count(label) > 1).then_some(*turn % folds)
        };
        let fold_of: Vec<_> = self.lesson.labels().map(&mut deal).collect();
        let (cues, mut tally) = (cue::cues(self.lesson), Tally::default());
        for fold in (0..folds).map(Some) {
            let (mut lesson, mut folds) = (self.lesson.clone(), fold_of.iter());
            for take in &mut lesson.takes {
                take.runs.retain(|_| folds.next() != Some(&fold));
            }
            let mut profile = Profile::default();
            let band = profile.band_mut(&self.sensor, lesson.info)?;
            band.train(&self.course, lesson).context("cannot train with one fold left out")?;
            self.play(profile, &cues, |cue| fold_of[cue.index] == fold, &mut tally)?;
        }
        Ok(tally)
    }

    fn count(&self, label: &Name) -> usize {
        self.lesson.labels().filter(|other| *other == label).count()
    }

    fn play(
        &self,
        profile: Profile,
        cues: &[Vec<Cue>],
        scored: impl Fn(&Cue) -> bool,
        tally: &mut Tally,
    ) -> Result<()> {
        let mapping = Mapping::watching(self.course.kind, self.course.method);
        let setup = Setup { mapping: Arc::new(mapping), profile: Arc::new(profile) };
        setup.check()?;
        let known = setup.vocabulary();
        let expected = |label: &Name| Some(self.reported_as(label)).filter(|name| known.contains(name));
        ensure!(
            self.lesson.labels().any(|label| expected(label).is_some() || !is_gesture(label)),
            "no label is one of this recognizer's gestures, which are {}",
            crate::model::text::list(&known)
        );
        for (take, cues) in self.lesson.takes.iter().zip(cues) {
            tally.add(cues, &self.starts(&setup, &take.samples)?, expected, &scored);
        }
        Ok(())
    }

    /// Recordings name what the wrist did, and plug-and-play names the way that the hand went.
    fn reported_as(&self, label: &Name) -> Name {
        match (self.course.kind, &**label, Placement::of(&self.sensor).left_arm) {
            (Kind::PlugAndPlay, EXTENSION, false) | (Kind::PlugAndPlay, "flexion", true) => "right".into(),
            (Kind::PlugAndPlay, EXTENSION, true) | (Kind::PlugAndPlay, "flexion", false) => "left".into(),
            _ => label.clone(),
        }
    }

    fn starts(&self, setup: &Setup, samples: &Batch) -> Result<Vec<(f64, Name)>> {
        let mut bridge = Bridge::new(setup.clone(), |_: &_| Ok(None))?;
        bridge.report(&self.sensor, Report::Connected(self.lesson.info))?;
        bridge.announce()?;
        for (emg, imu) in samples.emg.chunks(CHUNK * self.lesson.info.channels).zip(samples.imu.chunks(CHUNK))
        {
            bridge.report(&self.sensor, Report::Samples(Batch { emg: emg.into(), imu: imu.into() }))?;
            bridge.advance();
            (self.progress)(imu.len());
        }
        let starts = bridge.events().filter_map(|event| match event.what {
            What::Gesture { gesture, phase: Phase::Start, .. } => Some((event.t, gesture)),
            _ => None,
        });
        // One clench sets off several primitives, and only the one that was taught is scored.
        Ok(starts
            .filter(|(_, gesture)| self.course.gesture.as_ref().is_none_or(|only| only == gesture))
            .collect())
    }
}
