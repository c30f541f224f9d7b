//! The default rotation detector. It follows each turn of the forearm, and judges it halfway back.
//!
//! It uses only angles and times. The rates about the other two axes count only by their joint size, so the
//! armband's roll makes no difference.

use crate::model::signal::{TICK_S, ticks};
use crate::recognize::Gauge;

/// Below this roll rate, in degrees a second, the forearm is not turning.
const TURNING_RATE: f32 = 30.0;
/// The least angle of a rotation, in degrees.
const MIN_ANGLE: f32 = 30.0;
/// The least mean rate of a rotation, with its pauses, in degrees a second.
const MIN_MEAN_RATE: f32 = 65.0;
/// The most degrees that the arm may swing for each degree of the turn. Reaching and eating swing it more.
const MAX_SWING_SHARE: f32 = 1.2;
/// The time constant, in seconds, with which a swing before the turn stops counting against it.
const SWING_MEMORY_S: f32 = 0.5;
/// A turn that goes on after this much pause is a new turn, from a new posture.
const SETTLED_TICKS: usize = ticks(0.2);
/// A forearm that pauses for longer has taken a posture, as it does for `up` and `down`.
const MAX_PAUSE_TICKS: usize = ticks(0.8);
/// A turn that has not come back by now is forgotten, even if a biased gyroscope says that it goes on.
const MAX_TICKS: usize = ticks(3.0);
/// How long a rotation is reported. It is short, because no hand gesture can start meanwhile.
const REPORT_TICKS: usize = ticks(0.2);

/// A turn in one direction that has not yet come halfway back. Its angles are in degrees.
#[derive(Clone, Copy, Default)]
struct Turn {
    angle: f32,
    furthest: f32,
    swung: f32,
    peak_rate: f32,
    ticks: usize,
    paused_ticks: usize,
    /// This turn is the way back of a rotation. With the next turn out, it must not make the opposite one.
    is_way_back: bool,
}

impl Turn {
    /// Follows the turn in `slot` for one tick, and returns it if it has just come halfway back. `rate` is
    /// positive in the turn's direction.
    fn follow(
        slot: &mut Option<Self>,
        rate: f32,
        swing_rate: f32,
        swung_before: f32,
        scale: f32,
    ) -> Option<Self> {
        let is_outward = rate > TURNING_RATE;
        if is_outward && slot.is_none_or(|turn| turn.paused_ticks > SETTLED_TICKS) {
            *slot = Some(Self { swung: swung_before, ..Self::default() });
        }
        let turn = slot.as_mut()?;
        turn.angle += rate * TICK_S;
        turn.furthest = turn.furthest.max(turn.angle);
        turn.swung += swing_rate * TICK_S;
        turn.peak_rate = turn.peak_rate.max(rate);
        turn.ticks += 1;
        turn.paused_ticks += usize::from(rate.abs() <= TURNING_RATE);
        if turn.angle <= turn.furthest / 2.0 {
            return slot.take();
        }
        let fell_short = !is_outward && turn.furthest < scale * MIN_ANGLE;
        if fell_short || turn.paused_ticks > MAX_PAUSE_TICKS || turn.ticks > MAX_TICKS {
            *slot = None;
        }
        None
    }

    /// Whether the turn meets the limits, each multiplied by `scale`.
    fn is_rotation(&self, scale: f32) -> bool {
        let out_and_half_back = 1.5 * self.furthest;
        !self.is_way_back
            && self.furthest >= scale * MIN_ANGLE
            && scale * self.swung <= MAX_SWING_SHARE * self.furthest
            && out_and_half_back >= scale * MIN_MEAN_RATE * self.ticks as f32 * TICK_S
    }

    /// Returns how many times the limits could be doubled, with this turn still a rotation.
    fn margin(&self) -> f32 {
        let mean_rate = 1.5 * self.furthest / (self.ticks as f32 * TICK_S);
        let by_swing = MAX_SWING_SHARE * self.furthest / self.swung;
        (self.furthest / MIN_ANGLE).min(by_swing).min(mean_rate / MIN_MEAN_RATE).log2()
    }
}

#[derive(Default)]
pub struct Turns {
    /// The turns under way with a positive roll rate, and with a negative one.
    turns: [Option<Turn>; 2],
    /// Recent degrees of swing.
    swung: f32,
    /// The latest rotation, as `step` returns it, and for how many more ticks it is reported.
    latest: (bool, f32),
    ticks_left: usize,
    latest_margin: f32,
    /// How many times the limits are halved.
    pub ease: f32,
}

impl Turns {
    pub fn gauge(&self, name: &'static str) -> Gauge {
        let outward = self.turns.iter().flatten().filter(|turn| !turn.is_way_back);
        Gauge { name, level: outward.map(|turn| turn.angle).fold(0.0, f32::max), threshold: Some(MIN_ANGLE) }
    }

    /// Returns the margin of a rotation in this direction, while it is reported.
    pub fn margin(&self, is_clockwise: bool) -> Option<f32> {
        (self.ticks_left > 0 && self.latest.0 == is_clockwise).then_some(self.latest_margin)
    }

    /// During a rotation, returns whether it is clockwise, and its peak rate.
    pub fn step(&mut self, [roll, pitch, yaw]: [f32; 3], clockwise: f32) -> Option<(bool, f32)> {
        let swing_rate = pitch.hypot(yaw);
        self.ticks_left = self.ticks_left.saturating_sub(1);
        let (signs, scale) = ([1.0, -1.0], (-self.ease).exp2());
        let returned = [0, 1].map(|side| {
            Turn::follow(&mut self.turns[side], signs[side] * roll, swing_rate, self.swung, scale)
        });
        for (turn, sign) in returned.into_iter().zip(signs) {
            if let Some(turn) = turn.filter(|turn| turn.is_rotation(scale)) {
                self.latest_margin = turn.margin();
                (self.latest, self.ticks_left) = ((sign * clockwise > 0.0, turn.peak_rate), REPORT_TICKS);
                self.turns.iter_mut().flatten().for_each(|other| other.is_way_back = true);
            }
        }
        self.swung += (swing_rate - self.swung / SWING_MEMORY_S) * TICK_S;
        (self.ticks_left > 0).then_some(self.latest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the roll rates of smooth turns, each given by its degrees and seconds.
    fn rates(turns: &[(f32, f64)]) -> Vec<f32> {
        let turn = |&(degrees, seconds): &(f32, f64)| {
            let shares = (0..ticks(seconds)).map(move |tick| (tick as f32 + 0.5) / ticks(seconds) as f32);
            shares.map(move |share| 6.0 * share * (1.0 - share) * degrees / seconds as f32)
        };
        turns.iter().chain(&[(0.0, 1.0)]).flat_map(turn).collect()
    }

    /// Returns the tick at which each rotation starts, and whether it is clockwise.
    fn starts(rates: &[f32], gyro: impl Fn(f32) -> [f32; 3]) -> Vec<(usize, bool)> {
        let (mut turns, mut before) = (Turns::default(), None);
        let start = |(tick, rate): (usize, &f32)| {
            let now = turns.step(gyro(*rate), 1.0).map(|(is_clockwise, _)| is_clockwise);
            (std::mem::replace(&mut before, now) != now).then_some((tick, now?))
        };
        rates.iter().enumerate().filter_map(start).collect()
    }

    fn directions(turns: &[(f32, f64)]) -> Vec<bool> {
        starts(&rates(turns), |rate| [rate, 0.0, 0.0]).into_iter().map(|(_, direction)| direction).collect()
    }

    #[test]
    fn a_rotation_starts_halfway_back_in_either_direction_at_any_roll_of_the_armband() {
        let twist = rates(&[(90.0, 0.4), (-90.0, 0.4)]);
        for sign in [1.0, -1.0] {
            for roll in [0.0, 0.8, 2.0, 4.5f32] {
                let worn = |lean: f32| {
                    move |rate: f32| [sign * rate, lean * rate * roll.cos(), lean * rate * roll.sin()]
                };
                let found = starts(&twist, worn(0.7));
                assert!(matches!(found[..], [(29..=30, way)] if way == (sign > 0.0)), "{found:?}");
                assert_eq!(starts(&twist, worn(0.9)), [], "the arm swings too much");
            }
        }
    }

    #[test]
    fn a_fast_rotation_counts_whether_or_not_the_gyroscope_clips() {
        let twist = rates(&[(150.0, 0.26), (-150.0, 0.3)]);
        for limit in [250.0, 2000.0] {
            assert_eq!(starts(&twist, |rate| [rate.clamp(-limit, limit), 0.0, 0.0]).len(), 1);
        }
    }

    #[test]
    fn a_large_rotation_may_be_slow_and_may_pause() {
        assert_eq!(directions(&[(120.0, 1.0), (0.0, 0.5), (-120.0, 1.0)]), [true]);
    }

    #[test]
    fn a_wobble_a_drift_and_a_posture_are_no_rotations() {
        assert!(directions(&[(20.0, 0.14), (-20.0, 0.14)].repeat(10)).is_empty());
        assert!(directions(&[(50.0, 1.0), (-50.0, 1.0)]).is_empty());
        assert!(directions(&[(120.0, 0.3), (0.0, 1.0), (-120.0, 0.3)]).is_empty());
    }

    #[test]
    fn a_way_back_starts_no_opposite_rotation() {
        for pause in [0.0, 0.2, 0.6] {
            assert_eq!(directions(&[(60.0, 0.3), (-60.0, 0.3), (0.0, pause)].repeat(3)), [true; 3]);
        }
        let both = [(60.0, 0.3), (-60.0, 0.3), (0.0, 0.3), (-60.0, 0.3), (60.0, 0.3)];
        assert_eq!(directions(&both), [true, false]);
    }

    #[test]
    fn a_small_wind_up_or_an_earlier_turn_does_not_hide_a_rotation() {
        assert_eq!(directions(&[(-20.0, 0.2), (90.0, 0.3), (-70.0, 0.3)]), [true]);
        assert_eq!(directions(&[(90.0, 0.4), (0.0, 0.4), (40.0, 0.3), (-40.0, 0.3)]), [true]);
    }
}
