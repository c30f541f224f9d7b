//! Which gestures are the frets and the strum, for the bands that the player has.

use serde::{Deserialize, Serialize};

use super::{FRETS, Input, Records};
use crate::bridge::{Event, What};
use crate::files::mapping::Mapping;
use crate::files::profile::Profile;
use crate::model::gesture::{Name, Phase, Placement};
use crate::recognize::{Kind, Method, primitives};

pub const FINGERS: [&str; FRETS] = ["index", "middle", "ring"];
/// The recognizers whose gestures are held, the quickest first.
const HELD: [Kind; 3] = [Kind::Fingers, Kind::Poses, Kind::Grid];
/// A flick is reported as it ends. A pose that begins this near to that is the flick itself.
const FLICK_S: f64 = 0.25;
/// A game can wait out a longer gap in the signal than a vehicle can.
const LOST_AFTER_S: f64 = 0.5;

/// How the player strums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Mode {
    #[default]
    TwoBands,
    Flick,
    Key,
    Automatic,
}

pub struct Controls {
    /// As chosen, if the bands allow it.
    pub mode: Mode,
    pub has_two_bands: bool,
    pub frets: [Name; FRETS],
    /// The gestures that could be frets.
    pub poses: Vec<Name>,
    /// The recognizer that gives them, and all that could.
    pub kind: Kind,
    pub kinds: Vec<Kind>,
    fret_sensor: Name,
    strum_sensor: Option<Name>,
    /// The frets that are down, each with when it began. The last counts.
    held: Vec<(usize, f64)>,
    flicked: f64,
}

impl Controls {
    /// None if no sensor has been taught three held gestures.
    pub fn new(sensors: &[Name], profile: &Profile, records: &Records) -> Option<Self> {
        let mut sensors: Vec<_> = sensors.iter().collect();
        // A right-handed guitarist frets with the left hand.
        sensors
            .sort_by_key(|s| (Placement::of(s).upper_arm, Placement::of(s).left_arm == records.left_handed));
        sensors.iter().find_map(|&sensor| {
            let other = sensors.iter().find(|other| **other != sensor && !Placement::of(other).upper_arm);
            let mode = match records.mode {
                Mode::TwoBands if other.is_none() => Mode::Automatic,
                mode => mode,
            };
            let band = profile.band(sensor)?;
            let poses = |kind: Kind| {
                let mut poses = band.taught.get(&kind)?.gestures();
                // The bridge would not tell such a pose from the primitive of the same name.
                poses.retain(|pose| !mode.needs_primitives() || !primitives::GESTURES.contains(&&**pose));
                (poses.len() >= FRETS).then_some(poses)
            };
            let kinds: Vec<_> = HELD.into_iter().filter(|kind| poses(*kind).is_some()).collect();
            let kind = *kinds.iter().find(|kind| **kind == records.recognizer).or(kinds.first())?;
            let poses = poses(kind)?;
            let is_taught = |frets: &[Name; FRETS]| frets.iter().all(|fret| poses.contains(fret));
            let frets = [records.frets.clone(), FINGERS.map(Name::from)].into_iter().find(is_taught);
            Some(Self {
                mode,
                has_two_bands: other.is_some(),
                frets: frets.unwrap_or_else(|| std::array::from_fn(|fret| poses[fret].clone())),
                poses,
                kind,
                kinds,
                fret_sensor: sensor.clone(),
                strum_sensor: other.filter(|_| mode == Mode::TwoBands).map(|other| (*other).clone()),
                held: Vec::new(),
                flicked: f64::MIN,
            })
        })
    }

    /// What the bridge must run.
    pub fn mapping(&self) -> Mapping {
        let mut mapping = Mapping::watching(self.kind, Method::Default);
        mapping.recognizers.extend(self.mode.needs_primitives().then_some(Kind::Primitives));
        mapping.priority.clear();
        mapping.safety.lost_after_s = LOST_AFTER_S;
        mapping
    }

    /// The one that frets, and then any that strums.
    pub fn sensors(&self) -> impl Iterator<Item = &Name> {
        std::iter::once(&self.fret_sensor).chain(&self.strum_sensor)
    }

    pub fn fret(&self) -> Option<usize> {
        self.held.last().map(|(fret, _)| *fret)
    }

    /// What an event means to the judge.
    pub fn hear(&mut self, event: &Event) -> Vec<Input> {
        let What::Gesture { gesture, phase, sensor } = &event.what else { return Vec::new() };
        let (before, begins, frets_here) = (self.fret(), *phase == Phase::Start, *sensor == self.fret_sensor);
        let mut strums = begins && **gesture == *"strum" && self.strum_sensor.as_ref() == Some(sensor);
        match self.frets.iter().position(|fret| fret == gesture).filter(|_| frets_here) {
            // A hand cannot flick and keep its pose, so the last pose stays.
            Some(_) if self.mode == Mode::Flick && (!begins || event.t < self.flicked + FLICK_S) => {}
            Some(fret) if begins => {
                self.held.drain(..self.held.len().saturating_sub(FRETS));
                self.held.push((fret, event.t));
            }
            Some(fret) => self.held.retain(|(held, _)| *held != fret),
            None if self.mode == Mode::Flick && begins && frets_here && **gesture == *"flick" => {
                self.held.retain(|(_, began)| *began < event.t - FLICK_S);
                (self.flicked, strums) = (event.t, true);
            }
            None => {}
        }
        let changed = (self.fret() != before).then(|| Input::Fret(self.fret()));
        changed.into_iter().chain(strums.then_some(Input::Strum)).collect()
    }
}

impl Mode {
    fn needs_primitives(self) -> bool {
        matches!(self, Self::TwoBands | Self::Flick)
    }
}
