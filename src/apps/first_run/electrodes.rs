//! Judges each electrode's contact from the last seconds of its signal.
//!
//! The `health` event reports faults every 5 s and remembers hum for a minute. This check must follow someone who
//! is moving the armband, and must stay quiet while they make a hard fist.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use crate::model::signal::{Batch, Biquad, SensorInfo, median};

const BLOCK_S: f64 = 0.2;
const MIN_BLOCK_ROWS: usize = 2;
/// A verdict is drawn from this many blocks, and a channel's resting level from `MEMORY_BLOCKS`.
const WINDOW_BLOCKS: usize = 7;
const MEMORY_BLOCKS: usize = 40;
/// Clipping shows only during a gesture, so it is reported for this many blocks more.
const CLIPPED_BLOCKS: usize = 10;
/// A channel is clipped when this share of its samples sit at its extremes. A hard fist on a Myo stays under it.
const CLIPPED_SHARE: f32 = 0.33;
/// A clipped channel spans this many converter steps, since a quiet one also sits at its extremes.
const CLIPPED_STEPS: f32 = 8.0;
const MAINS_HZ: [f64; 4] = [50.0, 60.0, 100.0, 120.0];
/// A channel hums when this share of its power is at one mains frequency.
const HUM_SHARE: f32 = 0.5;
/// With fewer channels than this, one cannot be judged by the others.
const MIN_COMPARED: usize = 4;
/// Levels are natural logs of RMS. A channel that stays this far under the median one is flat.
const FAINT: f32 = 2.8;
/// A channel is noisy if it rests `LOUD` above the median one and is unrelated to its neighbours, or rests
/// `VERY_LOUD` above it. A muscle that holds the arm up stays under the first.
const LOUD: f32 = 1.9;
const VERY_LOUD: f32 = 3.2;
/// On an armband, noise that begins later need not fill the memory if it is this far above the median channel,
/// and `ABOVE_NEIGHBOURS` too.
const SUDDENLY_LOUD: f32 = 2.5;
const ABOVE_NEIGHBOURS: f32 = 1.6;
/// Correlations between neighbours. Those of an armband share muscles, and those on separate muscles do not.
const UNRELATED: f32 = 0.26;
const RELATED: f32 = 0.4;
/// A muscle has been seen once a channel's level has varied by this much. An envelope's zero is unknown, so it
/// needs less.
const RISE: f32 = 1.1;
const ENVELOPE_RISE: f32 = 0.25;
/// A sample larger than this is corrupt.
const MAX_SAMPLE: f32 = 1e9;

/// The state of one electrode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    Good,
    Flat,
    Noisy,
    Clipped,
    Humming,
}

impl Contact {
    pub const ALL: [Self; 5] = [Self::Good, Self::Flat, Self::Noisy, Self::Clipped, Self::Humming];

    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Flat => "flat",
            Self::Noisy => "noisy",
            Self::Clipped => "clipped",
            Self::Humming => "humming",
        }
    }

    /// Says what the state means, and what to do about it.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Good => "Nothing to do.",
            Self::Flat => "No signal. Press it onto bare skin, and check its lead if it has one.",
            Self::Noisy => {
                "Loud even at rest. Relax your arm. If it stays, tighten the band, move hair aside, or dampen the skin."
            }
            Self::Clipped => {
                "Too strong for the sensor. Lower its gain, use less force, or press a loose electrode down."
            }
            Self::Humming => {
                "Mains hum. Unplug the laptop's charger, and move away from cables. Sinew filters out what is left."
            }
        }
    }
}

/// One channel's measures over one block.
#[derive(Clone, Default)]
struct Block {
    power: f32,
    /// The mean product with the next electrode around the arm.
    product: f32,
    hum: [f32; MAINS_HZ.len()],
    /// The lowest and the highest raw value, each with the number of samples at it.
    extremes: [(f32, usize); 2],
    /// The smallest change between samples, which estimates the converter's step. It is infinite if there is none.
    step: f32,
}

#[derive(Clone, Default)]
struct Channel {
    raw: Vec<f32>,
    filtered: Vec<f32>,
    /// Newest first.
    blocks: VecDeque<Block>,
    /// The power of the noise and of the hum when each was found. A gesture hides both, so each stands until the
    /// power falls to a quarter of that.
    noise: Option<f32>,
    hum: Option<f32>,
    clipped_blocks: usize,
    /// For how many more blocks the channel counts as related to a neighbour.
    related_blocks: usize,
}

impl Channel {
    fn window(&self) -> impl Iterator<Item = &Block> {
        self.blocks.iter().take(WINDOW_BLOCKS)
    }

    fn mean(&self, measure: impl Fn(&Block) -> f32) -> f32 {
        self.window().map(measure).sum::<f32>() / WINDOW_BLOCKS as f32
    }

    /// Returns the lowest and the highest level of the newest `blocks`.
    fn range(&self, blocks: usize) -> [f32; 2] {
        let levels = self.blocks.iter().take(blocks).map(|block| level(block.power));
        levels.fold([f32::MAX, f32::MIN], |[low, high], level| [low.min(level), high.max(level)])
    }

    fn is_clipping(&self, envelope: bool, block_rows: usize) -> bool {
        let seen = || self.blocks.iter().take(if envelope { MEMORY_BLOCKS } else { WINDOW_BLOCKS });
        let low = seen().map(|block| block.extremes[0].0).fold(f32::MAX, f32::min);
        let high = seen().map(|block| block.extremes[1].0).fold(f32::MIN, f32::max);
        let step = seen().map(|block| block.step).fold(f32::INFINITY, f32::min);
        // An envelope rests at its minimum, so only its maximum shows clipping.
        let is_limit = |value: f32| value == high || (value == low && !envelope);
        let at_limits = self.window().flat_map(|block| block.extremes).filter(|(value, _)| is_limit(*value));
        let count: usize = at_limits.map(|(_, count)| count).sum();
        high - low >= CLIPPED_STEPS * step
            && count as f32 > CLIPPED_SHARE * (WINDOW_BLOCKS * block_rows) as f32
    }
}

fn level(power: f32) -> f32 {
    0.5 * power.max(1e-24).ln()
}

/// Follows one sensor's electrodes. Start a new check whenever the sensor connects.
pub struct ElectrodeCheck {
    pub info: SensorInfo,
    block_rows: usize,
    high_pass: Option<Biquad>,
    /// Each channel's first value, which is subtracted so that the filter does not ring, and its latest.
    first_and_last: Vec<Option<(f32, f32)>>,
    channels: Vec<Channel>,
    contacts: Vec<Contact>,
    has_crosstalk: bool,
    has_seen_muscle: bool,
}

impl ElectrodeCheck {
    pub fn new(info: SensorInfo) -> Self {
        let SensorInfo { rate_hz, channels, envelope, .. } = info;
        Self {
            info,
            block_rows: ((BLOCK_S * rate_hz).round() as usize).max(MIN_BLOCK_ROWS),
            high_pass: (!envelope).then(|| Biquad::high_pass(20f64.min(rate_hz / 5.0), rate_hz, channels)),
            first_and_last: vec![None; channels],
            channels: vec![Channel::default(); channels],
            contacts: Vec::new(),
            has_crosstalk: false,
            has_seen_muscle: false,
        }
    }

    /// Each electrode's state. It is empty for the first 1.4 s.
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// Whether a working electrode has shown a muscle tensing or relaxing. With fewer than four channels, this is
    /// the only way to tell muscle from noise.
    pub fn has_seen_muscle(&self) -> bool {
        self.has_seen_muscle
    }

    /// Returns how far a channel is above its resting level, from 0 to 1.
    pub fn activity(&self, channel: usize) -> f32 {
        let Some(channel) = self.channels.get(channel).filter(|channel| !channel.blocks.is_empty()) else {
            return 0.0;
        };
        ((channel.range(1)[0] - channel.range(MEMORY_BLOCKS)[0]) / (2.5 * self.rise())).clamp(0.0, 1.0)
    }

    fn rise(&self) -> f32 {
        if self.info.envelope { ENVELOPE_RISE } else { RISE }
    }

    pub fn add_samples(&mut self, batch: &Batch) {
        let mut row = vec![0.0; self.info.channels];
        for (emg, _) in batch.rows().filter(|(emg, _)| emg.len() == self.channels.len()).collect::<Vec<_>>() {
            for (at, &value) in emg.iter().enumerate() {
                let known = &mut self.first_and_last[at];
                if value.abs() <= MAX_SAMPLE {
                    *known = Some((known.map_or(value, |(first, _)| first), value));
                }
                let (first, last) = known.unwrap_or_default();
                self.channels[at].raw.push(last);
                row[at] = if self.info.envelope { last } else { last - first };
            }
            self.high_pass.iter_mut().for_each(|filter| filter.apply(&mut row));
            self.channels.iter_mut().zip(&row).for_each(|(channel, value)| channel.filtered.push(*value));
            if self.channels[0].raw.len() >= self.block_rows {
                self.end_block();
            }
        }
    }

    /// Returns the electrode that is `rows` further around the arm.
    fn around(&self, channel: usize, rows: usize) -> usize {
        (channel + rows * self.info.layout().columns) % self.info.channels
    }

    fn end_block(&mut self) {
        let SensorInfo { rate_hz, envelope, .. } = self.info;
        let waves = MAINS_HZ.map(|hz| {
            let rows = if !envelope && hz + 4.0 < rate_hz / 2.0 { self.block_rows } else { 0 };
            (0..rows).map(|row| ((TAU * hz * row as f64 / rate_hz) as f32).sin_cos()).collect::<Vec<_>>()
        });
        let measure = |at: usize| {
            let (Channel { raw, filtered, .. }, rows) = (&self.channels[at], self.block_rows as f32);
            let mean_product =
                |other: &[f32]| filtered.iter().zip(other).map(|(a, b)| a * b).sum::<f32>() / rows;
            let power_at = |wave: &Vec<(f32, f32)>| {
                let terms = filtered.iter().zip(wave);
                let (sin, cos) = terms.fold((0.0, 0.0), |(a, b), (x, (sin, cos))| (a + x * sin, b + x * cos));
                2.0 * (f32::hypot(sin, cos) / rows).powi(2)
            };
            let extremes = [f32::min, f32::max].map(|pick| raw.iter().copied().fold(raw[0], pick));
            let changes = raw.windows(2).map(|pair| (pair[1] - pair[0]).abs());
            Block {
                power: mean_product(filtered),
                product: mean_product(&self.channels[self.around(at, 1)].filtered),
                hum: waves.each_ref().map(power_at),
                extremes: extremes.map(|extreme| (extreme, raw.iter().filter(|x| **x == extreme).count())),
                step: changes.filter(|change| *change > 0.0).fold(f32::INFINITY, f32::min),
            }
        };
        let blocks: Vec<_> = (0..self.info.channels).map(measure).collect();
        for (channel, block) in self.channels.iter_mut().zip(blocks) {
            channel.blocks.push_front(block);
            channel.blocks.truncate(MEMORY_BLOCKS);
            channel.raw.clear();
            channel.filtered.clear();
        }
        if self.channels[0].blocks.len() >= WINDOW_BLOCKS {
            self.judge();
        }
    }

    /// Returns the correlation between an electrode and the next one around the arm.
    fn correlation(&self, at: usize) -> f32 {
        let rms = |at: usize| self.channels[at].mean(|block| block.power).sqrt();
        let scale = rms(at) * rms(self.around(at, 1));
        if scale > 0.0 { self.channels[at].mean(|block| block.product).abs() / scale } else { 0.0 }
    }

    fn judge(&mut self) {
        let (envelope, rows, rise) = (self.info.envelope, self.info.layout().rows, self.rise());
        // An envelope may rest at one value, so it is flat only if it has not moved for longer.
        let is_still = |channel: &Channel| {
            let mut blocks = channel.blocks.iter().take(if envelope { MEMORY_BLOCKS } else { WINDOW_BLOCKS });
            blocks.all(|block| {
                block.extremes.iter().all(|(value, _)| *value == channel.blocks[0].extremes[0].0)
            })
        };
        let moving: Vec<_> = self.channels.iter().filter(|channel| !is_still(channel)).collect();
        let is_compared = !envelope && moving.len() >= MIN_COMPARED;
        let [usual_rest, usual_low] = [MEMORY_BLOCKS, WINDOW_BLOCKS].map(|blocks| {
            median(&mut moving.iter().map(|channel| channel.range(blocks)[0]).collect::<Vec<_>>())
        });
        let correlations: Vec<_> = (0..self.info.channels).map(|at| self.correlation(at)).collect();
        self.has_crosstalk |= median(&mut correlations.clone()) > RELATED;
        self.contacts.clear();
        for at in 0..self.info.channels {
            let is_unrelated = correlations[at].max(correlations[self.around(at, rows - 1)]) < UNRELATED;
            let [before, after] =
                [rows - 1, 1].map(|rows| self.channels[self.around(at, rows)].range(WINDOW_BLOCKS)[0]);
            let channel = &mut self.channels[at];
            channel.related_blocks =
                if is_unrelated { channel.related_blocks.saturating_sub(1) } else { MEMORY_BLOCKS };
            let ([rest, peak], [low, high]) = (channel.range(MEMORY_BLOCKS), channel.range(WINDOW_BLOCKS));
            let is_loud = rest - usual_rest > LOUD && channel.related_blocks == 0;
            let is_sudden =
                is_unrelated && low - usual_low > SUDDENLY_LOUD && low - before.max(after) > ABOVE_NEIGHBOURS;
            let is_noisy = is_loud || (self.has_crosstalk && (is_sudden || rest - usual_rest > VERY_LOUD));
            let newest = channel.blocks[0].power;
            channel.noise = (channel.noise.or(is_noisy.then(|| (2.0 * low).exp())))
                .filter(|found| is_compared && newest > found / 4.0);
            let hum = (0..MAINS_HZ.len()).map(|hz| channel.mean(|block| block.hum[hz])).fold(0.0, f32::max);
            let is_humming = hum > HUM_SHARE * channel.mean(|block| block.power);
            channel.hum = channel.hum.or(is_humming.then_some(hum)).filter(|found| hum > found / 4.0);
            channel.clipped_blocks = match channel.is_clipping(envelope, self.block_rows) {
                true => CLIPPED_BLOCKS,
                false => channel.clipped_blocks.saturating_sub(1),
            };
            let contact = if is_still(channel) {
                Contact::Flat
            } else if channel.clipped_blocks > 0 {
                Contact::Clipped
            } else if channel.hum.is_some() {
                Contact::Humming
            } else if channel.noise.is_some() {
                Contact::Noisy
            } else if is_compared && self.has_crosstalk && usual_low - high > FAINT {
                Contact::Flat
            } else {
                Contact::Good
            };
            self.has_seen_muscle |= !matches!(contact, Contact::Flat | Contact::Noisy) && peak - rest > rise;
            self.contacts.push(contact);
        }
    }
}
