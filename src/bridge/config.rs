//! Decides which recognizers run on which sensor, and what they can give.

use anyhow::{Context as _, Result, bail};

use super::step::Setup;
use crate::files::profile::Band;
use crate::model::gesture::{self, BUILT_IN, Gesture, Name, Placement, SNAP};
use crate::model::signal::{SensorInfo, Signal};
use crate::recognize::{Context, Kind, Recognizer, Taught, plug_and_play, primitives, wake};

/// A recognizer, and whether it is the one that wakes.
pub type Member = (Box<dyn Recognizer>, bool);

impl Setup {
    /// The gesture that toggles sleep, if the mapping has a wake gate.
    pub fn wake_gesture(&self) -> Option<Name> {
        let named = self.mapping.wake.as_ref()?.gesture.as_ref().map(|word| word.name());
        Some(named.unwrap_or_else(|| self.taught_wake_gesture()))
    }

    fn taught_wake_gesture(&self) -> Name {
        self.profile.bands.values().find_map(Band::wake_gesture).cloned().unwrap_or_else(|| SNAP.into())
    }

    /// The gestures that the mapping's recognizers could give, with every sensor present.
    pub fn vocabulary(&self) -> Vec<Name> {
        let of = |kind: &Kind| match kind {
            Kind::PlugAndPlay => BUILT_IN.map(Name::from).to_vec(),
            Kind::Wake => vec![self.taught_wake_gesture()],
            Kind::Primitives => primitives::GESTURES.map(Name::from).to_vec(),
            _ => self.taught(*kind).flat_map(Taught::gestures).collect(),
        };
        gesture::distinct(&self.mapping.recognizers.iter().flat_map(of).collect::<Vec<_>>())
    }

    fn taught(&self, kind: Kind) -> impl Iterator<Item = &Taught> {
        self.profile.bands.values().filter_map(move |band| band.taught.get(&kind))
    }

    /// A recognizer of the mapping's that the profile has not been taught.
    pub fn untaught(&self) -> Option<Kind> {
        self.mapping
            .recognizers
            .iter()
            .copied()
            .find(|kind| kind.needs_training() && self.taught(*kind).next().is_none())
    }

    /// Finds the gestures that the mapping names and nothing could give.
    pub fn check(&self) -> Result<()> {
        if let Some(kind) = self.untaught() {
            bail!(
                "the profile has not been taught {kind}; run `sinew train {kind} RECORDING`, or name another with --profile"
            );
        }
        let (known, wake) = (self.vocabulary(), self.wake_gesture());
        if let Some(word) = self.mapping.wake.as_ref().and_then(|wake| wake.gesture.as_ref()) {
            let taught = self.profile.bands.values().filter_map(Band::wake_gesture);
            let choices = || known.iter().chain(taught.clone()).map(|name| &**name).chain([SNAP]);
            if !choices().any(|choice| choice == &**word) {
                let advice = match crate::model::text::likely(word, choices()) {
                    Some(likely) => format!("did you mean `{likely}`?"),
                    None => format!("teach it with `sinew train wake RECORDING --gesture {word}`"),
                };
                return Err(self.mapping.error(word, format!("no recognizer here gives `{word}`; {advice}")));
            }
        }
        self.mapping.check_gestures(&known, wake.as_deref())
    }

    /// Whether the other would build the same recognizers, so that running ones can keep what they have learnt.
    pub(super) fn recognizes_like(&self, other: &Self) -> bool {
        let (a, b) = (&self.mapping, &other.mapping);
        (&a.recognizers, a.method, &a.wake) == (&b.recognizers, b.method, &b.wake)
            && std::sync::Arc::ptr_eq(&self.profile, &other.profile)
    }

    /// A fresh signal for a sensor, aligned as last calibrated.
    pub(super) fn signal(&self, sensor: &str, info: SensorInfo) -> Result<Signal> {
        Ok(Signal::new(info, self.band(sensor, &info)?.map(|band| band.alignment).unwrap_or_default()))
    }

    fn band(&self, sensor: &str, info: &SensorInfo) -> Result<Option<&Band>> {
        let Some(band) = self.profile.band(sensor) else { return Ok(None) };
        match band.check_fits(info) {
            Ok(()) => Ok(Some(band)),
            // It was only borrowed from a sensor of another name.
            Err(_) if !self.profile.bands.contains_key(sensor) => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot use the profile on `{sensor}`")),
        }
    }

    /// Fresh recognizers for a sensor.
    pub(super) fn recognizers(&self, sensor: &str, info: SensorInfo) -> Result<Vec<Member>> {
        let (band, placement) = (self.band(sensor, &info)?, Placement::of(sensor));
        let context =
            band.map_or(Context { info, placement, wearing: None }, |band| band.context(info, placement));
        let sensitivity = self.mapping.wake.clone().unwrap_or_default().sensitivity;
        let waker = |gesture: &Name| {
            let model = band.and_then(|band| band.wake.as_ref()).filter(|model| model.gesture == *gesture);
            let can_snap = **gesture == *SNAP && !placement.upper_arm && !info.envelope && info.channels >= 4;
            (model.is_some() || can_snap).then(|| wake::build(&context, model, sensitivity)).transpose()
        };
        let mut members = Vec::new();
        let gate = self.wake_gesture();
        members.extend(gate.as_ref().map(waker).transpose()?.flatten().map(|recognizer| (recognizer, true)));
        for kind in &self.mapping.recognizers {
            let recognizer = match kind {
                Kind::PlugAndPlay => Some(plug_and_play::build(&context, self.mapping.method)?),
                Kind::Wake if gate == Some(self.taught_wake_gesture()) => None,
                Kind::Wake => waker(&self.taught_wake_gesture())?,
                _ => {
                    let untrained = (!kind.needs_training()).then(Taught::default);
                    let taught = band.and_then(|band| band.taught.get(kind)).or(untrained.as_ref());
                    let fitted =
                        kind.learner().zip(taught).map(|(learner, taught)| learner.fit(taught, &context));
                    fitted.transpose().with_context(|| format!("cannot run {kind} on `{sensor}`"))?
                }
            };
            members.extend(recognizer.map(|recognizer| (recognizer, false)));
        }
        Ok(members)
    }

    /// Fails if these sensors can never wake Sinew or give it a gesture; otherwise says which
    /// gestures they lack, and why.
    pub(super) fn unavailable(&self, given: &[Gesture]) -> Result<Vec<(Name, String)>> {
        let gives = |name: &Name| given.iter().any(|gesture| gesture.name == *name);
        if let Some(wake) = self.wake_gesture().filter(|wake| !gives(wake)) {
            bail!(
                "nothing could wake Sinew: `{wake}` {}; teach a wake gesture with `sinew train wake`, or remove `wake` from the mapping",
                why_not(&wake)
            );
        }
        let mut missing: Vec<_> = (self.vocabulary().into_iter().filter(|name| !gives(name)))
            .map(|name| (name.clone(), format!("it {}", why_not(&name))))
            .collect();
        if let Some((name, why)) = missing.first().filter(|_| given.is_empty()) {
            bail!("this sensor gives no gesture; for `{name}`, {why}");
        }
        // A lone muscle is a switch, and what a whole band could do is no news to its user.
        if given.len() == 1 && !self.mapping.bindings.is_empty() {
            missing
                .retain(|(name, _)| self.mapping.selectors().any(|selector| *selector.gesture() == **name));
        }
        for selector in self.mapping.selectors() {
            if let Some(sensor) = selector.sensor()
                && !given.iter().any(|gesture| selector.matches(gesture))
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

fn why_not(gesture: &str) -> &'static str {
    match gesture {
        "stiffen" => "needs a sensor on the upper arm, as in --source upper_arm=...",
        "up" | "down" | "rotate_cw" | "rotate_ccw" => "needs a forearm band with an IMU",
        "left" | "right" | SNAP => "needs a forearm band with at least four raw channels",
        "fist" => "needs a sensor on the forearm",
        _ => "was taught on a sensor that is not connected",
    }
}
