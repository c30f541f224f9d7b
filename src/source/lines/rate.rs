//! A sender's sample rate, from when its lines arrive.

use anyhow::{Result, ensure};

use crate::signal::RATES_HZ;

const USUAL_HZ: [f64; 14] =
    [10.0, 20.0, 25.0, 50.0, 100.0, 125.0, 200.0, 250.0, 400.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];
/// A rate this near to a usual one is that one.
const ROUNDING: f64 = 0.03;
/// A sender this near to its earlier rate has not changed.
const DRIFT: f64 = 0.2;

/// `arrivals` has one time for each line. Lines come in bursts and late, but never early, so the
/// rate is the slope between the most punctual line near the start and that near the end.
pub fn measure(arrivals: &[f64]) -> Result<f64> {
    let (first, last) = (arrivals.first().unwrap_or(&0.0), arrivals.last().unwrap_or(&0.0));
    let third = (last - first) / 3.0;
    let mut hz = arrivals.len() as f64 / (last - first);
    for _ in 0..3 {
        let punctual = |from: f64, to: f64| {
            let lines = arrivals.iter().enumerate().map(|(count, &at)| (count as f64, at));
            let lead = |(count, at): &(f64, f64)| count - hz * at;
            lines.filter(|(_, at)| (from..=to).contains(at)).max_by(|a, b| lead(a).total_cmp(&lead(b)))
        };
        if let Some((early, late)) = punctual(*first, first + third).zip(punctual(last - third, *last)) {
            hz = (late.0 - early.0) / (late.1 - early.1);
        }
    }
    ensure!(
        RATES_HZ.contains(&steady(hz, None)),
        "lines come {hz:.1} times a second, which is no sensor's rate; send them steadily, or add rate=HZ"
    );
    Ok(hz)
}

/// The same figure for every measurement of one sender.
pub fn steady(measured_hz: f64, earlier_hz: Option<f64>) -> f64 {
    let is_within = |share: f64, hz: &f64| (measured_hz / hz - 1.0).abs() <= share;
    let usual = || USUAL_HZ.into_iter().find(|hz| is_within(ROUNDING, hz));
    earlier_hz.filter(|hz| is_within(DRIFT, hz)).or_else(usual).unwrap_or_else(|| {
        let step = if measured_hz < 100.0 { 1.0 } else { 10.0 };
        (measured_hz / step).round() * step
    })
}
