//! Estimates the forearm's orientation from an IMU that may be worn at any roll and either way round.

use nalgebra::{Rotation3, Vector3};

use super::{Imu, TICK_S, ticks};

/// The forearm counts as hanging when gravity along it is at least this, in g.
const HANGING: f32 = 0.9;
/// How long the arm must hang to override the assumed direction of the x axis, and the most hanging time that
/// is counted.
const HANGING_TICKS: [i32; 2] = [ticks(1.0) as i32, ticks(30.0) as i32];
/// A turn slower than `MAX_BIAS_DPS` degrees a second counts as gyroscope bias, which is averaged over
/// `BIAS_AVERAGE_S` seconds.
const MAX_BIAS_DPS: f32 = 3.0;
const BIAS_AVERAGE_S: f32 = 1.0;

/// The forearm's tilt, heading and roll, from a complementary filter.
#[derive(Clone, Debug, Default)]
pub struct Attitude {
    /// The estimated up vector, in g.
    gravity: Option<Vector3<f32>>,
    /// Ticks spent hanging with x downward, minus those with x upward.
    x_down_ticks: i32,
    heading: f32,
    gyro_bias: f32,
}

impl Attitude {
    /// Updates the estimate from one tick's IMU sample. Returns three up vectors: the previous estimate, that
    /// estimate rotated by the gyroscope alone, and the new estimate.
    pub fn step(&mut self, imu: Imu) -> [Vector3<f32>; 3] {
        let (acc, gyro) = (Vector3::from(imu.acc), Vector3::from(imu.gyro));
        let before = self.gravity.unwrap_or(acc);
        let turned = Rotation3::new(gyro * -TICK_S.to_radians()) * before;
        let gravity = turned.lerp(&acc, TICK_S / 0.4);
        self.gravity = Some(gravity);
        if gravity.x.abs() >= HANGING {
            let max = HANGING_TICKS[1];
            self.x_down_ticks = (self.x_down_ticks - gravity.x.signum() as i32).clamp(-max, max);
        }
        let rate = gyro.dot(&self.up());
        if rate.abs() < MAX_BIAS_DPS {
            self.gyro_bias += (rate - self.gyro_bias) * TICK_S / BIAS_AVERAGE_S;
        }
        self.heading = wrap_degrees(self.heading + (rate - self.gyro_bias) * TICK_S);
        [before, turned, gravity]
    }

    /// Returns the unit up vector, or zero before the first IMU sample.
    pub fn up(&self) -> Vector3<f32> {
        self.gravity.and_then(|gravity| gravity.try_normalize(1e-3)).unwrap_or_default()
    }

    /// Returns the sign of the x rate when the user turns the forearm clockwise. The x axis is assumed to
    /// point at the elbow, as on the corpus's armbands, until a hanging arm shows otherwise.
    pub fn clockwise(&self) -> f32 {
        if self.x_down_ticks >= HANGING_TICKS[0] { 1.0 } else { -1.0 }
    }

    /// Returns the angle by which the hand is raised above the elbow, in degrees.
    pub fn tilt(&self) -> f32 {
        (self.up().x * self.clockwise()).clamp(-1.0, 1.0).asin().to_degrees()
    }

    /// Returns the heading in degrees, counter-clockwise seen from above. Its zero is arbitrary.
    pub fn heading(&self) -> f32 {
        self.heading
    }

    /// Returns the roll about the forearm in degrees, clockwise. Its zero is arbitrary.
    pub fn roll(&self) -> f32 {
        roll_of(self.up()) * self.clockwise()
    }
}

/// Returns the angle of a gravity vector about the x axis, in degrees.
pub fn roll_of(gravity: Vector3<f32>) -> f32 {
    gravity.y.atan2(gravity.z).to_degrees()
}

/// Wraps an angle into the range -180 to 180 degrees.
pub fn wrap_degrees(degrees: f32) -> f32 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the change in tilt, heading and roll when an arm that points along the world's x turns 30°
    /// about a world axis. The sensor sits on the arm at `mounting`, and its gyroscope is biased.
    fn change(mounting: Rotation3<f32>, axis: Vector3<f32>) -> [f32; 3] {
        let mut attitude = Attitude::default();
        let mut hold = |pose: Rotation3<f32>, rate: Vector3<f32>| {
            let [acc, gyro] = [Vector3::z(), rate].map(|world| (pose * mounting).inverse() * world);
            attitude.step(Imu { acc: acc.into(), gyro: gyro.add_scalar(0.8).into() });
            [attitude.tilt(), attitude.heading(), attitude.roll()]
        };
        let (hanging, still) = (Rotation3::new(Vector3::y() * 90f32.to_radians()), Vector3::zeros());
        let poses = [hanging, Rotation3::identity()].into_iter().flat_map(|pose| [pose; 300]);
        let before = poses.map(|pose| hold(pose, still)).fold([0.0; 3], |_, angles| angles);
        let pose = |tick: u8| Rotation3::new(axis * f32::from(tick).to_radians());
        (1..=30).for_each(|tick| _ = hold(pose(tick), axis * 50.0));
        let after = (0..500).fold(before, |_, _| hold(pose(30), still));
        std::array::from_fn(|n| wrap_degrees(after[n] - before[n]))
    }

    #[test]
    fn tilt_heading_and_roll_do_not_depend_on_how_the_sensor_is_worn() {
        for (roll, flip) in [(0.0, 0.0), (2.0, 0.0), (-1.0, std::f32::consts::PI)] {
            let mounting = Rotation3::new(Vector3::x() * roll) * Rotation3::new(Vector3::z() * flip);
            for (n, axis) in [-Vector3::y(), Vector3::z(), Vector3::x()].into_iter().enumerate() {
                let mut change = change(mounting, axis);
                change[n] -= 30.0;
                assert!(change.iter().all(|error| error.abs() < 2.0), "{roll} {flip} {n}: {change:?}");
            }
        }
    }
}
