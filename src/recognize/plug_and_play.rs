//! The `plug-and-play` recognizer: eight gestures that need no training.

mod envelopes;
mod posture;
mod published;
mod rotation;
mod stiffen;
#[cfg(test)]
mod tests;
mod wrist;

use anyhow::Result;
use posture::Posture;
use published::Published;
use rotation::Rotation;
use stiffen::Stiffen;

use super::evidence::{Evidence, REST};
use super::flex::{self, Switch};
use super::forearm::{self, Forearm, MIN_CHANNELS as MIN_RING_CHANNELS, Patterns, Pose};
use super::{Context, Doubt, Gauge, Method, Movement, Reading, Recognizer, State};
use crate::model::gesture::{HAND_GESTURES, Name, Placement, ROTATE_CW};
use crate::model::signal::{Signal, ticks};

/// About how long after the muscles' onset the model starts a pose.
const START_TICKS: usize = ticks(0.2);

/// Builds the recognizer for one sensor. It lists only the gestures that this sensor can give.
pub fn build(context: &Context, method: Method) -> Result<Box<dyn Recognizer>> {
    let Context { info, placement, .. } = context;
    if placement.upper_arm {
        return Ok(Box::new(Stiffen::new(info, method)));
    }
    let (pose_detector, has_wrist_poses) = match method {
        Method::Published => (PoseDetector::Published(Box::new(Published::new(context)?)), info.channels > 1),
        Method::Default if !forearm::suits(info) => {
            let mut switch = Switch::new(info);
            switch.set_level(context.muscle_level);
            (PoseDetector::Switch(Box::new(switch)), false)
        }
        Method::Default => (PoseDetector::Network(Box::new(Forearm::new(context)?)), true),
    };
    let gestures = [
        (&["fist"][..], true),
        (&["left", "right"], has_wrist_poses),
        (&["up", "down"], has_wrist_poses && info.imu),
        (&["rotate_cw", "rotate_ccw"], info.imu),
    ];
    Ok(Box::new(PlugAndPlay {
        gestures: gestures
            .iter()
            .filter(|(_, available)| *available)
            .flat_map(|(names, _)| *names)
            .copied()
            .collect(),
        method,
        left_arm: placement.left_arm,
        pose_detector,
        posture: Posture::default(),
        rotation: Rotation::new(method),
        holds: [None; 2],
        is_rotating: false,
        allowed: [false; HAND_GESTURES.len()],
    }))
}

/// Returns the pose that gives a built-in gesture, on an arm that is placed so.
pub fn pose_of(gesture: &str, placement: Placement) -> Option<Pose> {
    match (gesture, placement.left_arm) {
        ("fist", _) => Some(Pose::Fist),
        ("up", _) | ("right", false) | ("left", true) => Some(Pose::Extension),
        ("down", _) | ("left", false) | ("right", true) => Some(Pose::Flexion),
        _ => None,
    }
}

/// The pose being held, if any, with its effort from 0 to 1.
type Held = Option<(Pose, f32)>;

/// The detector that finds poses in the EMG, chosen by method and sensor.
enum PoseDetector {
    Network(Box<Forearm>),
    Switch(Box<Switch>),
    Published(Box<Published>),
}

impl PoseDetector {
    /// Returns the poses being held. Only the published detectors can find two at once, because they are
    /// independent.
    fn step(&mut self, signal: &Signal) -> [Held; 2] {
        match self {
            Self::Network(forearm) => [forearm.step(signal), None],
            Self::Switch(switch) => {
                [switch.step(flex::mean_level(signal)).map(|effort| (Pose::Fist, effort)), None]
            }
            Self::Published(published) => published.step(signal),
        }
    }
}

/// Whether a pose that the detector has found counts as a gesture.
#[derive(Clone, Copy)]
enum HoldState {
    /// The arm is moving too much to decide yet.
    Waiting,
    /// The pose was only the muscle activity of turning the forearm.
    Dropped,
    /// The pose is this gesture, and stays so however the arm moves afterwards.
    Named(&'static str),
}

/// The recognizer for a forearm sensor.
struct PlugAndPlay {
    gestures: Vec<&'static str>,
    method: Method,
    left_arm: bool,
    pose_detector: PoseDetector,
    posture: Posture,
    rotation: Rotation,
    holds: [Option<(Pose, HoldState)>; 2],
    is_rotating: bool,
    /// For each of the hand's gestures, whether the arm has allowed it since its pose began to show.
    allowed: [bool; HAND_GESTURES.len()],
}

impl PlugAndPlay {
    fn classify_hold(&mut self, pose: Pose, rotating: bool) -> HoldState {
        if rotating && self.method == Method::Default {
            return HoldState::Dropped;
        }
        if !self.posture.allows(pose, self.method) {
            return HoldState::Waiting;
        }
        if pose != Pose::Fist {
            self.posture.note_wrist_gesture();
        }
        HoldState::Named(self.name(pose))
    }

    fn name(&self, pose: Pose) -> &'static str {
        match (self.posture.is_rolled(), pose == Pose::Extension) {
            _ if pose == Pose::Fist => "fist",
            (true, true) => "up",
            (true, false) => "down",
            (false, extension) if extension == self.left_arm => "left",
            (false, _) => "right",
        }
    }
}

impl Recognizer for PlugAndPlay {
    fn gestures(&self) -> Vec<Name> {
        self.gestures.iter().copied().map(Name::from).collect()
    }

    fn step(&mut self, signal: &Signal, readings: &mut [Reading]) {
        let turn = signal.imu().filter(|_| signal.info().imu).and_then(|imu| {
            self.posture.step(imu);
            self.rotation.step(imu.gyro, self.posture.clockwise())
        });
        self.is_rotating = turn.is_some();
        let mut made = [None, None, turn];
        for (slot, held) in self.pose_detector.step(signal).into_iter().enumerate() {
            self.holds[slot] = held.map(|(pose, effort)| {
                let state = match self.holds[slot] {
                    Some((same, state @ (HoldState::Dropped | HoldState::Named(_)))) if same == pose => state,
                    _ => self.classify_hold(pose, turn.is_some()),
                };
                if let HoldState::Named(name) = state {
                    made[slot] = Some((name, effort));
                }
                (pose, state)
            });
        }
        let forming = match (&self.pose_detector, self.holds[0]) {
            (_, Some((pose, HoldState::Waiting))) => Some(self.name(pose)),
            (PoseDetector::Network(forearm), _) => forearm.forming().map(|pose| self.name(pose)),
            _ => None,
        };
        for (reading, gesture) in readings.iter_mut().zip(&self.gestures) {
            *reading =
                active(made.iter().flatten().find(|(name, _)| name == gesture).map(|(_, effort)| *effort));
            if forming == Some(gesture) {
                reading.state = reading.state.max(State::Forming);
            }
        }
    }

    fn weigh(&mut self, signal: &Signal, gesture: usize, bar: f32) -> Evidence {
        let name = self.gestures[gesture];
        let Some(pose) = pose_of(name, Placement { left_arm: self.left_arm, upper_arm: false }) else {
            let gyro = signal.imu().map_or([0.0; 3], |imu| imu.gyro);
            return self.rotation.weigh(name == ROTATE_CW, bar, gyro, self.posture.clockwise());
        };
        let evidence = match &mut self.pose_detector {
            PoseDetector::Network(forearm) => forearm.evidence(pose),
            PoseDetector::Switch(switch) => switch.evidence(),
            PoseDetector::Published(published) => published.evidence(pose),
        };
        let may_start = match self.holds.iter().flatten().find(|(held, _)| *held == pose) {
            Some((_, HoldState::Named(named))) => *named == name,
            Some(_) => false,
            None => self.name(pose) == name && !self.is_rotating && self.posture.allows(pose, self.method),
        };
        // The hand's gestures are listed first.
        let allowed = &mut self.allowed[gesture];
        *allowed = evidence.margin > REST && (*allowed || may_start);
        evidence.only_if(|| *allowed)
    }

    fn doubt(&mut self, doubt: Doubt) {
        if let PoseDetector::Network(forearm) = &mut self.pose_detector {
            forearm.doubt(doubt);
        }
    }

    fn gauges(&self) -> Vec<Gauge> {
        let mut gauges = match &self.pose_detector {
            PoseDetector::Network(forearm) => forearm.gauges(),
            PoseDetector::Switch(switch) => vec![switch.gauge("flex")],
            PoseDetector::Published(published) => published.gauges(),
        };
        gauges.extend(self.gestures.contains(&"rotate_cw").then(|| self.rotation.gauge()));
        gauges
    }

    fn movement(&self, gesture: usize) -> Option<Movement> {
        // The published detectors are independent, and rely on the mapping's priorities.
        let competes = self.method == Method::Default && HAND_GESTURES.contains(&self.gestures[gesture]);
        competes.then_some(Movement { ticks: START_TICKS, is_over: false })
    }

    fn learned(&self) -> Option<&Patterns> {
        if let PoseDetector::Network(forearm) = &self.pose_detector { forearm.learned() } else { None }
    }

    fn resume(&mut self, patterns: &Patterns) {
        if let PoseDetector::Network(forearm) = &mut self.pose_detector {
            forearm.resume(patterns);
        }
    }
}

/// Returns an active reading with this effort, or an absent one for `None`.
fn active(effort: Option<f32>) -> Reading {
    effort.map_or_else(Reading::default, |effort| Reading { state: State::Active, effort })
}
