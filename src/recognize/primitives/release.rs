//! Ignores the release of a clench. Opening the hand makes a second, weaker burst, which must not count as a
//! new gesture.

use crate::model::signal::ticks;
use crate::recognize::Method;

/// Activity that lasts this long is a clench. After anything shorter, the next gesture may follow at once.
const CLENCH_TICKS: usize = ticks(0.4);
/// For `RELEASE_TICKS` after a clench, a burst must reach `RELEASE_SHARE` of the clench's peak.
const RELEASE_TICKS: usize = ticks(0.5);
const RELEASE_SHARE: f32 = 0.8;

#[derive(Default)]
pub struct ReleaseFilter {
    /// True for the published method, because the thesis has no such rule.
    disabled: bool,
    active_ticks: usize,
    peak: f32,
    ticks_left: usize,
}

impl ReleaseFilter {
    pub fn new(method: Method) -> Self {
        Self { disabled: method == Method::Published, ..Self::default() }
    }

    /// Records a tick during a gesture, at this share of the maximum.
    pub fn note_active(&mut self, share: f32) {
        self.peak = if self.active_ticks == 0 { share } else { self.peak.max(share) };
        self.active_ticks += 1;
        self.ticks_left = if self.active_ticks >= CLENCH_TICKS { RELEASE_TICKS } else { 0 };
    }

    /// Records a tick between gestures, and returns whether a new one may begin at this share of the maximum.
    pub fn allows(&mut self, share: f32) -> bool {
        self.active_ticks = 0;
        self.ticks_left = self.ticks_left.saturating_sub(1);
        self.disabled || self.ticks_left == 0 || share >= RELEASE_SHARE * self.peak
    }
}
