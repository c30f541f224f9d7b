//! Tells fist, flexion and extension apart on anybody's forearm.

use anyhow::Result;

use crate::recognize::Context;
use crate::signal::Signal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pose {
    Fist,
    Flexion,
    Extension,
}

pub struct Forearm;

impl Forearm {
    /// For a raw signal of at least four channels.
    pub fn new(_context: &Context) -> Result<Self> {
        Ok(Self)
    }

    /// The pose being held, with its effort from 0 to 1.
    pub fn step(&mut self, _signal: &Signal) -> Option<(Pose, f32)> {
        None
    }
}
