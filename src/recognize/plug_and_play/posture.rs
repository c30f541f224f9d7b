//! Tracks the forearm's roll and movement, from an IMU that may be worn at any roll and either way round.

use nalgebra::{Vector2, Vector3};

use super::forearm::Pose;
use crate::model::signal::{Attitude, Imu, TICK_S, roll_of as roll, ticks, wrap_degrees};
use crate::recognize::Method;

/// The roll from neutral, in degrees, at which left and right become up and down, and at which they change
/// back.
const ROLLED: f32 = 25.0;
const UNROLLED: f32 = 20.0;
/// A roll counts only if the gyroscope measured this share of it.
const GYRO_SHARE: f32 = 0.6;
/// If a still arm's roll changes by this many degrees, the armband has slipped.
const SLIP: f32 = 20.0;
/// A swing of this many degrees resets the neutral roll, unless there was a recent wrist gesture.
const NEW_POSTURE: f32 = 30.0;
const RECENT_GESTURE_TICKS: usize = ticks(10.0);
/// The arm has settled after `SETTLED_TICKS` below `STILL_RATE` degrees a second.
const SETTLED_TICKS: usize = ticks(0.2);
const STILL_RATE: f32 = 20.0;
/// With this much gravity along it, in g, the forearm is too steep for its roll to be measured.
const VERTICAL: f32 = 0.8;
/// The paper's limits on a moving arm, in g without gravity and in degrees a second.
const MAX_ACCELERATION: f32 = 0.8;
const MAX_RATE: f32 = 40.0;
/// The default method's limits. They apply to smoothed rates, because a brisk wrist gesture itself shakes the
/// armband.
const MAX_TWIST: f32 = 50.0;
const MAX_SWING: f32 = 80.0;

/// Decides whether the forearm is rolled, and whether it is still enough for a pose to start.
#[derive(Default)]
pub struct Posture {
    attitude: Attitude,
    /// Gravity along the forearm, in g.
    along: f32,
    acceleration: f32,
    /// Rotation rates in degrees a second: the newest total, then the smoothed rates about and across the
    /// forearm.
    rate: f32,
    twist: f32,
    swing: f32,
    still_ticks: usize,
    /// The roll, in degrees, at which the arm last settled. It is `None` while the arm moves to a new
    /// posture.
    neutral: Option<f32>,
    /// Recent degrees of roll and of swing, by the gyroscope alone.
    gyro_roll: f32,
    swung: Vector2<f32>,
    /// Recent degrees of roll by the accelerometer alone, on a still arm.
    slipped: f32,
    rolled: bool,
    wrist_ticks_left: usize,
}

impl Posture {
    pub fn step(&mut self, imu: Imu) {
        let (acc, gyro) = (Vector3::from(imu.acc), Vector3::from(imu.gyro));
        let [before, turned, gravity] = self.attitude.step(imu);
        self.along = gravity.x;
        self.acceleration = (acc - gravity).norm();
        self.rate = gyro.norm();
        self.twist += (gyro.x.abs() - self.twist) * TICK_S / 0.12;
        self.swing += (gyro.yz().norm() - self.swing) * TICK_S / 0.12;
        self.still_ticks = if self.rate < STILL_RATE { self.still_ticks.saturating_add(1) } else { 0 };
        self.wrist_ticks_left = self.wrist_ticks_left.saturating_sub(1);

        self.swung += (gyro.yz() - self.swung / 2.0) * TICK_S;
        let unseen = if self.still_ticks > 0 { wrap_degrees(roll(gravity) - roll(turned)) } else { 0.0 };
        self.slipped += unseen - self.slipped * TICK_S / 2.0;
        let moved = self.swung.norm() > NEW_POSTURE && self.wrist_ticks_left == 0;
        if moved || self.is_vertical() || self.slipped.abs() > SLIP {
            self.neutral = None;
        }
        self.gyro_roll += wrap_degrees(roll(turned) - roll(before)) - self.gyro_roll * TICK_S / 3.0;
        self.follow_roll(roll(gravity));
    }

    fn follow_roll(&mut self, roll: f32) {
        let offset = self.neutral.map(|neutral| wrap_degrees(roll - neutral));
        self.rolled = offset.is_some_and(|offset| match self.rolled {
            true => offset.abs() > UNROLLED,
            false => offset.abs() > ROLLED && self.gyro_roll / offset > GYRO_SHARE,
        });
        if self.rolled {
            // The gyroscope's roll is measured from here, so that rolling back does not look like a roll to
            // the other side.
            self.gyro_roll = offset.unwrap_or(0.0);
        }
        // A roll that the gyroscope missed is the armband slipping, or a jump in a recording.
        let unexplained = !self.rolled && offset.is_none_or(|offset| offset.abs() > ROLLED);
        if unexplained && self.still_ticks >= SETTLED_TICKS {
            self.neutral = Some(roll);
            (self.gyro_roll, self.slipped, self.swung) = (0.0, 0.0, Vector2::zeros());
        }
    }

    fn is_vertical(&self) -> bool {
        self.along.abs() >= VERTICAL
    }

    /// Whether the forearm is rolled, either way, from neutral.
    pub fn is_rolled(&self) -> bool {
        self.rolled
    }

    /// Records a wrist gesture. For a while afterwards a swing does not reset the neutral roll, because the
    /// user is relying on it.
    pub fn note_wrist_gesture(&mut self) {
        self.wrist_ticks_left = RECENT_GESTURE_TICKS;
    }

    /// Returns the sign of the x rate when the user turns the forearm clockwise.
    pub fn clockwise(&self) -> f32 {
        self.attitude.clockwise()
    }

    /// Whether the arm is still enough for this pose to start.
    pub fn allows(&self, pose: Pose, method: Method) -> bool {
        let steady = self.acceleration < MAX_ACCELERATION;
        match (method, pose) {
            (Method::Published, Pose::Fist) => true,
            (Method::Published, _) => steady && self.rate < MAX_RATE && !self.is_vertical(),
            (Method::Default, Pose::Fist) => self.twist < MAX_TWIST,
            (Method::Default, _) => steady && self.twist < MAX_TWIST && self.swing < MAX_SWING,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An arm's up vector, and the posture that tracks it through a biased gyroscope.
    struct TestArm(Vector3<f32>, Posture);

    impl TestArm {
        fn new(up: [f32; 3]) -> Self {
            let mut arm = Self(up.into(), Posture::default());
            arm.turn([0.0; 3], 1.5);
            arm
        }

        /// Turns by these degrees, rests for a second, and returns whether the arm counts as rolled.
        fn turn(&mut self, degrees: [f32; 3], seconds: f64) -> bool {
            for (rate, seconds) in
                [(Vector3::from(degrees) / seconds as f32, seconds), (Vector3::zeros(), 1.0)]
            {
                for _ in 0..ticks(seconds) {
                    self.0 = nalgebra::Rotation3::new(rate * -TICK_S.to_radians()) * self.0;
                    self.1.step(Imu { acc: self.0.into(), gyro: rate.add_scalar(1.0).into() });
                }
            }
            self.1.is_rolled()
        }
    }

    #[test]
    fn a_roll_either_way_counts_from_any_starting_angle_and_does_not_drift() {
        for (up, degrees) in [([0.0, 0.0, 1.0], 40.0), ([0.0, 0.1, -1.0], 90.0), ([0.4, -0.8, 0.45], -30.0)] {
            let mut arm = TestArm::new(up);
            for seconds in [0.2, 1.0, 2.0] {
                assert!(arm.turn([degrees, 0.0, 0.0], seconds));
                assert!(arm.turn([0.0; 3], 120.0));
                assert!(!arm.turn([-degrees, 0.0, 0.0], seconds));
                assert!(!arm.turn([0.0; 3], 120.0));
            }
        }
    }

    #[test]
    fn a_jump_that_the_gyroscope_did_not_see_is_no_roll() {
        let mut arm = TestArm::new([0.0, 0.0, 1.0]);
        arm.0 = Vector3::y();
        assert!(!arm.turn([0.0; 3], 2.0));
        assert!(arm.turn([50.0, 0.0, 0.0], 0.4));
        arm.0 = -Vector3::z();
        assert!(!arm.turn([0.0; 3], 2.0), "nor does it leave the arm rolled");
    }

    #[test]
    fn a_swing_sets_a_new_neutral_unless_the_wrist_is_in_use() {
        for in_use in [false, true] {
            let mut arm = TestArm::new([0.0, 0.0, 1.0]);
            if in_use {
                arm.1.note_wrist_gesture();
            }
            assert_eq!(arm.turn([60.0, 0.0, 45.0], 0.6), in_use);
        }
    }

    #[test]
    fn a_hanging_arm_shows_which_way_x_points() {
        assert_eq!(TestArm::new([1.0, 0.0, 0.0]).1.clockwise(), -1.0);
        assert_eq!(TestArm::new([-1.0, 0.0, 0.0]).1.clockwise(), 1.0);
        assert_eq!(TestArm::new([-0.6, 0.0, 0.8]).1.clockwise(), -1.0);
    }
}
