//! DelPreto and Rus's rotation detector. The window of roll rates is folded at its middle and the halves are
//! multiplied, so that a turn and its return give a large product.

use crate::model::signal::{History, ticks};
use crate::recognize::Gauge;
use crate::recognize::evidence::Evidence;
use crate::recognize::plug_and_play::published::Detector;
use crate::recognize::threshold::{Settings, Vote};

const WINDOW_TICKS: usize = ticks(0.8);
/// The minimum peak roll rate, and the maximum rate about either other axis, in degrees a second.
const MIN_RATE: f32 = 45.0;
const MAX_SWING: f32 = 100.0;
/// How long a rotation rules out the opposite one.
const REBOUND_TICKS: usize = ticks(0.5);

pub struct Folded {
    /// For each recent tick, the roll rate and the faster of the other two rates.
    rates: History,
    detector: Detector,
    /// Whether the latest rotation was clockwise, and the ticks since it was last seen.
    latest: Option<(bool, usize)>,
    /// Whether the window's turn is clockwise, if nothing but its level could rule it out.
    possible: Option<bool>,
}

impl Folded {
    pub fn new() -> Self {
        let detector = Detector::new(Settings::published(0.6), Vote::new(2, 5));
        Self { rates: History::new(2, WINDOW_TICKS), detector, latest: None, possible: None }
    }

    pub fn gauge(&self, name: &'static str) -> Gauge {
        self.detector.gauge(name)
    }

    pub fn evidence(&self, is_clockwise: bool) -> Evidence {
        Evidence::new(self.detector.margin(), 2).only_if(|| self.possible == Some(is_clockwise))
    }

    /// During a rotation, returns whether it is clockwise, and its peak rate.
    pub fn step(&mut self, [roll, pitch, yaw]: [f32; 3], clockwise: f32) -> Option<(bool, f32)> {
        self.rates.push(&[roll, pitch.abs().max(yaw.abs())]);
        let (window, _) = self.rates.newest(WINDOW_TICKS).as_chunks::<2>();
        let (older, newer) = window.split_at(WINDOW_TICKS / 2);
        let folded = older.iter().zip(newer.iter().rev()).map(|([out, _], [back, _])| (-out * back, *out));
        let (product, outward) = folded.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [peak, swing] =
            [0, 1].map(|axis| window.iter().map(|rates| rates[axis].abs()).fold(0.0, f32::max));

        let found = self.detector.step(product).is_some();
        let is_clockwise = outward * clockwise > 0.0;
        let rebound = self.latest.is_some_and(|(latest, ago)| latest != is_clockwise && ago < REBOUND_TICKS);
        self.possible = (peak >= MIN_RATE && swing <= MAX_SWING && !rebound).then_some(is_clockwise);
        if found && self.possible.is_some() {
            self.latest = Some((is_clockwise, 0));
            return Some((is_clockwise, peak));
        }
        if let Some((_, ago)) = &mut self.latest {
            *ago = ago.saturating_add(1);
        }
        None
    }
}
