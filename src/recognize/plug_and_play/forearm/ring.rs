//! The eight-channel ring that the networks take as input, and the orientations of an armband.

use std::array::from_fn;

/// The number of channels in the ring.
pub const RING: usize = 8;

/// One value for each channel of the networks' ring.
pub type Ring = [f32; RING];

/// How the armband is worn: 0 to 7 are rotations by that many channels, and 8 to 15 are the same rotations
/// mirrored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orientation(pub usize);

impl Orientation {
    /// Returns what the ring would read if the armband were worn the usual way.
    pub fn undo(self, ring: &Ring) -> Ring {
        from_fn(|k| ring[if self.0 < RING { self.0 + k } else { self.0 - k } % RING])
    }
}
