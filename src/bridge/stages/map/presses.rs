//! Remembers each gesture's last press, which may be the first half of a double press.

use crate::bridge::clock::is_due;
use crate::files::mapping::Timing;
use crate::model::gesture::Gesture;

struct LastPress {
    gesture: Gesture,
    is_stale: bool,
    /// Both in signal time.
    started_at: f64,
    ended_at: Option<f64>,
}

#[derive(Default)]
pub struct Presses(Vec<LastPress>);

impl Presses {
    pub fn start(&mut self, gesture: &Gesture, is_stale: bool, now: f64) {
        self.forget(gesture);
        self.0.push(LastPress { gesture: gesture.clone(), is_stale, started_at: now, ended_at: None });
    }

    pub fn end(&mut self, gesture: &Gesture, is_interrupted: bool, now: f64) {
        if is_interrupted {
            self.forget(gesture);
        } else if let Some(press) = self.0.iter_mut().find(|press| press.gesture == *gesture) {
            press.ended_at.get_or_insert(now);
        }
    }

    /// Keeps a gesture's last press from being the first of two.
    pub fn forget(&mut self, gesture: &Gesture) {
        self.0.retain(|press| press.gesture != *gesture);
    }

    pub fn mark_stale(&mut self, is_stale: impl Fn(&Gesture) -> bool) {
        self.0.iter_mut().for_each(|press| press.is_stale |= is_stale(&press.gesture));
    }

    /// Whether a press that starts now follows a short one closely enough to make a double press.
    pub fn is_second(&self, gesture: &Gesture, timing: &Timing, may_be_stale: bool, now: f64) -> bool {
        let mut first =
            self.0.iter().filter(|press| press.gesture == *gesture && (may_be_stale || !press.is_stale));
        first.any(|press| {
            press.ended_at.is_some_and(|end| {
                // The end came `bridge_s` after the muscle let go.
                !is_due(end - timing.bridge_s, press.started_at + timing.long_s)
                    && !is_due(now, end + timing.double_s)
            })
        })
    }
}
