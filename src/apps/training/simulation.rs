//! The simulated arm takes a lesson by itself.

use anyhow::Result;

use super::Sitting;
use crate::devices::source::sim::{Puppet, Side};
use crate::model::gesture::{Name, OTHER};

/// What the arm makes in place of gestures that it does not know.
const SPARE: [&str; 9] =
    ["open", "flexion", "fist", "extension", "ring", "middle", "index", "strum", "throw"];
/// Its everyday movement is a tap of each finger in turn.
const TYPING: [&str; 3] = ["index", "middle", "ring"];
const TAP_EVERY_S: f64 = 1.5;

/// The pose that the arm makes for each gesture.
pub fn understudies(gestures: &[Name]) -> Vec<&'static str> {
    let mut spare =
        SPARE.into_iter().filter(|pose| gestures.iter().all(|gesture| **gesture != **pose)).cycle();
    gestures
        .iter()
        .map(|gesture| Puppet::pose(gesture).or_else(|| spare.next()).unwrap_or(SPARE[0]))
        .collect()
}

/// Gives the arm all the takes to come at once, so that no slow frame can make it late.
/// Call it whenever a take starts afresh.
pub fn act(sitting: &Sitting, puppet: &Puppet) -> Result<()> {
    let (gestures, mut agenda, mut now) = (&sitting.plan.gestures, Vec::new(), 0.0);
    let poses = understudies(gestures);
    for step in sitting.to_come() {
        let start = now + step.lead_s;
        if *step.label == *OTHER {
            let taps =
                (0..(step.hold_s / TAP_EVERY_S) as u32).map(|tap| start + f64::from(tap) * TAP_EVERY_S);
            agenda.extend(taps.zip(TYPING.into_iter().cycle()).map(|(at, finger)| (finger, at..at)));
        } else {
            let pose = gestures
                .iter()
                .position(|gesture| *gesture == step.label)
                .map_or(&*step.label, |at| poses[at]);
            agenda.push((pose, start..start + if step.brief { 0.0 } else { step.hold_s }));
        }
        now += step.seconds();
    }
    puppet.follow(Side::Right, &agenda)
}
