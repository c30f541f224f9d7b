//! The bridge's config: which recognizers it runs on which sensor, and which gestures they can give.

use std::sync::Arc;

use anyhow::{Context as _, Result, bail};
use bevy_ecs::resource::Resource;

use crate::files::mapping::Mapping;
use crate::files::profile::{Profile, SensorProfile};
use crate::model::gesture::{self, BUILT_IN, DOUBLE_FIST, Gesture, HAND_GESTURES, Name, Placement, SNAP};
use crate::model::signal::{SensorInfo, Signal};
use crate::recognize::{
    Context, Recognizer, RecognizerKind, TrainingSet, muscles, plug_and_play, primitives, wake,
};

/// A fitted recognizer, and whether it is the wake recognizer.
pub type FittedRecognizer = (Box<dyn Recognizer>, bool);

/// The mapping and the profile that the bridge runs.
#[derive(Resource, Clone)]
pub struct BridgeConfig {
    pub mapping: Arc<Mapping>,
    pub profile: Arc<Profile>,
}

impl BridgeConfig {
    /// Returns the gesture that toggles sleep, or `None` if the mapping is always awake.
    pub fn wake_gesture(&self) -> Option<Name> {
        let named = self.mapping.wake.as_ref()?.gesture.as_ref().map(|wake_name| wake_name.name());
        let chosen =
            || self.profile.wake_gesture.clone().filter(|name| self.objection_to_waking_with(name).is_none());
        Some(named.or_else(chosen).unwrap_or_else(|| self.trained_wake_gesture()))
    }

    /// Returns the profile's wake gesture, or the snap if none is trained.
    fn trained_wake_gesture(&self) -> Name {
        self.profile
            .sensors
            .values()
            .find_map(SensorProfile::wake_gesture)
            .cloned()
            .unwrap_or_else(|| SNAP.into())
    }

    /// Returns the gestures that the mapping's recognizers could give, with every sensor present.
    pub fn known_gestures(&self) -> Vec<Name> {
        let of = |kind: &RecognizerKind| match kind {
            RecognizerKind::PlugAndPlay => BUILT_IN.map(Name::from).to_vec(),
            RecognizerKind::Wake => vec![self.trained_wake_gesture()],
            RecognizerKind::Primitives => primitives::GESTURES.map(Name::from).to_vec(),
            RecognizerKind::Muscles => self.known_muscles(),
            _ => self.training_sets(*kind).flat_map(TrainingSet::gestures).collect(),
        };
        gesture::distinct(&self.mapping.recognizers.iter().flat_map(of).collect::<Vec<_>>())
    }

    fn training_sets(&self, kind: RecognizerKind) -> impl Iterator<Item = &TrainingSet> {
        self.profile.sensors.values().filter_map(move |entry| entry.training_sets.get(&kind))
    }

    /// Returns a recognizer that the mapping uses, that needs training, and that the profile has no
    /// training for.
    pub fn untrained(&self) -> Option<RecognizerKind> {
        self.mapping
            .recognizers
            .iter()
            .copied()
            .find(|kind| kind.needs_training() && self.training_sets(*kind).next().is_none())
    }

    /// Fails if the mapping uses an untrained recognizer, or names a gesture that no recognizer could give.
    pub fn check(&self) -> Result<()> {
        if let Some(kind) = self.untrained() {
            bail!(
                "{kind} is not trained in this profile; run `sinew train {kind} RECORDING`, or name another profile with --profile"
            );
        }
        let (known, wake) = (self.known_gestures(), self.wake_gesture());
        if let Some(wake_name) = self.mapping.wake.as_ref().and_then(|wake| wake.gesture.as_ref()) {
            let trained = self.profile.sensors.values().filter_map(SensorProfile::wake_gesture);
            let choices =
                || known.iter().chain(trained.clone()).map(|name| &**name).chain([SNAP, DOUBLE_FIST]);
            if !choices().any(|choice| choice == &**wake_name) {
                let advice = match crate::model::text::closest_match(wake_name, choices()) {
                    Some(likely) => format!("did you mean `{likely}`?"),
                    None => format!("train it with `sinew train wake RECORDING --gesture {wake_name}`"),
                };
                return Err(self
                    .mapping
                    .error(wake_name, format!("no recognizer here gives `{wake_name}`; {advice}")));
            }
        }
        self.mapping.check_gestures(&known, wake.as_deref())
    }

    /// Returns what is valid in the mapping, but may surprise its user.
    pub fn warnings(&self) -> Vec<String> {
        let wakes_by_fist = self.wake_gesture().is_some_and(|gesture| *gesture == *DOUBLE_FIST);
        let risky =
            self.mapping.bindings.iter().filter(|binding| wakes_by_fist && binding.moves_on_a_brief_fist());
        let warning = |output| {
            format!(
                "`fist` moves `{output}`, so the first fist of the `{DOUBLE_FIST}` that puts Sinew to sleep will move it too; bind another gesture, or add `held_s: 2`"
            )
        };
        gesture::distinct(risky.filter_map(|binding| binding.output.as_ref()))
            .into_iter()
            .map(warning)
            .chain(self.tuning_warnings())
            .collect()
    }

    /// Whether `other` would build the same recognizers, so that the running ones can be kept.
    pub(super) fn has_same_recognizers(&self, other: &Self) -> bool {
        let (a, b) = (&self.mapping, &other.mapping);
        (&a.recognizers, a.method) == (&b.recognizers, b.method)
            && (self.wake_gesture(), self.wake_sensitivities())
                == (other.wake_gesture(), other.wake_sensitivities())
            && stops_by_hand(a) == stops_by_hand(b)
            && self.muscle_uses() == other.muscle_uses()
            && Arc::ptr_eq(&self.profile, &other.profile)
    }

    /// Returns a new signal for a sensor, with the wiring and the alignment from its last calibration.
    pub(super) fn signal(&self, sensor: &str, info: SensorInfo) -> Result<Signal> {
        let entry = self.sensor_profile(sensor, &info)?;
        let (alignment, wiring) =
            entry.map(|entry| (entry.alignment, entry.wiring.clone())).unwrap_or_default();
        Ok(Signal::new(info, alignment).with_wiring(wiring))
    }

    /// Returns the profile's entry for a sensor. Fails if the sensor's own entry does not match `info`.
    pub(super) fn sensor_profile(&self, sensor: &str, info: &SensorInfo) -> Result<Option<&SensorProfile>> {
        let Some(entry) = self.profile.sensor(sensor) else { return Ok(None) };
        match entry.check_fits(info) {
            Ok(()) => Ok(Some(entry)),
            // The entry is another sensor's, used only as a fallback, or Sinew can do without it. So a
            // mismatch is not an error.
            Err(_) if !self.profile.sensors.contains_key(sensor) || entry.is_dispensable() => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot use the profile on `{sensor}`")),
        }
    }

    /// Fits new recognizers for a sensor.
    pub(super) fn recognizers(&self, sensor: &str, info: SensorInfo) -> Result<Vec<FittedRecognizer>> {
        let (entry, placement) = (self.sensor_profile(sensor, &info)?, Placement::of(sensor));
        let mut context = entry
            .map_or(Context { placement, ..Context::plain(info) }, |entry| entry.context(info, placement));
        // A rival makes the built-in gestures that resemble it wait, which one that stops a vehicle must not.
        if let Some(entry) = entry.filter(|_| !stops_by_hand(&self.mapping)) {
            let has_custom = self.mapping.recognizers.contains(&RecognizerKind::Custom);
            context.rivals = entry.rivals(&info, has_custom, self.wake_gesture().as_deref());
        }
        let [asleep, awake] = self.wake_sensitivities();
        let build_wake = |gesture: &Name, sensitivity| {
            let model = entry.and_then(|entry| entry.wake.as_ref()).filter(|model| model.gesture == *gesture);
            if model.is_none() && **gesture == *DOUBLE_FIST && !placement.upper_arm {
                return wake::build_double_fist(&context, sensitivity).map(Some);
            }
            let can_snap = **gesture == *SNAP && !placement.upper_arm && !info.envelope && info.channels >= 4;
            (model.is_some() || can_snap).then(|| wake::build(&context, model, sensitivity)).transpose()
        };
        let mut recognizers = Vec::new();
        let gate = self.wake_gesture();
        if let Some(gesture) = &gate
            && let Some(wakes) = build_wake(gesture, asleep)?
        {
            let sleeps = if awake == asleep { None } else { build_wake(gesture, awake)? };
            recognizers.push(match sleeps {
                Some(sleeps) => (Box::new(wake::TwoWay::new(wakes, sleeps)) as _, true),
                None => (wakes, true),
            });
        }
        for kind in &self.mapping.recognizers {
            let recognizer = match kind {
                RecognizerKind::PlugAndPlay => Some(plug_and_play::build(&context, self.mapping.method)?),
                RecognizerKind::Muscles => Some(self.muscles(sensor, &info, entry)),
                RecognizerKind::Wake if gate == Some(self.trained_wake_gesture()) => None,
                RecognizerKind::Wake => build_wake(&self.trained_wake_gesture(), awake)?,
                _ => {
                    let untrained = (!kind.needs_training()).then(TrainingSet::default);
                    let trained =
                        entry.and_then(|entry| entry.training_sets.get(kind)).or(untrained.as_ref());
                    let fitted =
                        kind.learner().zip(trained).map(|(learner, trained)| learner.fit(trained, &context));
                    fitted.transpose().with_context(|| format!("cannot run {kind} on `{sensor}`"))?
                }
            };
            recognizers.extend(recognizer.map(|recognizer| (recognizer, false)));
        }
        Ok(recognizers)
    }

    fn binds(&self, gesture: &str) -> bool {
        self.mapping.selectors().any(|selector| selector.gesture() == gesture)
    }

    /// Returns the gestures that are not `available` from the connected sensors, each with the reason.
    /// Fails if the wake gesture is one of them, or if no gesture is available.
    pub(super) fn unavailable(&self, available: &[Gesture]) -> Result<Vec<(Name, String)>> {
        let is_available = |name: &Name| available.iter().any(|gesture| gesture.name == *name);
        if let Some(wake) = self.wake_gesture().filter(|wake| !is_available(wake)) {
            bail!(
                "nothing could wake Sinew: `{wake}` {}; train a wake gesture with `sinew train wake`, or remove `wake` from the mapping",
                requirement(&wake)
            );
        }
        let mut missing: Vec<_> = (self.known_gestures().into_iter().filter(|name| !is_available(name)))
            .map(|name| (name.clone(), format!("it {}", requirement(&name))))
            .collect();
        if let Some((name, reason)) = missing.first().filter(|_| available.is_empty()) {
            bail!("this sensor gives no gesture; for `{name}`, {reason}");
        }
        missing.retain(|(name, _)| muscles::channel_of(name).is_none() || self.binds(name));
        // A sensor on one muscle is used as a switch, so list only the gestures that the mapping uses.
        if available.len() == 1 && !self.mapping.bindings.is_empty() {
            missing.retain(|(name, _)| self.binds(name));
        }
        for name in self.known_gestures().iter().filter(|name| is_available(name) && self.is_left_out(name)) {
            let reason =
                format!("it is left out in the profile; `sinew profile put-back {name}` puts it back");
            missing.push((name.clone(), reason));
        }
        for selector in self.mapping.selectors() {
            if let Some(sensor) = selector.sensor()
                && !available.iter().any(|gesture| selector.matches(gesture))
                && !missing.iter().any(|(name, _)| **name == *selector.0)
            {
                missing.push((
                    selector.0.name(),
                    format!("it needs a sensor that gives it, as in --source {sensor}=..."),
                ));
            }
        }
        Ok(missing)
    }
}

/// Whether a built-in gesture of the hand helps to stop or land a vehicle, on any sensor.
fn stops_by_hand(mapping: &Mapping) -> bool {
    let mut urgent = mapping.bindings.iter().filter(|binding| mapping.is_urgent(binding));
    urgent.any(|binding| binding.trigger.selectors().any(|named| HAND_GESTURES.contains(&named.gesture())))
}

/// Returns what a gesture needs and the connected sensors lack, as the end of a sentence.
fn requirement(gesture: &str) -> &'static str {
    match gesture {
        "stiffen" => "needs a sensor on the upper arm, as in --source upper_arm=...",
        "up" | "down" | "rotate_cw" | "rotate_ccw" => "needs a forearm armband with an IMU",
        "left" | "right" | SNAP => "needs a forearm armband with at least four raw channels",
        "fist" | DOUBLE_FIST => "needs a sensor on the forearm",
        _ if muscles::channel_of(gesture).is_some() => "needs a sensor with that many channels",
        _ => "was trained on a sensor that is not connected",
    }
}
