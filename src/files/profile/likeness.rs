//! Warns when a gesture that was just trained is too like one that it will compete with.
//!
//! The lesson is played to the other recognizers. One that takes most examples of a new gesture for the same
//! gesture of its own would do so in use too.

use std::collections::BTreeMap;

use super::{SensorProfile, TrainingOptions};
use crate::model::gesture::{HAND_GESTURES, Name, Placement, SNAP, is_gesture};
use crate::recognize::forearm::{self, Pose};
use crate::recognize::tuning::USUAL_SENSITIVITY;
use crate::recognize::{Lesson, Method, Reading, Recognizer, RecognizerKind, State, plug_and_play, wake};

/// The share of a gesture's examples that another must take.
const SHARE: f32 = 0.75;

impl SensorProfile {
    /// Returns a warning for each gesture, just trained from `lesson`, that another recognizer takes for its own.
    pub fn likeness_warnings(&self, options: &TrainingOptions, lesson: &Lesson) -> Vec<String> {
        use RecognizerKind::{Custom, PlugAndPlay, Wake};
        let gestures = match (options.kind, &options.gesture) {
            (Wake, _) => self.wake_gesture().cloned().into_iter().collect(),
            (Custom, Some(only)) => vec![only.clone()],
            (Custom, None) => lesson.gestures(),
            (PlugAndPlay, _) => Pose::ALL.map(|pose| pose.label().into()).to_vec(),
            _ => return Vec::new(),
        };
        let (context, mut lesson) =
            (self.context(lesson.info, Placement::default()), self.wired(lesson.clone()));
        lesson.takes.iter_mut().for_each(|take| take.alignment = self.alignment);
        let build = |kind| match kind {
            PlugAndPlay if forearm::suits(&lesson.info) => {
                plug_and_play::build(&context, Method::Default).ok()
            }
            Wake if self.wake.is_some() || forearm::suits(&lesson.info) => {
                wake::build(&context, self.wake.as_ref(), USUAL_SENSITIVITY).ok()
            }
            _ => kind.learner()?.fit(self.training_sets.get(&kind)?, &context).ok(),
        };
        let mut warnings = Vec::new();
        for (kind, whose) in [(PlugAndPlay, "the built-in"), (Wake, "the wake gesture"), (Custom, "your")] {
            let Some(recognizer) = (kind != options.kind).then(|| build(kind)).flatten() else { continue };
            for ((label, other), taken) in first_starts(&lesson, recognizer) {
                let examples = lesson.labels().filter(|own| **own == label).count();
                let is_same = label == other
                    || (forearm::is_built_in(&label) && forearm::is_built_in(&other))
                    || (kind == PlugAndPlay && (!HAND_GESTURES.contains(&&*other) || *label == *SNAP));
                if gestures.contains(&label) && !is_same && taken as f32 >= SHARE * examples as f32 {
                    warnings.push(format!(
                    "`{label}` is too like {whose} `{other}`, which {taken} of its {examples} examples set off; if one mapping has both, they may be taken for each other"
                ));
                }
            }
        }
        warnings
    }
}

/// Counts the examples of each label by the first gesture that starts in them.
fn first_starts(lesson: &Lesson, mut recognizer: Box<dyn Recognizer>) -> BTreeMap<(Name, Name), usize> {
    let (names, mut counts) = (recognizer.gestures(), BTreeMap::new());
    let (mut readings, mut was_active) = (vec![Reading::default(); names.len()], None);
    // The latest example of a gesture. It stays open in the rest after it, where a late start still counts.
    let (mut open, mut latest) = (None, None);
    lesson.play(|signal, example| {
        if let Some(example) = example.filter(|example| is_gesture(example.label))
            && latest.replace(example.index) != Some(example.index)
        {
            open = Some(example.label.clone());
        }
        recognizer.step(signal, &mut readings);
        let active = readings.iter().position(|reading| reading.state == State::Active);
        if let Some(gesture) = active.filter(|_| active != was_active)
            && let Some(label) = open.take()
        {
            *counts.entry((label, names[gesture].clone())).or_default() += 1;
        }
        was_active = active;
    });
    counts
}
