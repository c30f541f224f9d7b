//! Reports a band that seems to have moved, and keeps recognizers from saving what they learn while it is moved
//! or off the arm.

use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::tune::RunMarks;
use crate::bridge::components::{RunningRecognizer, Sensor};
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::{EventKind, EventLog};
use crate::bridge::step::{BridgeSystems, Step, StepState};
use crate::files::profile::Profile;
use crate::model::gesture::Placement;
use crate::model::signal::SensorInfo;
use crate::recognize::wearing::Wearing;
use crate::recognize::{Doubt, State};

pub fn plugin(app: &mut App) {
    app.add_systems(Step, watch_wearing.in_set(BridgeSystems::Gate));
}

/// How a sensor is worn, and the profile and the kind of sensor that this is judged by.
#[derive(Component, Default)]
pub struct WearingMonitor(Option<(Wearing, Arc<Profile>, SensorInfo)>);

impl WearingMonitor {
    pub fn seems_moved(&self) -> bool {
        self.0.as_ref().is_some_and(|(wearing, ..)| wearing.seems_moved())
    }

    /// Starts judging by another profile. What has been seen still counts, unless that has a new calibration.
    fn follow(&mut self, config: &BridgeConfig, sensor: &Sensor, is_simulated: bool) -> &mut Wearing {
        let (name, info) = (&sensor.name, *sensor.signal.info());
        let known_to = |profile: &Profile| {
            let entry = profile.sensor(name).filter(|entry| entry.check_fits(&info).is_ok() && !is_simulated);
            entry.map_or_else(Vec::new, |entry| entry.known_levels(&info, Placement::of(name)))
        };
        let is_same = |profile: &Arc<Profile>| {
            Arc::ptr_eq(profile, &config.profile)
                || (profile.sensor(name).zip(config.profile.sensor(name))).is_some_and(|(old, new)| {
                    old.is_worn_as(new) && known_to(profile) == known_to(&config.profile)
                })
        };
        self.0.take_if(|(_, profile, own)| *own != info || !is_same(profile));
        let (wearing, profile, _) = self.0.get_or_insert_with(|| {
            (Wearing::new(known_to(&config.profile), &info), config.profile.clone(), info)
        });
        *profile = config.profile.clone();
        wearing
    }
}

fn watch_wearing(
    mut sensors: Query<(Entity, &Sensor, &mut WearingMonitor)>,
    mut recognizers: Query<&mut RunningRecognizer>,
    (config, marks, step): (Res<BridgeConfig>, Res<RunMarks>, Res<StepState>),
    mut log: ResMut<EventLog>,
) {
    for (entity, sensor, mut monitor) in &mut sensors {
        let wearing = monitor.follow(&config, sensor, marks.simulated.contains(&sensor.name));
        if step.ticking != Some(entity) {
            continue;
        }
        let own = recognizers.iter().filter(|running| running.sensor == entity && sensor.noise.is_none());
        let made = (own.flat_map(|running| running.gestures.iter().zip(&running.readings)))
            .find(|(gesture, reading)| reading.state == State::Active && wearing.knows(&gesture.name));
        if wearing.step(&sensor.signal, made.map(|(gesture, _)| &gesture.name)) {
            log.push(EventKind::Moved { sensor: sensor.name.clone() });
        }
        if let Some(doubt) =
            wearing.seems_moved().then_some(Doubt::Moved).or(sensor.noise.map(|_| Doubt::OffArm))
        {
            let own = recognizers.iter_mut().filter(|running| running.sensor == entity);
            own.for_each(|mut running| running.recognizer.doubt(doubt));
        }
    }
}
