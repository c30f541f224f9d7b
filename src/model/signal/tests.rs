use std::f32::consts::TAU;

use super::*;

#[test]
fn filters_agree_with_scipy() {
    // lfilter with butter(2, 20, "high", fs=200), butter(2, 5, fs=50) and iirpeak(50, 12.5, fs=1000).
    let high = [1.91684, -2.28171, 2.35128, -1.4822, -4.58157, 8.15411, -2.20658, -6.52706];
    let low = [0.20237, 0.56858, 0.90361, 1.33774, 1.22346, 0.84617, 1.47393, 1.80757];
    let peak = [0.03723, 0.05753, 0.08418, 0.12684, 0.04449, 0.05917, 0.15464, 0.04663];
    for (mut filter, expected) in [
        (Biquad::high_pass(20.0, 200.0, 1), high),
        (Biquad::low_pass(5.0, 50.0, 1), low),
        (Biquad::peak(50.0, 4.0, 1000.0, 1), peak),
    ] {
        for (x, expected) in [3.0, -1.0, 4.0, 1.0, -5.0, 9.0, 2.0, -6.0].into_iter().zip(expected) {
            let mut row = [x];
            filter.apply(&mut row);
            assert!((row[0] - expected).abs() < 1e-4, "{} is not {expected}", row[0]);
        }
    }
}

/// Filters three seconds of noise with an RMS of 0.58, plus `added`. Returns the last second's RMS, and the
/// hum found.
fn conditioned(rate_hz: f32, added: impl Fn(f32) -> f32) -> (f32, Option<f64>) {
    let mut signal = Signal::new(SensorInfo::ring(rate_hz.into(), 1), Alignment::default());
    let mut random = fastrand::Rng::with_seed(1);
    for n in 0..3 * rate_hz as usize {
        signal.push(&[random.f32() * 2.0 - 1.0 + added(n as f32 / rate_hz)], None);
        while signal.tick() {}
    }
    let mut log_rms = [0.0];
    signal.log_rms(ticks(1.0), &mut log_rms);
    (log_rms[0].exp(), signal.hum_hz(0))
}

#[test]
fn offset_and_hum_are_removed_at_any_rate() {
    for rate in [200.0, 250.0, 1000.0, 2048.0] {
        let (clean, hum) = conditioned(rate, |_| 0.0);
        assert_eq!(hum, None);
        for mains in [50.0, 60.0] {
            let (rms, hum) =
                conditioned(rate, |t| 30_000.0 + 5.0 * t + 10.0 * (TAU * (mains + 0.05) * t).sin());
            assert!((rms / clean - 1.0).abs() < 0.15, "{rms} against {clean} at {rate} Hz");
            assert_eq!(hum, Some(mains.into()));
        }
    }
}

#[test]
fn the_filters_recover_from_corrupt_samples() {
    for bad in [f32::NAN, f32::INFINITY, f32::MAX] {
        let (rms, _) = conditioned(200.0, |t| if t < 0.1 || t == 1.0 { bad } else { 0.0 });
        assert!((0.4..0.7).contains(&rms), "{rms}");
    }
}

#[test]
fn there_are_fifty_ticks_a_second_at_any_rate() {
    for rate in [10.0, 200.0, 1259.3, 2048.0] {
        let mut signal = Signal::new(SensorInfo::ring(rate, 1), Alignment::default());
        for _ in 0..(10.0 * rate).round() as usize {
            signal.push(&[0.0], None);
            while signal.tick() {}
        }
        assert_eq!(signal.tick_count(), 500, "{rate} Hz");
    }
}
