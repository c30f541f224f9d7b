//! Makes the simulated arm perform a lesson without the user.

use anyhow::Result;

use super::LessonRun;
use crate::devices::source::sim::{Side, SimulatedArms};
use crate::model::gesture::{Name, OTHER};

/// The poses that the simulated arm substitutes for gestures that it does not know.
const SPARE_POSES: [&str; 9] =
    ["open", "flexion", "fist", "extension", "ring", "middle", "index", "strum", "throw"];
/// The simulated arm's everyday movement: a tap of each of these fingers in turn.
const TYPING_FINGERS: [&str; 3] = ["index", "middle", "ring"];
const TAP_EVERY_S: f64 = 1.5;

/// Returns the pose that the simulated arm makes for each gesture.
pub fn simulated_poses(gestures: &[Name]) -> Vec<&'static str> {
    let mut spare =
        SPARE_POSES.into_iter().filter(|pose| gestures.iter().all(|gesture| **gesture != **pose)).cycle();
    gestures
        .iter()
        .map(|gesture| SimulatedArms::pose(gesture).or_else(|| spare.next()).unwrap_or(SPARE_POSES[0]))
        .collect()
}

/// Schedules all the remaining takes on the simulated arm at once, so that a slow frame cannot delay one.
/// Call this again whenever a take restarts.
pub fn simulate_lesson(run: &LessonRun, arms: &SimulatedArms) -> Result<()> {
    let (gestures, mut schedule, mut now) = (&run.plan.gestures, Vec::new(), 0.0);
    let poses = simulated_poses(gestures);
    for step in run.remaining_steps() {
        let start = now + step.lead_s;
        if *step.label == *OTHER {
            let taps =
                (0..(step.hold_s / TAP_EVERY_S) as u32).map(|tap| start + f64::from(tap) * TAP_EVERY_S);
            schedule
                .extend(taps.zip(TYPING_FINGERS.into_iter().cycle()).map(|(at, finger)| (finger, at..at)));
        } else {
            let pose = gestures
                .iter()
                .position(|gesture| *gesture == step.label)
                .map_or(&*step.label, |at| poses[at]);
            schedule.push((pose, start..start + if step.brief { 0.0 } else { step.hold_s }));
        }
        now += step.seconds();
    }
    arms.set_schedule(Side::Right, &schedule)
}
