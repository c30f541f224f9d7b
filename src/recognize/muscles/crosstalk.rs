//! Learns which muscles are neighbours, from how each channel changes while another is pressed.

use crate::model::signal::ticks;
use crate::recognize::flex::Switch;

/// Crosstalk is a channel's mean change, as a share of one that is plain to see. Neighbours have more than this.
const NEIGHBOURS: f32 = 0.2;
/// Each tick weighs as much as the pressed muscle's rise, in multiples of its noise and up to `MAX_WEIGHT`.
const MAX_WEIGHT: f32 = 30.0;
const KNOWN_WEIGHT: f32 = 80.0;
const FORGET_RATE: f32 = 0.001;
/// Ticks count this long afterwards, so that the start of a second press is not taken for crosstalk.
const LAG_TICKS: usize = ticks(0.1);

#[derive(Clone, Copy, Default)]
struct Mean {
    value: f32,
    weight: f32,
}

/// For each muscle, the crosstalk from its presses on every channel. A row is empty until its first press.
pub struct Crosstalk(Vec<Vec<Mean>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Unknown,
    Neighbours,
    /// One has been pressed with no sign on the other, which has yet to show the same.
    SeemApart,
    Apart,
}

impl Crosstalk {
    pub fn new(channels: usize) -> Self {
        Self(vec![Vec::new(); channels])
    }

    /// Notes a tick in which `from` is pressed and `to` is not.
    pub fn observe(&mut self, switches: &[Switch], from: usize, to: usize) {
        let (pressed, other) = (&switches[from].meter, &switches[to].meter);
        let weight = (pressed.rise(LAG_TICKS) / pressed.noise()).min(MAX_WEIGHT);
        if weight > 0.0 && other.noise().is_finite() {
            self.0[from].resize(switches.len(), Mean::default());
            let mean = &mut self.0[from][to];
            let change = other.change(LAG_TICKS).clamp(-1.0, 1.0);
            mean.weight = mean.weight * (1.0 - FORGET_RATE) + weight;
            mean.value += weight / mean.weight * (change - mean.value);
        }
    }

    /// A neighbour may also fall below its rest, when it relaxes to let the other muscle move the joint.
    fn one_way(&self, from: usize, to: usize) -> Option<f32> {
        self.0[from].get(to).filter(|mean| mean.weight >= KNOWN_WEIGHT).map(|mean| mean.value.abs())
    }

    /// Returns the greater crosstalk between two muscles, from 0 to 1.
    pub fn between(&self, a: usize, b: usize) -> f32 {
        self.one_way(a, b).unwrap_or(0.0).max(self.one_way(b, a).unwrap_or(0.0))
    }

    pub fn relation(&self, a: usize, b: usize) -> Relation {
        match (self.one_way(a, b), self.one_way(b, a)) {
            _ if self.between(a, b) > NEIGHBOURS => Relation::Neighbours,
            (None, None) => Relation::Unknown,
            (Some(_), Some(_)) => Relation::Apart,
            _ => Relation::SeemApart,
        }
    }
}
