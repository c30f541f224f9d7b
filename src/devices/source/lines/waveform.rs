//! Tells raw EMG from an envelope. At rest both are an offset with some noise, so the offset gives a
//! guess and the first contraction the answer: raw EMG swings both ways, and an envelope one way.

/// Half the supply, where an amplifier centres raw EMG: in counts of 10 to 16 bits, volts and millivolts.
const CENTRES: [f64; 8] = [512.0, 2048.0, 8192.0, 32768.0, 1.65, 2.5, 1650.0, 2500.0];
const CENTRE_TOLERANCE: f64 = 0.1;
const WINDOW_S: f64 = 0.2;
const MIN_WINDOW_SAMPLES: usize = 6;
/// A window is active when it spreads this many times as far as rest does.
const ACTIVE_RATIO: f64 = 3.0;
/// How far an active window's power leans to one side of rest, from 0 to 1.
const ONE_SIDED: f64 = 0.95;
const TWO_SIDED: f64 = 0.75;
/// Rest moves by this share towards each quiet window, too slowly to follow a steady contraction.
const REST_SMOOTHING: f64 = 0.05;
/// One answer must lead by this many windows.
const MIN_VOTE_LEAD: i32 = 3;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The standard deviation.
pub fn std_dev(values: &[f64]) -> f64 {
    let mean = mean(values);
    (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()
}

/// Whether it goes below zero more than an envelope's noise would.
pub fn is_signed(values: &[f64]) -> bool {
    5 * values.iter().filter(|x| **x < 0.0).count() > values.len()
}

pub fn looks_raw(values: &[f64]) -> bool {
    let mean = mean(values);
    is_signed(values) || CENTRES.iter().any(|centre| (mean / centre - 1.0).abs() <= CENTRE_TOLERANCE)
}

pub struct EnvelopeDetector {
    window: Vec<f64>,
    length: usize,
    /// The level and the spread of the latest quiet windows.
    rest: Option<(f64, f64)>,
    /// Positive for an envelope.
    votes: i32,
}

impl EnvelopeDetector {
    pub fn new(rate_hz: f64, so_far: &[f64]) -> Self {
        let length = ((WINDOW_S * rate_hz) as usize).max(MIN_WINDOW_SAMPLES);
        let windows = so_far.chunks_exact(length).map(|window| (mean(window), std_dev(window)));
        Self { window: Vec::new(), length, rest: windows.min_by(|a, b| a.1.total_cmp(&b.1)), votes: 0 }
    }

    /// Takes one sample. Once it is sure, says whether the signal is an envelope.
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
        // A converter too coarse to show rest's noise still flickers by a count.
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
