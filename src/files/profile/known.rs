//! The wearer's known levels around the arm, by which a band that has moved is noticed.

use super::SensorProfile;
use crate::model::gesture::{HAND_GESTURES, Name, Placement};
use crate::model::signal::SensorInfo;
use crate::recognize::forearm::{self, Pattern, Pose, Resampler};
use crate::recognize::plug_and_play::pose_of;
use crate::recognize::wearing::Known;

impl SensorProfile {
    /// Returns what each recognizer expects of a band that is worn as it was last calibrated.
    pub fn known_levels(&self, info: &SensorInfo, placement: Placement) -> Vec<Known> {
        if !forearm::suits(info) {
            return Vec::new();
        }
        let fitted: Vec<_> = self.patterns.fitted_patterns().map(Pattern::ring).collect();
        let names = HAND_GESTURES.into_iter().map(Name::from);
        let built_in = if fitted.is_empty() {
            let gestures = names.filter(|name| pose_of(name, placement) == Some(Pose::Extension)).collect();
            let calibration = self.context(*info, placement).calibration;
            let ring = calibration.map(|today| Resampler::new(info.layout()).ring(&today.extension));
            Known { gestures, rings: ring.into_iter().collect() }
        } else {
            Known { gestures: names.collect(), rings: fitted }
        };
        let wake = self.wake.as_ref().and_then(|model| {
            Some(Known { gestures: vec![model.gesture.clone()], rings: vec![model.pattern(info)?.ring()] })
        });
        let trained = self.training_sets.iter().filter_map(|(kind, set)| {
            Some(Known { gestures: set.gestures(), rings: kind.learner()?.rings(set, info) })
        });
        trained.chain(wake).chain([built_in]).filter(|known| !known.rings.is_empty()).collect()
    }
}
