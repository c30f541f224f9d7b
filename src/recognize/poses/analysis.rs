//! The default method's analysis of the examples: holds, rest, releases and confusable poses.

use super::classes::{Classes, ranked};
use super::features::{STRIDE_TICKS, WINDOW_TICKS};
use super::latch::MAX_RELEASE_TICKS;
use crate::model::gesture::{Name, OTHER, REST};
use crate::recognize::TrainingSet;
use crate::recognize::math::statistics::{argmax, mean, mean_row};

/// A frame is part of a hold once it has risen this share of the way from rest to the pose's top.
const HOLD_SHARE: f32 = 0.45;
/// The number of frames at the start of a rest in which the hand may still be returning: about 1.5 s.
const RELEASE_FRAMES: usize = 13;
/// A pose gets a warning if this share of its own frames is classified as one other class.
const CONFUSED_SHARE: f32 = 0.2;

/// Returns the channels' mean log RMS.
fn level(frame: &[f32], channels: usize) -> f32 {
    mean(&frame[..channels])
}

/// Drops the resting frames from each pose's examples, and returns how far the strongest pose rises above
/// rest.
pub fn trim_to_holds(classes: &mut Classes) -> f32 {
    let channels = classes.channels;
    let level = |frame: &[f32]| level(frame, channels);
    let rest = ranked(classes.rest(), 0.5, level);
    let mut largest = 0.0f32;
    for frames in &mut classes.frames[..classes.poses.len()] {
        let top = ranked(frames, 0.85, level);
        if top > rest {
            let min = top.min(rest + HOLD_SHARE * (top - rest));
            frames.retain(|frame| level(frame) >= min);
        }
        largest = largest.max((top - rest).abs());
    }
    largest
}

/// Moves rest's mean half way to the calibration's. A calibration measures the quieter half of its rest, so
/// it is compared with the quieter half of the trained rest.
pub fn blend_calibrated_rest(anchor: &mut [f32], classes: &Classes, current: &[f32], floors: &[f32]) {
    let level = |frame: &[f32]| level(frame, classes.channels);
    let median = ranked(classes.rest(), 0.5, level);
    let mut quiet = classes.rest().to_vec();
    quiet.retain(|frame| level(frame).total_cmp(&median).is_le());
    for (((anchor, then), current), floor) in anchor.iter_mut().zip(mean_row(&quiet)).zip(current).zip(floors)
    {
        *anchor += 0.5 * (current.max(*floor) - then);
    }
}

/// Returns how many ticks each pose must last just after another. It is measured from how long this user's
/// hand looked like that pose while returning to rest.
pub fn release_ticks(
    training_set: &TrainingSet,
    poses: &[Name],
    classify: &mut impl FnMut(&[f32]) -> usize,
) -> Vec<usize> {
    let mut longest = vec![0; poses.len()];
    for (before, after) in training_set.examples.iter().zip(training_set.examples.iter().skip(1)) {
        if *after.label == *REST && poses.contains(&before.label) {
            let seen: Vec<_> =
                after.frames.iter().take(RELEASE_FRAMES).map(|frame| classify(frame)).collect();
            for (pose, longest) in
                longest.iter_mut().enumerate().filter(|(pose, _)| poses[*pose] != before.label)
            {
                *longest = (STRIDE_TICKS * seen.iter().filter(|&&class| class == pose).count()).max(*longest);
            }
        }
    }
    // Every pose gets part of the longest time, because on another day a release may look like a different
    // pose.
    let shared = longest.iter().max().map_or(0, |ticks| ticks * 3 / 5);
    let wait =
        |seen: usize| if seen > STRIDE_TICKS { (seen + WINDOW_TICKS).min(MAX_RELEASE_TICKS) } else { 0 };
    longest.into_iter().map(|seen| wait(seen.max(shared))).collect()
}

/// Returns a warning for each pose whose own examples are often classified as something else.
pub fn confusion_warnings(classes: &Classes, classify: &mut impl FnMut(&[f32]) -> usize) -> Vec<String> {
    let names: Vec<_> = classes.poses.iter().map(|pose| &**pose).chain([REST, OTHER]).collect();
    let mut warnings = Vec::new();
    for (pose, frames) in classes.frames[..classes.poses.len()].iter().enumerate() {
        let mut shares = vec![0.0; names.len()];
        frames.iter().for_each(|frame| shares[classify(frame)] += 1.0 / frames.len() as f32);
        shares[pose] = 0.0;
        let rival = argmax(&shares);
        if shares[rival] >= CONFUSED_SHARE {
            warnings.push(format!(
                "`{}` is often taken for `{}`; make them more different, or remove one",
                names[pose], names[rival]
            ));
        }
    }
    warnings
}
