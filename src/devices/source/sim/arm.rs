//! Turns poses into EMG and motion samples.

use std::f32::consts::TAU;

use fastrand::Rng;

use super::poses::{MUSCLES, PODS, Pattern, Pose, RELAXED};
use crate::model::signal::{Imu, SensorInfo};

const IMU_HZ: f64 = 50.0;
/// How long the forearm takes to roll, in seconds.
const ROLL_S: f32 = 0.3;
/// A held pose decays to this fraction of its peak, with a time constant of `DECAY_S` seconds.
const SUSTAIN: f32 = 0.55;
const DECAY_S: f32 = 0.5;
/// The release burst swells and fades within this many seconds.
const RELEASE_S: f32 = 0.6;
/// Before a spike, such as a snap's, the fingers press together at this fraction of the spike's peak.
const PRESS: f32 = 0.12;
/// Each sample subtracts this fraction of the previous noise value, which gives a Myo's rising spectrum.
const HIGH_PASS: f32 = 0.36;
/// Standard deviations of log amplitude: of a muscle from arm to arm, and of a whole movement from one
/// repetition to the next.
const ARM_SPREAD: f32 = 0.08;
const MOVEMENT_SPREAD: f32 = 0.1;
/// Standard deviations of the motion sensor's noise, in g and degrees a second.
const ACC_NOISE: f32 = 0.004;
const GYRO_NOISE: f32 = 0.5;

/// A simulated right arm, with a Myo-like armband on the forearm and electrodes on the biceps and triceps.
/// The same seed and the same calls give the same samples.
pub struct Arm {
    rate_hz: f64,
    rng: Rng,
    rows: u64,
    imu_rows: u64,
    gains: Pattern,
    last_noise: Pattern,
    /// The movements in progress. The newest may be held, and the others are fading.
    movements: Vec<Movement>,
}

/// What both sensors read at one instant.
pub struct Sample {
    /// Seconds from the first sample.
    pub time: f64,
    pub forearm: [f32; PODS],
    pub imu: Option<Imu>,
    pub upper_arm: [f32; 2],
}

impl Arm {
    pub fn new(rate_hz: f64, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let gains = std::array::from_fn(|_| (ARM_SPREAD * normal(&mut rng)).exp());
        Self { rate_hz, rng, rows: 0, imu_rows: 0, gains, last_noise: [0.0; MUSCLES], movements: Vec::new() }
    }

    /// Returns the shape of the armband's signal.
    pub fn forearm(&self) -> SensorInfo {
        SensorInfo { imu: true, ..SensorInfo::ring(self.rate_hz, PODS) }
    }

    /// Returns the shape of the biceps and triceps signal.
    pub fn upper_arm(&self) -> SensorInfo {
        SensorInfo::ring(self.rate_hz, MUSCLES - PODS)
    }

    /// Releases any held pose and begins `pose`, which is held for `seconds` or else made briefly. An effort
    /// of 1 is a typical person's. Returns the seconds until the arm is relaxed again.
    pub fn make(&mut self, pose: &'static Pose, effort: f32, seconds: Option<f32>) -> f32 {
        let now = self.time();
        for movement in &mut self.movements {
            movement.held_s = movement.held_s.min((movement.age(now) - movement.pose.lead_s).max(0.0));
        }
        let movement = Movement {
            pose,
            effort,
            variation: (MOVEMENT_SPREAD * normal(&mut self.rng)).exp(),
            began: now,
            held_s: seconds.filter(|_| pose.holds).unwrap_or(pose.brief_s),
        };
        self.movements.push(movement);
        movement.length_s()
    }

    /// Changes how hard the newest pose is held.
    pub fn set_effort(&mut self, effort: f32) {
        self.movements.last_mut().into_iter().for_each(|movement| movement.effort = effort);
    }

    /// Advances time by one sample, and returns that sample.
    pub fn sample(&mut self) -> Sample {
        let time = self.time();
        self.movements.retain(|movement| movement.age(time) < movement.length_s());
        let mut power = RELAXED.map(|floor| floor * floor);
        for movement in &self.movements {
            movement.add_power(time, &mut power);
        }
        let emg: Pattern = std::array::from_fn(|muscle| {
            let noise = normal(&mut self.rng);
            let before = std::mem::replace(&mut self.last_noise[muscle], noise);
            let wave = (noise - HIGH_PASS * before) / HIGH_PASS.hypot(1.0);
            (self.gains[muscle] * power[muscle].sqrt() * wave).round().clamp(-128.0, 127.0)
        });
        let imu = (time * IMU_HZ + 1e-6 >= self.imu_rows as f64).then(|| self.motion(time));
        self.rows += 1;
        let forearm = std::array::from_fn(|pod| emg[pod]);
        Sample { time, forearm, imu, upper_arm: [emg[PODS], emg[PODS + 1]] }
    }

    fn time(&self) -> f64 {
        self.rows as f64 / self.rate_hz
    }

    /// Returns the motion sample of a level forearm. As on the armbands that the poses were measured from, x
    /// points at the elbow, so clockwise is negative.
    fn motion(&mut self, time: f64) -> Imu {
        self.imu_rows += 1;
        let roll = |time| -self.movements.iter().map(|movement| movement.roll(time)).sum::<f32>();
        let rate = (roll(time) - roll(time - 1.0 / IMU_HZ)) * IMU_HZ as f32;
        let (y, z) = roll(time).to_radians().sin_cos();
        Imu {
            acc: [0.0, y, z].map(|g| g + ACC_NOISE * normal(&mut self.rng)),
            gyro: [rate, 0.0, 0.0].map(|rate| rate + GYRO_NOISE * normal(&mut self.rng)),
        }
    }
}

/// One repetition of a pose.
#[derive(Clone, Copy)]
struct Movement {
    pose: &'static Pose,
    effort: f32,
    /// A random factor that scales this repetition's amplitude.
    variation: f32,
    began: f64,
    held_s: f32,
}

impl Movement {
    fn age(&self, time: f64) -> f32 {
        (time - self.began) as f32
    }

    fn length_s(&self) -> f32 {
        self.pose.lead_s + self.held_s + RELEASE_S.max(self.pose.lead_s + ROLL_S)
    }

    /// Adds this movement's squared amplitude at `time` to each muscle's `power`.
    fn add_power(&self, time: f64, power: &mut Pattern) {
        let Pose { peak, release, rise_s, fall_s, lead_s, spike, .. } = *self.pose;
        let (age, strength) = (self.age(time) - lead_s, self.effort * self.variation);
        if let Some(lags) = spike {
            for ((power, peak), lag) in power.iter_mut().zip(peak).zip(lags) {
                let late = age - self.held_s - lag;
                let press = if late < 0.0 { PRESS } else { 0.0 };
                *power += (strength * peak * (press + (-late.abs() / fall_s).exp())).powi(2);
            }
            return;
        }
        let (held, since_release) = (age.min(self.held_s), (age - self.held_s).max(0.0));
        let decayed = SUSTAIN + (1.0 - SUSTAIN) * (-(held - 1.5 * rise_s).max(0.0) / DECAY_S).exp();
        let risen = strength * ease(held / rise_s);
        let burst = risen * decayed * (-since_release / fall_s).exp();
        let back = risen * ease(2.0 * (since_release / RELEASE_S).min(1.0 - since_release / RELEASE_S));
        for ((power, peak), release) in power.iter_mut().zip(peak).zip(release) {
            *power += (burst * peak).powi(2) + (back * release).powi(2);
        }
    }

    /// Returns this movement's roll at `time`, in degrees clockwise.
    fn roll(&self, time: f64) -> f32 {
        let age = self.age(time);
        let returning = age - self.held_s - 2.0 * self.pose.lead_s;
        self.pose.roll * (ease(age / ROLL_S) - ease(returning / ROLL_S))
    }
}

/// The smoothstep function, which rises from 0 to 1 as `x` does.
fn ease(x: f32) -> f32 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// Returns a standard normal random number, by the Box-Muller transform.
fn normal(rng: &mut Rng) -> f32 {
    (-2.0 * (1.0 - rng.f32()).ln()).sqrt() * (TAU * rng.f32()).cos()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_pose_has_the_corpus_amplitude_and_spectrum() {
        let mut arm = Arm::new(200.0, 1);
        arm.make(Pose::named("right").unwrap(), 1.0, Some(60.0));
        let pod: Vec<_> = (0..10_000).map(|_| arm.sample().forearm[2]).collect();
        let product = |lag: usize| pod.iter().zip(&pod[lag..]).map(|(a, b)| a * b).sum::<f32>() / 1e4;
        assert!((28.0..48.0).contains(&product(0).sqrt()), "{}", product(0).sqrt());
        assert!((product(1) / product(0) + 0.32).abs() < 0.03);
    }

    #[test]
    fn motion_comes_fifty_times_a_second_at_any_rate() {
        for rate in [200, 256, 1000] {
            let mut arm = Arm::new(rate.into(), 0);
            assert_eq!((0..2 * rate).filter(|_| arm.sample().imu.is_some()).count(), 100);
        }
    }

    #[test]
    fn a_new_pose_releases_the_held_one() {
        let mut arm = Arm::new(200.0, 0);
        arm.make(Pose::named("fist").unwrap(), 1.0, Some(f32::INFINITY));
        let loudest = |arm: &mut Arm| (0..200).map(|_| arm.sample().forearm[0].abs()).fold(0.0, f32::max);
        assert!(loudest(&mut arm) > 50.0);
        arm.make(Pose::named("rest").unwrap(), 1.0, None);
        loudest(&mut arm);
        assert!(loudest(&mut arm) < 10.0);
    }
}
