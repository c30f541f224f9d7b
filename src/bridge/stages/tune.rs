//! Applies the wearer's tuning to the recognizers' readings, and remembers the movement behind the last command.

use std::collections::{HashMap, HashSet};

use bevy_app::App;
use bevy_ecs::prelude::*;

use crate::bridge::components::{RunningRecognizer, Sensor};
use crate::bridge::config::BridgeConfig;
use crate::bridge::event::EventLog;
use crate::bridge::step::{BridgeSystems, Cause, Edge, Step, StepState};
use crate::files::mapping::{Action, Effect};
use crate::model::command::{Key, NamedKey};
use crate::model::gesture::{Gesture, Name};
use crate::model::signal::SensorInfo;
use crate::recognize::State;
use crate::recognize::tuning::{Mark, Marks, Trace};

const FRESH_CLICK_S: f64 = 1.0;

pub fn plugin(app: &mut App) {
    app.init_resource::<RunMarks>()
        .init_resource::<LastCommand>()
        .add_systems(Step, note_command.in_set(BridgeSystems::Guard));
}

/// The marks in force, where those are not the profile's.
#[derive(Resource, Default)]
pub struct RunMarks {
    /// The marks of each sensor on which one has been made since the profile was loaded.
    changed: HashMap<Name, (SensorInfo, Marks)>,
    /// The sensors that are the simulated arm. The profile's marks are a person's, so they do not apply there.
    pub simulated: HashSet<Name>,
}

impl RunMarks {
    fn of(&self, config: &BridgeConfig, sensor: &Name, info: SensorInfo) -> Marks {
        let changed = self.changed.get(sensor).filter(|(own, _)| *own == info).map(|(_, marks)| marks);
        let entry = config.sensor_profile(sensor, &info).ok().flatten();
        let stored = entry.filter(|_| !self.simulated.contains(sensor)).map(|entry| &entry.marks);
        changed.or(stored).cloned().unwrap_or_default()
    }

    pub fn add(&mut self, config: &BridgeConfig, sensor: &Name, info: SensorInfo, mark: Mark) {
        let mut marks = self.of(config, sensor, info);
        marks.add(mark);
        self.changed.insert(sensor.clone(), (info, marks));
    }

    /// Returns to the profile's marks.
    pub fn forget(&mut self) {
        self.changed.clear();
    }
}

/// The gestures behind the last two commands, newest first. One is `None` if a button gave its command.
#[derive(Resource, Default)]
pub struct LastCommand {
    gestures: [Option<Commanded>; 2],
    /// The signal time of the last command, if it was a click.
    clicked_at: Option<f64>,
}

impl LastCommand {
    /// A fresh click is passed over, because it may be the one that pressed "That was wrong".
    fn index(&self, now: f64) -> usize {
        usize::from(self.clicked_at.is_some_and(|at| now - at < FRESH_CLICK_S))
    }

    pub fn get(&self, now: f64) -> Option<&Commanded> {
        self.gestures[self.index(now)].as_ref()
    }

    pub fn get_mut(&mut self, now: f64) -> Option<&mut Commanded> {
        self.gestures[self.index(now)].as_mut()
    }
}

pub struct Commanded {
    pub gesture: Gesture,
    pub info: SensorInfo,
    pub trace: Trace,
    /// Whether the gesture was protected under the mapping that it was made in.
    pub is_protected: bool,
    pub is_marked: bool,
}

/// Tunes the readings of the ticking sensor's recognizers.
pub fn tune(
    sensors: Query<&Sensor>,
    mut recognizers: Query<&mut RunningRecognizer>,
    (config, marks, step): (Res<BridgeConfig>, Res<RunMarks>, Res<StepState>),
    mut last: ResMut<LastCommand>,
) {
    for running in &mut recognizers {
        if (running.is_added() || config.is_changed() || marks.is_changed())
            && let Ok(sensor) = sensors.get(running.sensor)
        {
            let RunningRecognizer { tuner, wakes, gestures, is_protected, .. } = running.into_inner();
            let marks = marks.of(&config, &sensor.name, *sensor.signal.info());
            tuner.tune(|gesture| config.tuning(gesture, *wakes, &marks));
            *is_protected = gestures.iter().map(|gesture| config.is_protected(&gesture.name)).collect();
        }
    }
    let Some((entity, sensor)) = step.ticking.and_then(|entity| Some((entity, sensors.get(entity).ok()?)))
    else {
        return;
    };
    let mut readings =
        recognizers.iter().flat_map(|running| running.readings.iter().zip(&running.is_protected));
    let is_stopping = readings.any(|(reading, is_protected)| *is_protected && reading.state == State::Active);
    for running in recognizers.iter_mut().filter(|running| running.sensor == entity) {
        let running = running.into_inner();
        running.tuner.step(&mut *running.recognizer, &sensor.signal, &running.readings, is_stopping);
        // A gesture that is kept waiting has not been held yet. If it had, its start would count as resumed.
        for (ticks, reading) in running.active_ticks.iter_mut().zip(&running.tuner.readings) {
            *ticks *= u32::from(reading.state == State::Active);
        }
        // A gesture goes on getting clearer after its command.
        if let Some(last) = &mut last.gestures[0]
            && let Some(trace) =
                running.trace(&last.gesture).filter(|trace| trace.is_same_movement(&last.trace))
        {
            last.trace = *trace;
        }
    }
}

/// Records the gesture that gave a command in this step. `started` holds each gesture's latest start, oldest first.
fn note_command(
    (sensors, recognizers): (Query<&Sensor>, Query<&RunningRecognizer>),
    (config, step, log): (Res<BridgeConfig>, Res<StepState>, Res<EventLog>),
    mut started: Local<Vec<(Gesture, Option<Trace>)>>,
    mut last: ResMut<LastCommand>,
) {
    for edge in step.recognized.iter().chain(&step.wake_edges) {
        if let Edge::Start(gesture) = edge {
            let giver = recognizers.iter().find(|running| running.active().any(|(own, _)| own == gesture));
            started.retain(|(earlier, _)| earlier != gesture);
            started.push((gesture.clone(), giver.and_then(|running| running.trace(gesture)).copied()));
        }
    }
    let Some(cause) = &step.cause else { return };
    let action =
        if let Cause::Binding(at) = cause { Some(&config.mapping.bindings[*at].action) } else { None };
    if action.is_some_and(Action::moves_the_pointer) {
        return;
    }
    let clicks = |action: &Action| matches!(action.effect(), Effect::Keys(keys) if keys.contains(&Key::Named(NamedKey::MouseLeft)));
    last.clicked_at = action.is_some_and(clicks).then_some(log.now);
    last.gestures.swap(0, 1);
    let found = started.iter().rfind(|(gesture, _)| match cause {
        Cause::Binding(binding) => config.mapping.bindings[*binding].trigger.on.matches(gesture),
        Cause::WakeGesture => config.wake_gesture().as_ref() == Some(&gesture.name),
    });
    last.gestures[0] = found.and_then(|(gesture, at_start)| {
        let at_start = at_start.as_ref()?;
        let mut traces = recognizers.iter().filter_map(|running| running.trace(gesture));
        Some(Commanded {
            gesture: gesture.clone(),
            info: *sensors.iter().find(|sensor| sensor.name == gesture.sensor)?.signal.info(),
            trace: *traces.find(|trace| trace.is_same_movement(at_start)).unwrap_or(at_start),
            is_protected: config.is_protected(&gesture.name),
            is_marked: false,
        })
    });
}
