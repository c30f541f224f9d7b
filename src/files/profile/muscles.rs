//! Sets and removes the levels of a sensor's muscles.

use anyhow::{Result, ensure};

use super::{SensorProfile, TrainingOptions};
use crate::recognize::muscles::{self, Levels};
use crate::recognize::{Lesson, Method};

impl SensorProfile {
    /// Replaces the levels. A mark says how clear a press was at the old level, so it goes with that.
    pub fn set_muscle_levels(&mut self, levels: Levels) {
        let has_changed = |channel| self.muscles.get(channel) != levels.get(channel);
        self.marks.forget(|gesture| muscles::channel_of(gesture).is_some_and(has_changed));
        self.muscles = levels;
    }

    /// Sets the level of each muscle that the lesson has examples of, and returns any warnings.
    pub(super) fn train_muscles(
        &mut self,
        options: &TrainingOptions,
        lesson: &Lesson,
    ) -> Result<Vec<String>> {
        ensure!(options.method == Method::Default, "muscles has no published method; leave out --method");
        let keeps_others = options.add || options.gesture.is_some();
        let mut levels = if keeps_others { self.muscles.clone() } else { Levels::default() };
        let warnings = levels.set_by_example(lesson, options.gesture.as_deref())?;
        self.set_muscle_levels(levels);
        Ok(warnings)
    }

    /// Returns one muscle, or all of them, to automatic levels.
    pub(super) fn remove_muscles(&mut self, gesture: Option<&str>) -> Result<()> {
        let mut levels = gesture.map_or_else(Levels::default, |_| self.muscles.clone());
        if let Some(channel) = gesture.and_then(muscles::channel_of) {
            levels.set(channel, None);
        }
        ensure!(
            levels != self.muscles,
            "no level is set for `{}` on this sensor; `sinew profile` lists those that are",
            gesture.unwrap_or("muscles")
        );
        self.set_muscle_levels(levels);
        Ok(())
    }
}
