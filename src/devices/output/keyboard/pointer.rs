//! Turns the pointer's velocity into whole pixels.

use std::time::{Duration, Instant};

use crate::model::command::{Axis, Command};

/// The time between steps, as with an ordinary mouse.
const STEP_EVERY: Duration = Duration::from_millis(8);
/// The most time that one step covers, so that the pointer does not jump after a stall.
const MAX_STEP: Duration = Duration::from_millis(50);

/// The mouse pointer's motion. Each pair is right, then down.
#[derive(Default)]
pub struct Pointer {
    velocity: [f32; 2],
    /// Pixels travelled and not yet sent.
    unsent: [f32; 2],
    advanced_at: Option<Instant>,
}

impl Pointer {
    pub fn handle(&mut self, command: &Command, now: Instant) {
        self.advance(now);
        match *command {
            Command::Axis { axis: Axis::PointerX, value } => self.velocity[0] = value,
            Command::Axis { axis: Axis::PointerY, value } => self.velocity[1] = -value,
            Command::Stop => *self = Self::default(),
            _ => {}
        }
    }

    fn advance(&mut self, now: Instant) {
        let elapsed = self.advanced_at.replace(now).map_or(Duration::ZERO, |then| now - then);
        for (unsent, speed) in self.unsent.iter_mut().zip(self.velocity) {
            *unsent += speed * elapsed.min(MAX_STEP).as_secs_f32();
        }
    }

    /// Takes the whole pixels travelled since the last step, if there are any.
    pub fn take_step(&mut self, now: Instant) -> Option<[i32; 2]> {
        self.advance(now);
        let step = self.unsent.map(|unsent| unsent as i32);
        self.unsent = self.unsent.map(f32::fract);
        (step != [0, 0]).then_some(step)
    }

    pub fn next_due(&self, now: Instant) -> Option<Instant> {
        (self.velocity != [0.0; 2]).then_some(now + STEP_EVERY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moving(right: f32, up: f32, now: Instant) -> Pointer {
        let mut pointer = Pointer::default();
        pointer.handle(&Command::Axis { axis: Axis::PointerX, value: right }, now);
        pointer.handle(&Command::Axis { axis: Axis::PointerY, value: up }, now);
        pointer
    }

    #[test]
    fn fractions_add_up_and_up_is_toward_the_top() {
        let mut now = Instant::now();
        let (mut pointer, mut steps) = (moving(10.5, 300.5, now), Vec::new());
        for _ in 0..125 {
            now = pointer.next_due(now).unwrap();
            steps.extend(pointer.take_step(now));
        }
        assert_eq!(steps.iter().fold([0, 0], |[x, y], [dx, dy]| [x + dx, y + dy]), [10, -300]);
        assert!(steps.iter().all(|[_, dy]| (-3..=-2).contains(dy)));
    }

    #[test]
    fn the_pointer_does_not_jump_after_a_stall_or_move_after_a_stop() {
        let (start, second) = (Instant::now(), Duration::from_secs(1));
        let mut pointer = moving(1010.0, 0.0, start);
        assert_eq!(pointer.take_step(start + second), Some([50, 0]));
        pointer.handle(&Command::Stop, start + 2 * second);
        assert_eq!((pointer.take_step(start + 3 * second), pointer.next_due(start)), (None, None));
    }
}
