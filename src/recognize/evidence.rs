//! How clearly a gesture is being made, on one scale for every recognizer.

/// No sensitivity keeps a gesture going at this margin.
pub const REST: f32 = -1.2;

/// A recognizer's evidence for one gesture, on one tick.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    /// About 0 where the recognizer starts the gesture, 1 for a clear one, and -1 for the faintest sign that is
    /// worth acting on. Rest must be below [`REST`], or a gesture would never end at a sensitivity of 1.
    pub margin: f32,
    /// For how many ticks a negative margin must last to start the gesture.
    pub(super) ticks: usize,
    /// Whether the gesture cannot be made during another of this recognizer's, or in its release.
    pub(super) is_exclusive: bool,
}

impl Evidence {
    pub const NONE: Self = Self::new(f32::NEG_INFINITY, 1);

    /// Returns the evidence for one of several gestures that exclude each other.
    pub const fn new(margin: f32, ticks: usize) -> Self {
        Self { margin, ticks, is_exclusive: true }
    }

    /// Returns this evidence if `is_likeliest` holds. That is not asked if the margin is too low to matter.
    pub fn only_if(self, is_likeliest: impl FnOnce() -> bool) -> Self {
        if self.margin > REST && is_likeliest() { self } else { Self::NONE }
    }

    /// Returns the evidence of a detector that has already done its own waiting, and allowed for releases.
    pub const fn decided(margin: f32) -> Self {
        Self { margin, ticks: 1, is_exclusive: false }
    }
}

/// Returns a value's margin, given the values whose margins are -1, 0 and 1.
pub fn margin(value: f32, [faint, usual, clear]: [f32; 3]) -> f32 {
    let margin = (value - usual) / if value < usual { usual - faint } else { clear - usual };
    if margin.is_nan() { f32::NEG_INFINITY } else { margin.min(f32::MAX) }
}
