//! The `plug-and-play` recognizer: eight gestures that need no training.

mod envelopes;
mod forearm;
mod posture;
mod published;
mod rotation;
mod stiffen;
#[cfg(test)]
mod tests;
mod wrist;

use anyhow::Result;
use forearm::{Forearm, Pose};
use posture::Posture;
use published::Published;
use rotation::Rotation;
use stiffen::Stiffen;

use super::flex::{self, Flex};
use super::{Context, Gauge, Method, Reading, Recognizer, State};
use crate::model::gesture::Name;
use crate::model::signal::Signal;

/// The fewest raw channels with which the default method can tell wrist gestures from a fist.
const MIN_RING_CHANNELS: usize = 4;

/// Builds the recognizer for one sensor. It lists only the gestures that this sensor can give.
pub fn build(context: &Context, method: Method) -> Result<Box<dyn Recognizer>> {
    let Context { info, placement, .. } = context;
    if placement.upper_arm {
        return Ok(Box::new(Stiffen::new(info, method)));
    }
    let (pose_detector, has_wrist_poses) = match method {
        Method::Published => (PoseDetector::Published(Box::new(Published::new(context)?)), info.channels > 1),
        Method::Default if info.envelope || info.channels < MIN_RING_CHANNELS => {
            (PoseDetector::Flex(Box::new(Flex::new(info))), false)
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
    }))
}

/// The pose being held, if any, with its effort from 0 to 1.
type Held = Option<(Pose, f32)>;

/// The detector that finds poses in the EMG, chosen by method and sensor.
enum PoseDetector {
    Network(Box<Forearm>),
    Flex(Box<Flex>),
    Published(Box<Published>),
}

impl PoseDetector {
    /// Returns the poses being held. Only the published detectors can find two at once, because they are
    /// independent.
    fn step(&mut self, signal: &Signal) -> [Held; 2] {
        match self {
            Self::Network(forearm) => [forearm.step(signal), None],
            Self::Flex(flex) => {
                let channels = signal.info().channels;
                let level = (0..channels).map(|channel| flex::level(signal, channel)).sum::<f32>();
                [flex.step(level / channels as f32).map(|effort| (Pose::Fist, effort)), None]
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

    fn gauges(&self) -> Vec<Gauge> {
        let mut gauges = match &self.pose_detector {
            PoseDetector::Network(forearm) => forearm.gauges(),
            PoseDetector::Flex(flex) => vec![flex.gauge("flex")],
            PoseDetector::Published(published) => published.gauges(),
        };
        gauges.extend(self.gestures.contains(&"rotate_cw").then(|| self.rotation.gauge()));
        gauges
    }
}

/// Returns an active reading with this effort, or an absent one for `None`.
fn active(effort: Option<f32>) -> Reading {
    effort.map_or_else(Reading::default, |effort| Reading { state: State::Active, effort })
}
