//! The state of the mapping's outputs, for a game to read each frame.

use std::collections::HashMap;

use bevy_ecs::prelude::*;

use crate::api::{Axis, Event};

/// What is pressed, pushed and moving now. Each method takes the mapping's name for an output.
///
/// ```
/// # use bevy_ecs::prelude::*;
/// fn drive(input: Res<sinew::bevy_0_19::SinewInput>) {
///     let throttle = input.axis("pad", sinew::Axis::RightTrigger);
///     let is_braking = input.pressed("pad", "LT");
/// }
/// ```
#[derive(Resource, Debug, Default)]
pub struct SinewInput {
    outputs: HashMap<String, OutputState>,
}

#[derive(Debug, Default)]
struct OutputState {
    pressed: Vec<String>,
    just_pressed: Vec<String>,
    axes: HashMap<Axis, f32>,
    velocity: [f32; 3],
    turn: f32,
}

impl SinewInput {
    /// Returns whether a key or a button is down. Its name is as in [`Event::Press`], in any letter case.
    ///
    /// ```
    /// # let input = sinew::bevy_0_19::SinewInput::default();
    /// let is_crouching = input.pressed("keys", "Space");
    /// ```
    pub fn pressed(&self, output: &str, key: &str) -> bool {
        self.outputs.get(output).is_some_and(|state| contains(&state.pressed, key))
    }

    /// Returns whether a key or a button was pressed since the last frame, even if it is already up again.
    ///
    /// ```
    /// # let input = sinew::bevy_0_19::SinewInput::default();
    /// let should_jump = input.just_pressed("keys", "Enter");
    /// ```
    pub fn just_pressed(&self, output: &str, key: &str) -> bool {
        self.outputs.get(output).is_some_and(|state| contains(&state.just_pressed, key))
    }

    /// Returns the value of an axis that an `Analog` binding drives, or 0.
    ///
    /// ```
    /// # let input = sinew::bevy_0_19::SinewInput::default();
    /// let steering = input.axis("pad", sinew::Axis::LeftX);
    /// ```
    pub fn axis(&self, output: &str, axis: Axis) -> f32 {
        self.outputs.get(output).and_then(|state| state.axes.get(&axis)).copied().unwrap_or(0.0)
    }

    /// Returns a vehicle's velocity: forward, left and up, in metres a second.
    ///
    /// ```
    /// # let input = sinew::bevy_0_19::SinewInput::default();
    /// let [forward, left, up] = input.velocity("drone");
    /// ```
    pub fn velocity(&self, output: &str) -> [f32; 3] {
        self.outputs.get(output).map_or([0.0; 3], |state| state.velocity)
    }

    /// Returns how fast a vehicle turns, in degrees a second, counter-clockwise.
    ///
    /// ```
    /// # let input = sinew::bevy_0_19::SinewInput::default();
    /// let radians_a_second = input.turn("drone").to_radians();
    /// ```
    pub fn turn(&self, output: &str) -> f32 {
        self.outputs.get(output).map_or(0.0, |state| state.turn)
    }

    pub(super) fn begin_frame(&mut self) {
        self.outputs.values_mut().for_each(|state| state.just_pressed.clear());
    }

    pub(super) fn apply(&mut self, event: &Event) {
        match event {
            Event::Press { output, key } => {
                let state = self.state(output);
                state.pressed.push(key.clone());
                state.just_pressed.push(key.clone());
            }
            Event::Release { output, key } => self.state(output).pressed.retain(|down| down != key),
            Event::Axis { output, axis, value } => _ = self.state(output).axes.insert(*axis, *value),
            Event::Move { output, velocity, turn } => self.steer(output, *velocity, *turn),
            Event::Stop { output } => self.steer(output, [0.0; 3], 0.0),
            _ => {}
        }
    }

    fn steer(&mut self, output: &str, velocity: [f32; 3], turn: f32) {
        let state = self.state(output);
        (state.velocity, state.turn) = (velocity, turn);
    }

    fn state(&mut self, output: &str) -> &mut OutputState {
        self.outputs.entry(output.into()).or_default()
    }
}

fn contains(keys: &[String], key: &str) -> bool {
    keys.iter().any(|listed| listed.eq_ignore_ascii_case(key))
}
