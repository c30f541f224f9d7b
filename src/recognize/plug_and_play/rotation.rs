//! Detects a rotation: a turn of the forearm and back.

mod folded;
mod turns;

use folded::Folded;
use turns::Turns;

use crate::recognize::evidence::Evidence;
use crate::recognize::{Gauge, Method};

/// The roll rate of full effort, in degrees a second.
const FULL_RATE: f32 = 300.0;

pub enum Rotation {
    /// The default method, which follows the angle of each turn.
    /// The second and the third detector have the lower limits of a high sensitivity, anticlockwise and clockwise.
    Turns(Box<(Turns, [Turns; 2])>),
    /// The paper's threshold on a folded window of roll rates.
    Folded(Box<Folded>),
}

impl Rotation {
    pub fn new(method: Method) -> Self {
        match method {
            Method::Default => Self::Turns(Box::default()),
            Method::Published => Self::Folded(Box::new(Folded::new())),
        }
    }

    pub fn gauge(&self) -> Gauge {
        match self {
            Self::Turns(turns) => turns.0.gauge("rotation"),
            Self::Folded(folded) => folded.gauge("rotation"),
        }
    }

    /// Returns the evidence for one direction, after a step with the same `gyro` and `clockwise`.
    pub fn weigh(&mut self, is_clockwise: bool, bar: f32, gyro: [f32; 3], clockwise: f32) -> Evidence {
        match self {
            Self::Turns(turns) => {
                let (own, eased) = &mut **turns;
                let eased = &mut eased[usize::from(is_clockwise)];
                eased.ease = -bar.min(0.0);
                let is_found =
                    bar < 0.0 && eased.step(gyro, clockwise).is_some_and(|(way, _)| way == is_clockwise);
                own.margin(is_clockwise).or(is_found.then_some(bar)).map_or(Evidence::NONE, Evidence::decided)
            }
            Self::Folded(folded) => folded.evidence(is_clockwise),
        }
    }

    /// Processes one gyroscope sample. Returns the rotation being made, with its effort. `clockwise` is the
    /// sign of a clockwise roll rate.
    pub fn step(&mut self, gyro: [f32; 3], clockwise: f32) -> Option<(&'static str, f32)> {
        let (is_clockwise, peak_rate) = match self {
            Self::Turns(turns) => turns.0.step(gyro, clockwise),
            Self::Folded(folded) => folded.step(gyro, clockwise),
        }?;
        Some((if is_clockwise { "rotate_cw" } else { "rotate_ccw" }, (peak_rate / FULL_RATE).min(1.0)))
    }
}
