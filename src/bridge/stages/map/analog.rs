//! An engaged analogue binding: it reads the arm, and smooths and shapes what it reads.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use crate::bridge::stages::ingest::{Presence, Sensor};
use crate::bridge::stages::recognize::Watcher;
use crate::files::mapping::{Analog, Input, Selector};
use crate::model::signal::{Attitude, wrapped};

/// All that an analogue binding can read.
#[derive(SystemParam)]
pub struct Arms<'w, 's> {
    sensors: Query<'w, 's, &'static Sensor>,
    watchers: Query<'w, 's, &'static Watcher>,
}

impl Arms<'_, '_> {
    fn effort(&self, gesture: &Selector) -> f32 {
        let readings =
            self.watchers.iter().flat_map(|watcher| watcher.gestures.iter().zip(&watcher.readings));
        readings.filter(|(made, _)| gesture.matches(made)).fold(0.0, |most, (_, r)| r.effort.max(most))
    }

    /// Of the sensor that is named, or else the gesture's own, or else any that has an IMU.
    fn attitude(&self, analog: &Analog, gesture: &Selector) -> Option<&Attitude> {
        let moving =
            || self.sensors.iter().filter(|s| s.presence == Presence::Live && s.signal.imu().is_some());
        let named = |name: Option<&str>| moving().find(|sensor| Some(&*sensor.name) == name);
        let sensor = match &analog.sensor {
            Some(name) => named(Some(name)),
            None => named(gesture.sensor()).or_else(|| moving().next()),
        };
        sensor.map(|sensor| &sensor.attitude)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Lever {
    /// From -1 to 1.
    pub share: f32,
    smoothed: f32,
    /// The angle that counts as none.
    origin: Option<f32>,
    read_at: Option<f64>,
}

impl Lever {
    pub fn read(&mut self, analog: &Analog, gesture: &Selector, arms: &Arms, now: f64) {
        let elapsed = (now - self.read_at.replace(now).unwrap_or(now)) as f32;
        if elapsed <= 0.0 {
            return;
        }
        let mut swept = |angle: fn(&Attitude) -> f32, is_speed: bool| {
            let angle = arms.attitude(analog, gesture).map(angle);
            let swept = angle.zip(self.origin).map_or(0.0, |(angle, origin)| wrapped(angle - origin));
            if is_speed || angle.is_none() || self.origin.is_none() {
                self.origin = angle;
            }
            if is_speed { swept / elapsed } else { swept }
        };
        let input = match analog.input {
            Input::Effort => arms.effort(gesture),
            Input::Held => 1.0,
            Input::Tilt => swept(Attitude::tilt, false),
            Input::Turn => swept(Attitude::heading, false),
            Input::Roll => swept(Attitude::roll, false),
            Input::TiltSpeed => swept(Attitude::tilt, true),
            Input::TurnSpeed => swept(Attitude::heading, true),
        };
        let input = if input.is_finite() { input } else { 0.0 };
        self.smoothed += (input - self.smoothed) * (1.0 - (-elapsed / analog.smooth_s).exp());
        self.share = analog.share(self.smoothed);
    }
}
