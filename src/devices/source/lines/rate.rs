//! Measures a sender's sample rate from the arrival times of its lines.

use anyhow::{Result, ensure};

use crate::model::signal::RATES_HZ;

const COMMON_RATES_HZ: [f64; 14] =
    [10.0, 20.0, 25.0, 50.0, 100.0, 125.0, 200.0, 250.0, 400.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];
/// A measured rate within this fraction of a common rate is rounded to it.
const ROUNDING_TOLERANCE: f64 = 0.03;
/// A measured rate within this fraction of the sender's earlier rate is taken to be unchanged.
const DRIFT_TOLERANCE: f64 = 0.2;
/// Lines that arrive within this many seconds of each other came in one packet.
const SAME_PACKET_S: f64 = 0.0005;
/// An interval is regular if it is within this many periods of a whole number of periods. Packets are
/// periodic if `REGULAR_SHARE` of their intervals are regular.
const REGULAR_WITHIN: f64 = 0.25;
const REGULAR_SHARE: f64 = 0.8;
/// The arrivals are split into this many parts, to see whether lines fall behind and never catch up.
const LATENESS_PARTS: usize = 6;

/// Returns the rate in Hz, given each line's arrival time in seconds. Lines arrive in bursts and late, but
/// never early, so the rate is the slope between the least delayed line near the start and the least delayed
/// line near the end.
pub fn measure(arrivals: &[f64]) -> Result<f64> {
    let (first, last) = (arrivals.first().unwrap_or(&0.0), arrivals.last().unwrap_or(&0.0));
    let third = (last - first) / 3.0;
    let mut hz = arrivals.len() as f64 / (last - first);
    for _ in 0..3 {
        let least_delayed = |from: f64, to: f64| {
            let lines = arrivals.iter().enumerate().map(|(count, &at)| (count as f64, at));
            let lead = |(count, at): &(f64, f64)| count - hz * at;
            lines.filter(|(_, at)| (from..=to).contains(at)).max_by(|a, b| lead(a).total_cmp(&lead(b)))
        };
        if let Some((early, late)) =
            least_delayed(*first, first + third).zip(least_delayed(last - third, *last))
        {
            hz = (late.0 - early.0) / (late.1 - early.1);
        }
    }
    let hz = rate_with_lost_packets(arrivals, hz).unwrap_or(hz);
    ensure!(
        RATES_HZ.contains(&round_rate(hz, None)),
        "lines come {hz:.1} times a second, which is no sensor's rate; send them steadily, or add rate=HZ"
    );
    Ok(hz)
}

/// Returns the sender's true rate if packets are periodic and some are missing. `mean_hz` counts only the
/// lines that arrived. Late lines catch up and lost lines do not, which tells loss apart from a link that
/// delivers at fixed intervals.
fn rate_with_lost_packets(arrivals: &[f64], mean_hz: f64) -> Option<f64> {
    let packets: Vec<_> = arrivals.chunk_by(|a, b| b - a < SAME_PACKET_S).collect();
    let steps: Vec<_> = packets.windows(2).map(|pair| (pair[1][0] - pair[0][0], pair[1].len())).collect();
    let mut intervals: Vec<_> = steps.iter().map(|(interval, _)| *interval).collect();
    intervals.sort_by(f64::total_cmp);
    let shortest = *intervals.get(intervals.len() / 8)?;
    let single: Vec<_> = steps.iter().filter(|(interval, _)| *interval < 1.5 * shortest).collect();
    let seconds: f64 = single.iter().map(|(interval, _)| interval).sum();
    let (period, lines) =
        (seconds / single.len() as f64, single.iter().map(|(_, lines)| lines).sum::<usize>());

    let is_regular =
        |interval: &&f64| (*interval / period - (*interval / period).round()).abs() < REGULAR_WITHIN;
    let is_periodic =
        intervals.iter().filter(is_regular).count() as f64 >= REGULAR_SHARE * intervals.len() as f64;
    let lateness: Vec<_> =
        arrivals.iter().enumerate().map(|(count, at)| at - count as f64 / mean_hz).collect();
    let least = lateness
        .chunks(lateness.len().div_ceil(LATENESS_PARTS))
        .map(|part| part.iter().copied().fold(f64::MAX, f64::min));
    let (low, high) = least.fold((f64::MAX, f64::MIN), |(low, high), late| (low.min(late), high.max(late)));
    Some(lines as f64 / seconds).filter(|hz| is_periodic && high - low > period && *hz > mean_hz)
}

/// Rounds a measured rate, so that every measurement of one sender gives the same figure. It prefers the
/// earlier rate, then a common rate, then a round number.
pub fn round_rate(measured_hz: f64, earlier_hz: Option<f64>) -> f64 {
    let is_within = |share: f64, hz: &f64| (measured_hz / hz - 1.0).abs() <= share;
    let usual = || COMMON_RATES_HZ.into_iter().find(|hz| is_within(ROUNDING_TOLERANCE, hz));
    earlier_hz.filter(|hz| is_within(DRIFT_TOLERANCE, hz)).or_else(usual).unwrap_or_else(|| {
        let step = if measured_hz < 100.0 { 1.0 } else { 10.0 };
        (measured_hz / step).round() * step
    })
}
