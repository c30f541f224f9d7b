//! Detects a stiffened upper arm: biceps and triceps contracting against each other.

use super::active;
use super::envelopes::Envelopes;
use super::published::Detector;
use crate::model::gesture::Name;
use crate::model::signal::{SensorInfo, Signal};
use crate::recognize::flex::{self, Flex};
use crate::recognize::threshold::{Settings, Vote};
use crate::recognize::{Gauge, Method, Reading, Recognizer};

/// The weaker muscle must rise by this share of the stronger one's rise. Lifting or pushing gives less,
/// through crosstalk.
const BALANCE: f32 = 0.25;

pub enum Stiffen {
    /// The default method. Each muscle is compared with its own rest, so one strong contraction cannot count
    /// for both.
    Both { muscles: Box<[Flex; 2]>, onset: Vote, stiff: bool },
    /// The paper's threshold on the product of the envelopes.
    Product(Box<(Envelopes, Detector)>),
}

impl Stiffen {
    pub fn new(info: &SensorInfo, method: Method) -> Self {
        match method {
            Method::Default => Self::Both {
                muscles: Box::new([Flex::new(info), Flex::new(info)]),
                onset: Vote::new(3, 3),
                stiff: false,
            },
            Method::Published => Self::Product(Box::new((
                Envelopes::new(info),
                Detector::new(Settings::published(0.3), Vote::new(5, 12)),
            ))),
        }
    }
}

impl Recognizer for Stiffen {
    fn gestures(&self) -> Vec<Name> {
        vec!["stiffen".into()]
    }

    fn gauges(&self) -> Vec<Gauge> {
        match self {
            Self::Both { muscles, .. } => vec![muscles[0].gauge("biceps"), muscles[1].gauge("triceps")],
            Self::Product(parts) => vec![parts.1.gauge("stiffen")],
        }
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let channels = signal.info().channels;
        readings[0] = active(match self {
            Self::Both { muscles, onset, stiff } => {
                let [first, second] = &mut **muscles;
                let [a, b] = antagonists(channels, |channel| flex::level(signal, channel));
                let efforts = first.step(a).zip(second.step(b));
                let balanced = first.rise().min(second.rise()) >= BALANCE * first.rise().max(second.rise());
                let began = onset.cast(efforts.is_some() && balanced);
                *stiff = efforts.is_some() && (*stiff || began);
                efforts.filter(|_| *stiff).map(|(a, b)| a.min(b))
            }
            Self::Product(parts) => {
                let (envelopes, detector) = &mut **parts;
                let envelopes = envelopes.step(signal);
                detector.step(antagonists(channels, |channel| envelopes[channel]).iter().product())
            }
        });
    }
}

/// Returns the levels of two opposing muscles. In a ring they are the strongest pod and the one opposite;
/// otherwise the first two channels, or a single channel twice.
fn antagonists(channels: usize, level: impl Fn(usize) -> f32) -> [f32; 2] {
    if channels < super::MIN_RING_CHANNELS {
        return [level(0), level(1 % channels)];
    }
    let levels = (0..channels).map(|channel| (channel, level(channel)));
    let (strongest, max) = levels.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a ring has channels");
    [max, level((strongest + channels / 2) % channels)]
}
