//! How hard a muscle is usually tensed. This follows the presses, and so follows fatigue.

use super::Meter;
use crate::model::signal::{TICK_S, ticks};

/// A stronger press becomes the usual one if it lasts this long. A shorter one counts less, since it may be a knock.
const FULL_TICKS: usize = ticks(0.6);
/// How far the usual peak moves towards a weaker press, and towards a try that gave no press.
const WEAKER_WEIGHT: f32 = 0.3;
const MISSED_WEIGHT: f32 = 0.35;
/// A try rises from rest to this many times the noise, for this long, and returns to rest.
const TRY_NOISES: f32 = 1.5;
const TRY_TICKS: usize = ticks(0.2);
/// A weaker try counts as this share of the usual peak, so that one fidget changes little.
const LEAST_TRY_SHARE: f32 = 0.3;
/// With no press, the usual peak fades with this time constant, to this share of itself.
const FADE_S: f32 = 180.0;
const FADED_SHARE: f32 = 0.4;

#[derive(Default)]
pub struct Strength {
    /// The usual peak, or 0 before the first press.
    usual: f32,
    /// The share of it that has faded.
    faded: f32,
    /// The length and the peak of what may be a try. It is `None` until the muscle has been at rest.
    attempt: Option<(usize, f32)>,
}

impl Strength {
    pub fn usual(&self) -> f32 {
        self.usual * (1.0 - self.faded)
    }

    pub fn note_press(&mut self, peak: f32, ticks: usize) {
        let weight = match self.usual() {
            0.0 => 1.0,
            usual if peak > usual => (ticks as f32 / FULL_TICKS as f32).min(1.0),
            _ => WEAKER_WEIGHT,
        };
        self.approach(peak, weight);
    }

    /// Notes a tick with no press. `is_alone` is false if a rise could come from a press, of any muscle.
    pub fn note_idle(&mut self, meter: &Meter, is_alone: bool) {
        self.faded += (1.0 - FADED_SHARE - self.faded) * TICK_S / FADE_S;
        if !is_alone {
            self.attempt = None;
        } else if meter.rise(0) > TRY_NOISES * meter.noise() {
            self.attempt = self.attempt.map(|(ticks, peak)| (ticks + 1, peak.max(meter.smoothed())));
        } else if meter.rise(0) < meter.noise() / 2.0 {
            let ended = self.attempt.replace((0, 0.0));
            if let Some((_, peak)) = ended.filter(|(ticks, peak)| *ticks >= TRY_TICKS && *peak < self.usual())
            {
                self.approach(peak.max(LEAST_TRY_SHARE * self.usual()), MISSED_WEIGHT);
            }
        }
    }

    fn approach(&mut self, peak: f32, weight: f32) {
        (self.usual, self.faded) = (self.usual().powf(1.0 - weight) * peak.powf(weight), 0.0);
    }
}
