//! Chooses the gestures that fret and strum on the player's sensors, and turns them into the judge's input.

use super::{FINGERS, FRETS, Input, Records, StrumMode};
use crate::bridge::{Event, EventKind};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::gesture::{Name, Phase, Placement};
use crate::recognize::{Method, RecognizerKind, primitives};

/// The recognizers whose gestures can be held as frets, the quickest first.
const HELD_RECOGNIZERS: [RecognizerKind; 3] =
    [RecognizerKind::Fingers, RecognizerKind::Poses, RecognizerKind::Grid];
/// A flick is reported when it ends. A pose that starts within this time of that is part of the flick.
const FLICK_S: f64 = 0.25;
/// The gap in the samples that counts as a lost signal. A game can allow a longer one than a vehicle can.
const LOST_AFTER_S: f64 = 0.5;

/// The player's fret and strum gestures, and which frets are held.
pub struct Controls {
    /// The mode in use: the player's choice, or `Automatic` if that needs a second armband and there is none.
    pub mode: StrumMode,
    pub has_two_armbands: bool,
    pub frets: [Name; FRETS],
    /// The trained gestures that the player can choose as frets.
    pub poses: Vec<Name>,
    /// The recognizer of the fret gestures.
    pub kind: RecognizerKind,
    /// Every recognizer that has enough trained gestures to give the frets.
    pub kinds: Vec<RecognizerKind>,
    fret_sensor: Name,
    strum_sensor: Option<Name>,
    /// The frets that are held, each with its start time. The last one is the current fret.
    held: Vec<(usize, f64)>,
    /// The time of the last flick.
    flicked_at: f64,
}

impl Controls {
    /// Chooses the sensors and gestures. Returns `None` if no sensor is trained on three held gestures.
    pub fn new(sensors: &[Name], profile: &Profile, records: &Records) -> Option<Self> {
        let mut sensors: Vec<_> = sensors.iter().collect();
        // A right-handed guitarist frets with the left hand.
        sensors
            .sort_by_key(|s| (Placement::of(s).upper_arm, Placement::of(s).left_arm == records.left_handed));
        sensors.iter().find_map(|&sensor| {
            let other = sensors.iter().find(|other| **other != sensor && !Placement::of(other).upper_arm);
            let mode = match records.mode {
                StrumMode::OtherArm if other.is_none() => StrumMode::Automatic,
                mode => mode,
            };
            let sensor_profile = profile.sensor(sensor)?;
            let poses = |kind: RecognizerKind| {
                let mut poses = sensor_profile.training_sets.get(&kind)?.gestures();
                // Leave out any pose that is named like a primitive, because the bridge cannot tell the two apart.
                poses.retain(|pose| !mode.needs_primitives() || !primitives::GESTURES.contains(&&**pose));
                (poses.len() >= FRETS).then_some(poses)
            };
            let kinds: Vec<_> = HELD_RECOGNIZERS.into_iter().filter(|kind| poses(*kind).is_some()).collect();
            let kind = *kinds.iter().find(|kind| **kind == records.recognizer).or(kinds.first())?;
            let poses = poses(kind)?;
            let is_trained = |frets: &[Name; FRETS]| frets.iter().all(|fret| poses.contains(fret));
            let frets = [records.frets.clone(), FINGERS.map(Name::from)].into_iter().find(is_trained);
            Some(Self {
                mode,
                has_two_armbands: other.is_some(),
                frets: frets.unwrap_or_else(|| std::array::from_fn(|fret| poses[fret].clone())),
                poses,
                kind,
                kinds,
                fret_sensor: sensor.clone(),
                strum_sensor: other.filter(|_| mode == StrumMode::OtherArm).map(|other| (*other).clone()),
                held: Vec::new(),
                flicked_at: f64::MIN,
            })
        })
    }

    /// Returns the mapping that runs the recognizers for these controls.
    pub fn mapping(&self) -> Mapping {
        let mut mapping = Mapping::recognizer_only(self.kind, Method::Default);
        mapping.recognizers.extend(self.mode.needs_primitives().then_some(RecognizerKind::Primitives));
        mapping.priority.clear();
        mapping.safety.lost_after_s = LOST_AFTER_S;
        mapping
    }

    /// Returns the sensor that frets, then the one that strums, if there is one.
    pub fn sensors(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.fret_sensor).chain(&self.strum_sensor)
    }

    pub fn fret(&self) -> Option<usize> {
        self.held.last().map(|(fret, _)| *fret)
    }

    /// Updates the held frets from a bridge event, and returns the resulting inputs for the judge.
    pub fn handle(&mut self, event: &Event) -> Vec<Input> {
        let EventKind::Gesture { gesture, phase, sensor } = &event.kind else { return Vec::new() };
        let (before, begins, frets_here) = (self.fret(), *phase == Phase::Start, *sensor == self.fret_sensor);
        let mut strums = begins && **gesture == *"strum" && self.strum_sensor.as_ref() == Some(sensor);
        match self.frets.iter().position(|fret| fret == gesture).filter(|_| frets_here) {
            // A hand cannot keep its pose while it flicks, so the fret stays held after the pose ends.
            Some(_) if self.mode == StrumMode::Flick && (!begins || event.t < self.flicked_at + FLICK_S) => {}
            Some(fret) if begins => {
                self.held.drain(..self.held.len().saturating_sub(FRETS));
                self.held.push((fret, event.t));
            }
            Some(fret) => self.held.retain(|(held, _)| *held != fret),
            None if self.mode == StrumMode::Flick && begins && frets_here && **gesture == *"flick" => {
                self.held.retain(|(_, began)| *began < event.t - FLICK_S);
                (self.flicked_at, strums) = (event.t, true);
            }
            None => {}
        }
        let changed = (self.fret() != before).then(|| Input::Fret(self.fret()));
        changed.into_iter().chain(strums.then_some(Input::Strum)).collect()
    }
}
