//! "That was wrong": marks the movement behind the last command, so that one like it gives no command.

use super::Bridge;
use super::event::{EventKind, EventLog};
use super::stages::tune::{LastCommand, RunMarks};
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;
use crate::recognize::tuning::Mark;

/// A mark that belongs in the profile.
#[derive(Clone)]
pub struct NewMark {
    pub sensor: Name,
    pub info: SensorInfo,
    pub mark: Mark,
}

impl Bridge {
    /// Marks the gesture that gave the last command, or that last woke Sinew, and adds a `Wrong` event. Returns
    /// the mark for the driver to save, unless it was made on the simulated arm.
    pub fn mark_wrong(&mut self) -> Option<NewMark> {
        self.advance();
        let (config, now) = (self.config().clone(), self.world.resource::<EventLog>().now);
        let Some(last) = self.world.resource_mut::<LastCommand>().into_inner().get_mut(now) else {
            let detail =
                "There is nothing to mark, because the last command did not come from a gesture.".into();
            self.push_event(EventKind::Wrong { gesture: None, learned: false, detail });
            return None;
        };
        let (name, sensor, info) = (last.gesture.name.clone(), last.gesture.sensor.clone(), last.info);
        let mark = Mark { gesture: name.clone(), trace: last.trace };
        let refusal = if last.is_protected || config.is_protected(&name) {
            Some(format!("`{name}` helps to stop or land a vehicle, so it is never made harder."))
        } else if std::mem::replace(&mut last.is_marked, true) {
            Some(format!("That `{name}` is already marked."))
        } else {
            (!mark.is_useful(&info)).then(|| {
                format!(
                    "That movement looked just like a firm `{name}` to this sensor, so nothing was learned."
                )
            })
        };
        let learned = refusal.is_none();
        let detail =
            refusal.unwrap_or_else(|| format!("Learned: a movement like that one will not give `{name}`."));
        self.push_event(EventKind::Wrong { gesture: Some(name), learned, detail });
        let new = learned.then_some(NewMark { sensor, info, mark })?;
        let mut marks = self.world.resource_mut::<RunMarks>();
        marks.add(&config, &new.sensor, new.info, new.mark.clone());
        (!marks.simulated.contains(&new.sensor)).then_some(new)
    }
}
