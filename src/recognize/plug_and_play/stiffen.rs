//! Detects a stiffened upper arm: biceps and triceps contracting against each other.

use super::active;
use super::envelopes::Envelopes;
use super::published::Detector;
use crate::model::gesture::Name;
use crate::model::signal::{History, SensorInfo, Signal, ticks};
use crate::recognize::evidence::Evidence;
use crate::recognize::flex::{self, Flex};
use crate::recognize::threshold::{Settings, Vote};
use crate::recognize::{Gauge, Method, Reading, Recognizer};

/// The weaker muscle must rise by this share of the stronger one's rise. Lifting or pushing gives less,
/// through crosstalk.
const BALANCE: f32 = 0.25;
/// A stiffening is sure once each muscle's rise has stayed above `STEADY_SHARE` of its peak for this long.
/// A moving arm also tenses both muscles, but in bursts.
const STEADY_TICKS: usize = ticks(0.5);
const STEADY_SHARE: f32 = 0.25;
/// A deliberate stiffening is steady this soon after its first sign. Long work is steady now and then.
const STEADY_WITHIN_TICKS: usize = ticks(0.6);

/// The margin of steady work that came too late to be a deliberate stiffening.
const LATE_MARGIN: f32 = -0.7;
/// How long the product must stay high if only a high sensitivity finds it.
const WEAK_TICKS: usize = ticks(0.1);

pub enum Stiffen {
    /// The default method. Each muscle is compared with its own rest, so one strong contraction cannot count
    /// for both.
    Both { muscles: Box<[Flex; 2]>, onset: Vote, stiff_ticks: usize, rises: History, is_sure: bool },
    /// The paper's threshold on the product of the envelopes.
    Product(Box<(Envelopes, Detector)>),
}

impl Stiffen {
    pub fn new(info: &SensorInfo, method: Method) -> Self {
        match method {
            Method::Default => Self::Both {
                muscles: Box::new([Flex::new(info), Flex::new(info)]),
                onset: Vote::new(3, 3),
                stiff_ticks: 0,
                rises: History::new(2, STEADY_TICKS),
                is_sure: false,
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

    fn is_unsure(&self) -> bool {
        matches!(self, Self::Both { is_sure: false, .. })
    }

    fn weigh(&mut self, _signal: &Signal, _gesture: usize, _bar: f32) -> Evidence {
        match self {
            Self::Both { muscles, stiff_ticks, rises, is_sure, .. } => {
                let [a, b] = [&muscles[0], &muscles[1]];
                let is_late = *stiff_ticks > STEADY_WITHIN_TICKS && !*is_sure;
                let margin = a.evidence().margin.min(b.evidence().margin);
                Evidence::new(if is_late { margin.min(LATE_MARGIN) } else { margin }, 1).only_if(|| {
                    a.rise().min(b.rise()) >= BALANCE * a.rise().max(b.rise()) && is_steady(rises)
                })
            }
            Self::Product(parts) => Evidence::new(parts.1.margin(), WEAK_TICKS),
        }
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
            Self::Both { muscles, onset, stiff_ticks, rises, is_sure } => {
                let [first, second] = &mut **muscles;
                let [a, b] = antagonists(channels, |channel| flex::level(signal, channel));
                let efforts = first.step(a).zip(second.step(b));
                let balanced = first.rise().min(second.rise()) >= BALANCE * first.rise().max(second.rise());
                let began = onset.cast(efforts.is_some() && balanced);
                let stiff = efforts.is_some() && (*stiff_ticks > 0 || began);
                *stiff_ticks = if stiff { *stiff_ticks + 1 } else { 0 };
                rises.push(&[first.rise(), second.rise()]);
                if (1..=STEADY_WITHIN_TICKS).contains(stiff_ticks) {
                    *is_sure = (*is_sure && *stiff_ticks > 1) || is_steady(rises);
                }
                efforts.filter(|_| stiff).map(|(a, b)| a.min(b))
            }
            Self::Product(parts) => {
                let (envelopes, detector) = &mut **parts;
                let envelopes = envelopes.step(signal);
                detector.step(antagonists(channels, |channel| envelopes[channel]).iter().product())
            }
        });
    }
}

fn is_steady(rises: &History) -> bool {
    let (window, _) = rises.newest(STEADY_TICKS).as_chunks::<2>();
    (0..2).all(|muscle| {
        let peak = window.iter().map(|rises| rises[muscle]).fold(0.0, f32::max);
        window.iter().all(|rises| rises[muscle] > STEADY_SHARE * peak)
    })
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
