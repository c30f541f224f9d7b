//! Opening the hand after a clench is a second, weaker burst, which must not count as a new gesture.

use crate::model::signal::ticks;
use crate::recognize::Method;

/// Shorter work is a jerk, and the next may follow at once.
const CLENCH_TICKS: usize = ticks(0.4);
/// For this long after a clench, a burst must reach this share of the clench's peak.
const RECOIL_TICKS: usize = ticks(0.5);
const RECOIL_SHARE: f32 = 0.8;

#[derive(Default)]
pub struct Recoil {
    /// The thesis has no such rule.
    ignored: bool,
    worked_ticks: usize,
    peak: f32,
    ticks_left: usize,
}

impl Recoil {
    pub fn new(method: Method) -> Self {
        Self { ignored: method == Method::Published, ..Self::default() }
    }

    /// Takes a tick during a gesture.
    pub fn work(&mut self, share: f32) {
        self.peak = if self.worked_ticks == 0 { share } else { self.peak.max(share) };
        self.worked_ticks += 1;
        self.ticks_left = if self.worked_ticks >= CLENCH_TICKS { RECOIL_TICKS } else { 0 };
    }

    /// Takes a tick between gestures, and says whether a new one may begin at this share.
    pub fn allows(&mut self, share: f32) -> bool {
        self.worked_ticks = 0;
        self.ticks_left = self.ticks_left.saturating_sub(1);
        self.ignored || self.ticks_left == 0 || share >= RECOIL_SHARE * self.peak
    }
}
