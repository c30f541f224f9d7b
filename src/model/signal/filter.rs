//! Removes DC offset and mains hum from raw samples.

use super::biquad::{Biquad, flush};
use super::sensor::SensorInfo;

const HIGH_PASS_HZ: f64 = 20.0;
const MAINS_HZ: [f64; 6] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0];
const NOTCH_WIDTH_HZ: f64 = 4.0;
/// A channel has hum when this share of its power is in one notch. Muscle alone puts under 15% there.
const HUM_SHARE: f32 = 0.45;
const HUM_AVERAGE_S: f64 = 1.0;
/// A notch stays on for this long after hum was last detected, because muscle activity masks hum.
const HUM_MEMORY_S: f64 = 60.0;
/// A sample larger than this is corrupt, and would overflow when squared.
const MAX_SAMPLE: f32 = 1e12;

/// The high-pass and notch filters that every sample passes through before any recognizer.
#[derive(Clone, Debug)]
pub struct Filter {
    /// Each channel's first value. Subtracting it avoids a start-up transient in the high-pass.
    offset: Vec<f32>,
    last: Vec<f32>,
    high_pass: Option<Biquad>,
    notches: Vec<Notch>,
}

impl Filter {
    pub fn new(info: &SensorInfo) -> Self {
        let SensorInfo { rate_hz, channels, envelope, .. } = *info;
        let below_nyquist = |hz: &f64| !envelope && hz + NOTCH_WIDTH_HZ < rate_hz / 2.0;
        Self {
            offset: vec![f32::NAN; channels],
            last: vec![0.0; channels],
            high_pass: (!envelope)
                .then(|| Biquad::high_pass(HIGH_PASS_HZ.min(rate_hz / 5.0), rate_hz, channels)),
            notches: MAINS_HZ
                .into_iter()
                .filter(below_nyquist)
                .map(|hz| Notch::new(hz, rate_hz, channels))
                .collect(),
        }
    }

    /// Filters one row into `out`, and returns whether the row differs from the previous one. A corrupt value
    /// is replaced by the channel's previous value.
    pub fn apply(&mut self, raw: &[f32], out: &mut [f32]) -> bool {
        let mut moved = false;
        for (((out, &raw), last), offset) in out.iter_mut().zip(raw).zip(&mut self.last).zip(&mut self.offset)
        {
            if raw.abs() <= MAX_SAMPLE {
                if offset.is_nan() {
                    *offset = if self.high_pass.is_some() { raw } else { 0.0 };
                }
                moved |= std::mem::replace(last, raw - *offset) != *last;
            }
            *out = *last;
        }
        if let Some(high_pass) = &mut self.high_pass {
            high_pass.apply(out);
        }
        for notch in &mut self.notches {
            notch.apply(out);
        }
        moved
    }

    /// The mains frequency being removed from a channel, if any is.
    pub fn hum_hz(&self, channel: usize) -> Option<f64> {
        self.notches.iter().find(|notch| notch.samples_left[channel] > 0.0).map(|notch| notch.centre_hz)
    }
}

/// A notch filter that is applied only to channels with hum. A notch rings after every burst, which would
/// blur a clean signal.
#[derive(Clone, Debug)]
struct Notch {
    centre_hz: f64,
    peak: Biquad,
    hum: Vec<f32>,
    hum_power: Vec<f32>,
    power: Vec<f32>,
    samples_left: Vec<f32>,
    weight: f32,
    memory: f32,
}

impl Notch {
    fn new(centre_hz: f64, rate_hz: f64, channels: usize) -> Self {
        let zeros = vec![0.0; channels];
        Self {
            centre_hz,
            peak: Biquad::peak(centre_hz, NOTCH_WIDTH_HZ, rate_hz, channels),
            hum: zeros.clone(),
            hum_power: zeros.clone(),
            power: zeros.clone(),
            samples_left: zeros,
            weight: (1.0 / (HUM_AVERAGE_S * rate_hz)) as f32,
            memory: (HUM_MEMORY_S * rate_hz) as f32,
        }
    }

    fn apply(&mut self, row: &mut [f32]) {
        self.hum.copy_from_slice(row);
        self.peak.apply(&mut self.hum);
        let powers = self.hum_power.iter_mut().zip(&mut self.power);
        for (((x, hum), (hum_power, power)), left) in
            row.iter_mut().zip(&self.hum).zip(powers).zip(&mut self.samples_left)
        {
            *hum_power = flush(*hum_power + self.weight * (hum * hum - *hum_power));
            *power = flush(*power + self.weight * (*x * *x - *power));
            *left = if *hum_power > HUM_SHARE * *power { self.memory } else { (*left - 1.0).max(0.0) };
            *x -= if *left > 0.0 { *hum } else { 0.0 };
        }
    }
}
