//! Tells muscle from noise by the correlation between neighbouring electrodes.
//!
//! On an armband, neighbours pick up some of the same muscles, so their waveforms are partly correlated.
//! Lifted electrodes each have noise of their own, and a charger puts the same noise on all of them. A steady
//! level is no sign of noise, because a real hold can be just as steady.

/// Neighbours that correlate by less than this are unrelated. In two seconds of a real hold, the most
/// correlated neighbours reach 0.25 or more.
const UNRELATED: f32 = 0.15;
/// Neighbours that correlate by less than this are distinct. In a real hold, the least correlated neighbours
/// are at 0.75 or less.
const DISTINCT: f32 = 0.8;
/// Neighbours that all correlate by more than this carry one shared noise.
const IDENTICAL: f32 = 0.95;
/// A correlation is crosstalk if it is above `RELATED`, and `SIGNIFICANT` standard errors from zero.
const RELATED: f32 = 0.3;
const SIGNIFICANT: f32 = 5.0;
/// Only an electrode with this share of the loudest one's power can show crosstalk, because idle ones share
/// hum.
const ACTIVE: f32 = 0.2;
/// An electrode with this many times the power of every other dominates the signal.
const DOMINANT_RATIO: f32 = 100.0;
/// With more electrodes than this, one very loud electrode is not noise: the others still carry the gesture.
const MAX_ARMBAND_CHANNELS: usize = 16;

/// What a period of signal appears to contain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SignalKind {
    Muscle,
    Noise,
    Unsure,
}

/// The sums that give the neighbours' correlations over a period. Each channel is paired with the next, and
/// the last with the first.
#[derive(Clone, Debug)]
pub struct Crosstalk {
    powers: Vec<f32>,
    products: Vec<f32>,
    squared_products: Vec<f64>,
}

impl Crosstalk {
    pub fn new(channels: usize) -> Self {
        let zeros = vec![0.0; channels];
        Self { powers: zeros.clone(), products: zeros, squared_products: vec![0.0; channels] }
    }

    /// Adds filtered rows to the sums.
    pub fn push(&mut self, rows: &[f32]) {
        for row in rows.chunks_exact(self.powers.len()) {
            let pairs = row.iter().zip(row[1..].iter().chain(&row[..1]));
            let sums = self.powers.iter_mut().zip(&mut self.products).zip(&mut self.squared_products);
            for (((power, product), squared), (x, next)) in sums.zip(pairs) {
                *power += x * x;
                *product += x * next;
                *squared += f64::from(x * next).powi(2);
            }
        }
    }

    pub fn clear(&mut self) {
        self.powers.fill(0.0);
        self.products.fill(0.0);
        self.squared_products.fill(0.0);
    }

    /// Classifies the rows pushed since the last [`Crosstalk::clear`].
    pub fn classify(&self) -> SignalKind {
        let (powers, count) = (&self.powers, self.powers.len());
        let correlation = |pair: usize| {
            let scale = powers[pair].sqrt() * powers[(pair + 1) % count].sqrt();
            if scale > 0.0 { self.products[pair].abs() / scale } else { 0.0 }
        };
        let loudest = (0..count).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
        let is_related = |pair: usize| {
            let error = self.squared_products[pair].sqrt() as f32;
            let is_active = powers[pair].max(powers[(pair + 1) % count]) >= ACTIVE * powers[loudest];
            is_active && correlation(pair) > RELATED && self.products[pair].abs() > SIGNIFICANT * error
        };
        let is_dominant = count <= MAX_ARMBAND_CHANNELS
            && (0..count).all(|other| other == loudest || DOMINANT_RATIO * powers[other] < powers[loudest])
            && correlation(loudest).max(correlation((loudest + count - 1) % count)) < UNRELATED;
        if is_dominant
            || (0..count).all(|pair| correlation(pair) < UNRELATED)
            || (0..count).all(|pair| correlation(pair) > IDENTICAL)
        {
            SignalKind::Noise
        } else if (0..count).any(is_related) && (0..count).any(|pair| correlation(pair) < DISTINCT) {
            SignalKind::Muscle
        } else {
            SignalKind::Unsure
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Classifies eight channels, each of which `mix` makes from nine independent noise sources.
    fn kind(mix: impl Fn(usize, &[f32; 9]) -> f32) -> SignalKind {
        let (mut crosstalk, mut random) = (Crosstalk::new(8), fastrand::Rng::with_seed(1));
        for _ in 0..400 {
            let sources = std::array::from_fn(|_| random.f32() - 0.5);
            crosstalk.push(&std::array::from_fn::<_, 8, _>(|channel| mix(channel, &sources)));
        }
        crosstalk.classify()
    }

    #[test]
    fn shared_muscles_are_told_from_separate_noise_common_noise_and_one_lifted_electrode() {
        let muscle = |channel: usize, sources: &[f32; 9]| sources[channel] + sources[(channel + 1) % 8];
        assert_eq!(kind(muscle), SignalKind::Muscle);
        assert_eq!(kind(|channel, sources| sources[channel]), SignalKind::Noise);
        assert_eq!(kind(|channel, sources| sources[8] + 0.1 * sources[channel]), SignalKind::Noise);
        assert_eq!(kind(|channel, sources| sources[8] + 0.3 * sources[channel]), SignalKind::Unsure);
        let lifted = |channel, sources: &[f32; 9]| {
            if channel == 3 { 30.0 * sources[8] } else { muscle(channel, sources) }
        };
        assert_eq!(kind(lifted), SignalKind::Noise);
    }

    #[test]
    fn one_very_loud_electrode_is_noise_on_an_armband_but_not_on_a_large_array() {
        let is_noise = |channels: usize| {
            let (mut crosstalk, mut random) = (Crosstalk::new(channels), fastrand::Rng::with_seed(1));
            for _ in 0..2000 {
                let shared = random.f32() - 0.5;
                let mut row: Vec<_> = (0..channels).map(|_| shared + random.f32() - 0.5).collect();
                row[3] = 25.0 * (random.f32() - 0.5);
                crosstalk.push(&row);
            }
            crosstalk.classify() == SignalKind::Noise
        };
        assert_eq!([8, 64].map(is_noise), [true, false]);
    }
}
