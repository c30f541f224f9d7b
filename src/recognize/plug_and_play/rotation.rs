//! Detects a quick turn of the forearm and back. The window of roll rates is folded at its middle and the
//! halves are multiplied, so that a turn and its return give a large product.

use super::published::Detector;
use crate::model::signal::{History, TICK_HZ, ticks};
use crate::recognize::threshold::{Settings, Vote};
use crate::recognize::{Gauge, Method};

const WINDOW_TICKS: usize = ticks(0.8);
/// The minimum peak roll rate, and the maximum rate about either other axis, in degrees a second.
const MIN_RATE: f32 = 45.0;
const MAX_SWING: f32 = 100.0;
/// In the default method, each half of the window must turn this many degrees. A wobbling armband turns
/// fewer.
const MIN_ANGLE: f32 = 10.0;
/// The roll rate of full effort, in degrees a second.
const FULL_RATE: f32 = 300.0;
/// How long a rotation rules out the opposite one.
const REBOUND_TICKS: usize = ticks(0.5);

pub struct Rotation {
    /// For each recent tick, the roll rate and the faster of the other two rates.
    rates: History,
    /// The paper's adaptive threshold. The default method uses a fixed one, because degrees are the same on
    /// every arm.
    detector: Option<Detector>,
    vote: Vote,
    product: f32,
    /// The latest rotation, and the ticks since it was last seen.
    latest: Option<(&'static str, usize)>,
}

impl Rotation {
    pub fn new(method: Method) -> Self {
        let vote = Vote::new(2, 5);
        let detector = (method == Method::Published).then(|| Detector::new(Settings::published(0.6), vote));
        Self { rates: History::new(2, WINDOW_TICKS), detector, vote, product: 0.0, latest: None }
    }

    pub fn gauge(&self) -> Gauge {
        let fixed =
            Gauge { name: "rotation", level: self.product.max(0.0).sqrt(), threshold: Some(MIN_RATE) };
        self.detector.as_ref().map_or(fixed, |detector| detector.gauge(fixed.name))
    }

    /// Processes one gyroscope sample. Returns the rotation being made, with its effort. `clockwise` is the
    /// sign of a clockwise roll rate.
    pub fn step(&mut self, [roll, pitch, yaw]: [f32; 3], clockwise: f32) -> Option<(&'static str, f32)> {
        self.rates.push(&[roll, pitch.abs().max(yaw.abs())]);
        let (window, _) = self.rates.newest(WINDOW_TICKS).as_chunks::<2>();
        let (older, newer) = window.split_at(WINDOW_TICKS / 2);
        let folded = older.iter().zip(newer.iter().rev()).map(|([out, _], [back, _])| (-out * back, *out));
        let (product, outward) = folded.max_by(|a, b| a.0.total_cmp(&b.0))?;
        self.product = product;
        let [peak, swing] =
            [0, 1].map(|axis| window.iter().map(|rates| rates[axis].abs()).fold(0.0, f32::max));

        let found = match &mut self.detector {
            Some(detector) => detector.step(product).is_some(),
            None => {
                let turned =
                    |half: &[[f32; 2]]| half.iter().map(|[rate, _]| rate).sum::<f32>() / TICK_HZ as f32;
                let angle = (outward.signum() * turned(older)).min(-outward.signum() * turned(newer));
                self.vote.cast(product >= MIN_RATE * MIN_RATE && angle >= MIN_ANGLE && peak > swing)
            }
        };
        let name = if outward * clockwise > 0.0 { "rotate_cw" } else { "rotate_ccw" };
        let rebound = self.latest.is_some_and(|(latest, ago)| latest != name && ago < REBOUND_TICKS);
        if found && peak >= MIN_RATE && swing <= MAX_SWING && !rebound {
            self.latest = Some((name, 0));
            return Some((name, (peak / FULL_RATE).min(1.0)));
        }
        if let Some((_, ago)) = &mut self.latest {
            // The window is cleared, because this return followed by the next outward turn would look like
            // the opposite rotation.
            if *ago == 0 && self.detector.is_none() {
                (0..WINDOW_TICKS).for_each(|_| self.rates.push(&[0.0; 2]));
            }
            *ago = ago.saturating_add(1);
        }
        None
    }
}
