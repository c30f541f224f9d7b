//! Feeds the lesson of the muscles' levels, and notices what must be saved.

use crate::apps::training::LevelLesson;
use crate::bridge::{Event, EventKind, SensorView};
use crate::files::profile::Profile;
use crate::model::gesture::Name;
use crate::model::report::Report;
use crate::model::signal::SensorInfo;
use crate::recognize::muscles::Levels;
use crate::runtime::BridgeUpdate;
use crate::window::bridge_handle::BridgeHandle;

pub struct ActiveLevels {
    pub lesson: LevelLesson,
    /// Whether the pointer is down, so that a mark may still be on its way.
    pub is_dragging: bool,
    /// The levels that were loaded, or last handed over to be saved.
    offered: Levels,
}

/// Returns the levels that a sensor runs with.
pub fn stored_levels(profile: &Profile, sensor: &Name, info: &SensorInfo) -> Levels {
    let entry = profile.sensor(sensor).filter(|entry| entry.check_fits(info).is_ok());
    entry.map(|entry| entry.muscles.clone()).unwrap_or_default()
}

impl ActiveLevels {
    pub fn new(SensorView { name, info, .. }: &SensorView, profile: &Profile) -> Self {
        let levels = stored_levels(profile, name, info);
        Self {
            lesson: LevelLesson::new(name.clone(), *info, levels.clone()),
            is_dragging: false,
            offered: levels,
        }
    }

    /// Handles the bridge's updates since the last frame.
    pub fn on_updates(&mut self, bridge: &BridgeHandle) {
        let lesson = &mut self.lesson;
        for update in &bridge.updates {
            match update {
                BridgeUpdate::Report(name, Report::Samples(batch)) if *name == lesson.sensor => {
                    lesson.add_samples(batch)
                }
                BridgeUpdate::Event(Event { kind: EventKind::Sensor { sensor, ok: false, .. }, .. })
                    if *sensor == lesson.sensor =>
                {
                    lesson.interrupt("the signal was lost")
                }
                BridgeUpdate::Event(Event { kind: EventKind::Stop, .. }) => {
                    lesson.interrupt("you pressed STOP")
                }
                _ => {}
            }
        }
    }

    /// Returns the levels once after each change.
    pub fn take_changed(&mut self) -> Option<Levels> {
        (!self.is_dragging && self.offered != *self.lesson.levels()).then(|| {
            self.offered = self.lesson.levels().clone();
            self.offered.clone()
        })
    }
}
