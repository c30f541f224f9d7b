//! The features of each 200 ms window. A frame holds the first feature of every channel, then the second, and
//! so on.

use crate::model::signal::{SensorInfo, Signal, TICK_HZ, ticks};
use crate::recognize::Method;

pub const WINDOW_TICKS: usize = ticks(0.2);
pub const STRIDE_TICKS: usize = ticks(0.1);
/// Keeps the logarithm of a dead channel finite.
const MIN_STEP: f32 = 1e-10;

/// The length of a frame.
pub fn width(info: &SensorInfo, method: Method) -> usize {
    match method {
        Method::Published => 4 * info.channels,
        // An envelope has no waveform, so it has no roughness feature.
        Method::Default if info.envelope => info.channels,
        Method::Default => 2 * info.channels,
    }
}

/// Fills `frame` with the default features: log RMS, then roughness. Roughness is the log of the waveform
/// length per sample divided by the RMS, which effort hardly changes.
pub fn logarithmic(signal: &Signal, frame: &mut [f32]) {
    let (amplitudes, roughness) = frame.split_at_mut(signal.info().channels);
    signal.log_rms(WINDOW_TICKS, amplitudes);
    if roughness.is_empty() {
        return;
    }
    let window = window(signal);
    let steps = (window.len() / roughness.len() - 1).max(1) as f32;
    waveform_length(window, roughness);
    roughness.iter_mut().for_each(|length| *length = (*length / steps).max(MIN_STEP).ln());
    signal.align(roughness);
    for (roughness, amplitude) in roughness.iter_mut().zip(amplitudes) {
        *roughness = (*roughness - *amplitude).clamp(-6.0, 1.0);
    }
}

/// Fills `frame` with Hudgins's features: mean absolute value, zero crossings, slope sign changes and
/// waveform length.
pub fn hudgins(signal: &Signal, frame: &mut [f32]) {
    hudgins_of(window(signal), frame);
    frame.chunks_exact_mut(signal.info().channels).for_each(|feature| signal.align(feature));
}

fn hudgins_of(window: &[f32], frame: &mut [f32]) {
    let channels = frame.len() / 4;
    for channel in 0..channels {
        let from = |row| window.iter().skip(row * channels + channel).step_by(channels);
        let pairs = || from(0).zip(from(1));
        frame[channel] = from(0).map(|x| x.abs()).sum::<f32>() / from(0).len() as f32;
        frame[channels + channel] = pairs().filter(|&(a, b)| a * b < 0.0).count() as f32;
        frame[2 * channels + channel] =
            pairs().zip(from(2)).filter(|&((a, b), c)| (b - a) * (b - c) > 0.0).count() as f32;
    }
    waveform_length(window, &mut frame[3 * channels..]);
}

fn window(signal: &Signal) -> &[f32] {
    let rows = (WINDOW_TICKS as f64 / TICK_HZ * signal.info().rate_hz).round() as usize;
    signal.samples(rows.max(1))
}

fn waveform_length(window: &[f32], lengths: &mut [f32]) {
    lengths.fill(0.0);
    let rows = window.chunks_exact(lengths.len());
    for (before, after) in rows.clone().zip(rows.skip(1)) {
        for ((length, before), after) in lengths.iter_mut().zip(before).zip(after) {
            *length += (after - before).abs();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::signal::Alignment;

    /// From numpy, with `d = diff(x, axis=0)`: `abs(x).mean(0)`, `(x[1:] * x[:-1] < 0).sum(0)`,
    /// `(d[1:] * d[:-1] < 0).sum(0)` and `abs(d).sum(0)`.
    #[test]
    fn hudgins_features_match_numpy() {
        let mut frame = [0.0; 8];
        hudgins_of(&[1.0, 0.5, -2.0, 1.5, 3.0, 4.0, 4.0, -1.0, -5.0, -3.0], &mut frame);
        assert_eq!(frame, [3.0, 2.0, 3.0, 1.0, 2.0, 1.0, 18.0, 10.5]);
    }

    /// From scipy: `y = lfilter(*butter(2, 20, "highpass", fs=200), x - x[0])[-40:]`, then
    /// `log(rms(y))` and `log(abs(diff(y)).mean() / rms(y))`.
    #[test]
    fn logarithmic_features_match_scipy() {
        let mut signal = Signal::new(SensorInfo::ring(200.0, 1), Alignment::default());
        for n in 0..100 {
            signal.push(&[(n * n % 23) as f32], None);
            signal.tick();
        }
        let mut frame = [0.0; 2];
        logarithmic(&signal, &mut frame);
        assert!(frame.iter().zip([1.6292, 0.2324]).all(|(a, b)| (a - b).abs() < 1e-3), "{frame:?}");
    }
}
