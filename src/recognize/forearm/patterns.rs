//! The wearer's patterns of the three poses, as a profile stores them, and the limits on how they change in use.

use serde::{Deserialize, Serialize};

use super::Pose;
use super::pattern::Pattern;
use super::ring::{RING, Ring};
use crate::model::signal::{Alignment, Grid};

/// A pattern averages about this many confident gestures, so no single one moves it far.
const MAX_WEIGHT: f32 = 10.0;
/// The weight of a fitting, and the most that a learned pattern keeps from one wearing to the next.
const FITTED_WEIGHT: f32 = 3.0;
const RESUMED_WEIGHT: f32 = 2.0;
/// How far learning may take a pattern from its fitting, in shape and in level.
const MAX_DRIFT: [f32; 2] = [0.25, 0.7];

/// What is known of how one wearer makes each pose.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Patterns {
    fist: PosePattern,
    flexion: PosePattern,
    extension: PosePattern,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PosePattern {
    #[serde(skip_serializing_if = "Option::is_none")]
    fitted: Option<Pattern>,
    /// The pattern after learning in use, and the number of confident gestures that it is worth.
    #[serde(skip_serializing_if = "Option::is_none")]
    learned: Option<(Pattern, f32)>,
}

impl Patterns {
    /// Returns the patterns of a fitting, given in the order of [`Pose::ALL`].
    pub fn fitted(patterns: [Pattern; 3]) -> Self {
        let [fist, flexion, extension] = patterns.map(|one| PosePattern { fitted: Some(one), learned: None });
        Self { fist, flexion, extension }
    }

    fn poses(&self) -> [&PosePattern; 3] {
        [&self.fist, &self.flexion, &self.extension]
    }

    fn poses_mut(&mut self) -> [&mut PosePattern; 3] {
        [&mut self.fist, &mut self.flexion, &mut self.extension]
    }

    /// Returns a pose's pattern and its weight, if it is known.
    pub fn get(&self, pose: Pose) -> Option<(Pattern, f32)> {
        let PosePattern { fitted, learned } = self.poses()[pose as usize];
        learned.or(fitted.map(|fitted| (fitted, FITTED_WEIGHT)))
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn is_fitted(&self) -> bool {
        self.poses().iter().any(|pose| pose.fitted.is_some())
    }

    pub fn fitted_patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.poses().into_iter().filter_map(|pose| pose.fitted.as_ref())
    }

    /// Returns the poses that have been learned in use.
    pub fn learned(&self) -> impl Iterator<Item = Pose> {
        Pose::ALL.into_iter().filter(|&pose| self.poses()[pose as usize].learned.is_some())
    }

    /// Whether every stored value is possible.
    pub fn is_valid(&self) -> bool {
        self.poses().iter().all(|PosePattern { fitted, learned }| {
            fitted.is_none_or(|fitted| fitted.is_valid())
                && learned.is_none_or(|(learned, weight)| {
                    learned.is_valid() && weight > 0.0 && weight <= MAX_WEIGHT
                })
        })
    }

    /// Moves a pose's pattern towards a gesture that was just made. `weight` is at most 1, and `first` is the
    /// pattern to start from if the pose has none.
    pub(super) fn learn(&mut self, pose: Pose, made: &Pattern, weight: f32, first: Option<(Pattern, f32)>) {
        let (old, old_weight) = self.get(pose).or(first).unwrap_or((*made, 0.0));
        let (own, total) = (&mut *self.poses_mut()[pose as usize], (old_weight + weight).min(MAX_WEIGHT));
        let mut new = old.towards(made, weight / total);
        if let Some(fitted) = own.fitted {
            let [shape, level] = MAX_DRIFT;
            let drift = (fitted.distance(&new) / shape).max((fitted.level() - new.level()).abs() / level);
            new = fitted.towards(&new, 1.0 / drift.max(1.0));
        }
        if new.is_valid() {
            own.learned = Some((new, total));
        }
    }

    /// Forgets what was learned in use, and keeps the fitting.
    pub fn reset_learning(&mut self) {
        self.poses_mut().into_iter().for_each(|pose| pose.learned = None);
    }

    /// Returns these patterns for a new wearing. They count for less, because the armband may sit differently.
    pub(super) fn resumed(&self) -> Self {
        let mut patterns = self.clone();
        for PosePattern { fitted, learned } in patterns.poses_mut() {
            if let Some((_, weight)) = learned {
                *weight = weight.min(if fitted.is_some() { FITTED_WEIGHT } else { RESUMED_WEIGHT });
            }
        }
        patterns
    }

    /// Turns the patterns to match a calibration's wrist extension. Without a pattern of the
    /// extension the turn is unknown, so they are forgotten.
    pub fn turn_to(&mut self, extension: &Ring) {
        let Some((own, _)) = self.get(Pose::Extension) else { return *self = Self::default() };
        let layout = Grid { rows: RING, columns: 1, open: false };
        let alignment = Alignment::between(extension, &own.hold, layout);
        for PosePattern { fitted, learned } in self.poses_mut() {
            for pattern in fitted.iter_mut().chain(learned.iter_mut().map(|(pattern, _)| pattern)) {
                *pattern = pattern.map(|ring| {
                    let mut turned = [0.0; RING];
                    alignment.apply(layout, ring, &mut turned);
                    turned
                });
            }
        }
    }
}
