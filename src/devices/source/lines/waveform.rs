//! Tells raw EMG from an envelope. At rest both are an offset with some noise, so the offset gives only a
//! guess. The first contraction decides: raw EMG swings both ways from rest, and an envelope one way.

/// The levels on which an amplifier centres raw EMG, at half its supply voltage: in ADC counts of 10 to 16
/// bits, in volts and in millivolts.
const CENTRES: [f64; 8] = [512.0, 2048.0, 8192.0, 32768.0, 1.65, 2.5, 1650.0, 2500.0];
const CENTRE_TOLERANCE: f64 = 0.1;
const WINDOW_S: f64 = 0.2;
const MIN_WINDOW_SAMPLES: usize = 6;
/// A window is active when its standard deviation is this many times that of rest.
const ACTIVE_RATIO: f64 = 3.0;
/// Thresholds on how much an active window's power lies on one side of rest, from 0 (balanced) to 1. Above
/// `ONE_SIDED` the window votes for an envelope, and below `TWO_SIDED` for raw EMG.
const ONE_SIDED: f64 = 0.95;
const TWO_SIDED: f64 = 0.75;
/// The estimate of rest moves by this fraction towards each quiet window, which is too slow to follow a
/// steady contraction.
const REST_SMOOTHING: f64 = 0.05;
/// The detector decides once one answer leads by this many votes.
const MIN_VOTE_LEAD: i32 = 3;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Returns the population standard deviation.
pub fn std_dev(values: &[f64]) -> f64 {
    let mean = mean(values);
    (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
}

/// Whether over a fifth of the values are negative, which is more than an envelope's noise would give.
pub fn is_signed(values: &[f64]) -> bool {
    5 * values.iter().filter(|x| **x < 0.0).count() > values.len()
}

/// Whether the values are centred on zero or on half a supply voltage, as raw EMG is.
pub fn looks_raw(values: &[f64]) -> bool {
    let mean = mean(values);
    is_signed(values) || CENTRES.iter().any(|centre| (mean / centre - 1.0).abs() <= CENTRE_TOLERANCE)
}

/// Watches one channel for a contraction, to decide whether the channel is an envelope.
pub struct EnvelopeDetector {
    window: Vec<f64>,
    length: usize,
    /// The mean and standard deviation of the latest quiet windows.
    rest: Option<(f64, f64)>,
    /// The votes for an envelope, minus the votes for raw EMG.
    votes: i32,
}

impl EnvelopeDetector {
    /// Creates a detector that takes the quietest window of `so_far` as rest.
    pub fn new(rate_hz: f64, so_far: &[f64]) -> Self {
        let length = ((WINDOW_S * rate_hz) as usize).max(MIN_WINDOW_SAMPLES);
        let windows = so_far.chunks_exact(length).map(|window| (mean(window), std_dev(window)));
        Self { window: Vec::new(), length, rest: windows.min_by(|a, b| a.1.total_cmp(&b.1)), votes: 0 }
    }

    /// Adds one sample. Returns whether the signal is an envelope, or `None` while undecided.
    pub fn push(&mut self, value: f64) -> Option<bool> {
        self.window.push(value);
        if self.window.len() == self.length {
            self.vote();
            self.window.clear();
        }
        (self.votes.abs() >= MIN_VOTE_LEAD).then_some(self.votes > 0)
    }

    fn vote(&mut self) {
        let (level, swing) = (mean(&self.window), std_dev(&self.window));
        let (rest, noise) = *self.rest.get_or_insert((level, swing));
        // The noise has a floor, because an ADC too coarse to show the noise at rest still flickers by one
        // count.
        let count = if self.window.iter().all(|x| x.fract() == 0.0) { 0.5 } else { 0.003 * rest.abs() };
        if swing <= ACTIVE_RATIO * noise.max(count) {
            self.rest =
                Some((rest + REST_SMOOTHING * (level - rest), noise + REST_SMOOTHING * (swing - noise)));
            return;
        }
        let offsets = || self.window.iter().map(|x| x - rest);
        let asymmetry =
            offsets().map(|x| x * x.abs()).sum::<f64>().abs() / offsets().map(|x| x * x).sum::<f64>();
        self.votes += i32::from(asymmetry > ONE_SIDED) - i32::from(asymmetry < TWO_SIDED);
    }
}
