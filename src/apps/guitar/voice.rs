//! Synthesises one plucked string or one drum, a sample at a time.

use std::f32::consts::TAU;

use fastrand::Rng;

use super::song::Sound;

/// The time constant of the fade after a note ends.
const DAMP_S: f32 = 0.03;
const SILENT: f32 = 1e-3;

/// One note or drum hit that is sounding.
pub struct Voice {
    pub sound: Sound,
    string: Option<Pluck>,
    step_s: f32,
    age_s: f32,
    length_s: f32,
    gain: f32,
    noise: Rng,
    last_noise: f32,
}

impl Voice {
    pub fn new(sound: Sound, length_s: f32, rate_hz: f32, noise: &mut Rng) -> Self {
        let string = match sound {
            Sound::Lead(pitch) => Some(Pluck::new(pitch, 0.35, 5.0, rate_hz, noise)),
            Sound::Rhythm(pitch) => Some(Pluck::new(pitch, 0.25, 2.0, rate_hz, noise)),
            Sound::Bass(pitch) => Some(Pluck::new(pitch, 0.03, 2.5, rate_hz, noise)),
            _ => None,
        };
        let length_s = match sound {
            Sound::Crash => 1.5,
            _ if string.is_none() => 0.2,
            _ => length_s,
        };
        let (step_s, noise) = (rate_hz.recip(), noise.fork());
        Self { sound, string, step_s, age_s: 0.0, length_s, gain: 1.0, noise, last_noise: 0.0 }
    }

    pub fn damp(&mut self) {
        self.length_s = 0.0;
    }

    pub fn is_over(&self) -> bool {
        self.gain < SILENT
    }

    pub fn sample(&mut self) -> f32 {
        self.age_s += self.step_s;
        if self.age_s > self.length_s {
            self.gain *= 1.0 - self.step_s / DAMP_S;
        }
        let (string, noise) = (self.string.as_mut().map_or(0.0, Pluck::sample), 2.0 * self.noise.f32() - 1.0);
        let hiss = noise - std::mem::replace(&mut self.last_noise, noise);
        let (age, fade) = (self.age_s, |seconds: f32| (-self.age_s / seconds).exp());
        let wave = match self.sound {
            // A little overdrive makes the lead stand out.
            Sound::Lead(_) => 0.3 * (2.0 * string).tanh(),
            Sound::Rhythm(_) => 0.1 * string,
            Sound::Bass(_) => 0.28 * string,
            Sound::Kick => 0.4 * (TAU * (50.0 * age + 2.5 * (1.0 - fade(0.025)))).sin() * fade(0.08),
            Sound::Snare => (0.16 * noise + 0.12 * (TAU * 185.0 * age).sin()) * fade(0.05),
            Sound::Hat => 0.035 * hiss * fade(0.02),
            Sound::Crash => 0.05 * hiss * fade(0.4),
        };
        self.gain * wave
    }
}

/// A Karplus-Strong string: a burst of noise circulates in a delay line that is one period long.
struct Pluck {
    delay_line: Vec<f32>,
    at: usize,
    /// The gain of one pass through the delay line.
    loop_gain: f32,
    last: f32,
    /// The coefficient of an all-pass filter, which adds the fractional delay that puts the string in tune.
    tuning: f32,
    /// The all-pass filter's previous input and output.
    all_pass: (f32, f32),
}

impl Pluck {
    /// `brightness` is from 0 to 1, and `ring_s` is the time to fall by 60 dB.
    fn new(pitch: u8, brightness: f32, ring_s: f32, rate_hz: f32, noise: &mut Rng) -> Self {
        let hz = 440.0 * ((f32::from(pitch) - 69.0) / 12.0).exp2();
        // Averaging two samples adds half a sample of delay.
        let period = rate_hz / hz - 0.5;
        let whole = (period - 0.1).floor().max(2.0);
        let mut smooth = 0.0;
        // Start from the triangle of a plucked string, so that the fundamental does not depend on the noise.
        let mut shape = |at: f32| {
            smooth += brightness * (2.0 * noise.f32() - 1.0 - smooth);
            (at / 0.2).min((1.0 - at) / 0.8) + 0.6 * smooth
        };
        let mut delay_line: Vec<_> = (0..whole as usize).map(|n| shape(n as f32 / whole)).collect();
        let mean = delay_line.iter().sum::<f32>() / whole;
        delay_line.iter_mut().for_each(|x| *x = 1.5 * (*x - mean));
        let (loop_gain, fraction) = (1e-3f32.powf((ring_s * hz).recip()), period - whole);
        Self {
            delay_line,
            at: 0,
            loop_gain,
            last: 0.0,
            tuning: (1.0 - fraction) / (1.0 + fraction),
            all_pass: (0.0, 0.0),
        }
    }

    fn sample(&mut self) -> f32 {
        let out = self.delay_line[self.at];
        let softened = self.loop_gain * out.midpoint(std::mem::replace(&mut self.last, out));
        self.all_pass = (softened, self.tuning * (softened - self.all_pass.1) + self.all_pass.0);
        self.delay_line[self.at] = self.all_pass.1;
        self.at = (self.at + 1) % self.delay_line.len();
        out
    }
}
