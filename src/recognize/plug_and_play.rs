//! The eight gestures that need no training.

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

use super::flex::{self, Flex};
use super::{Context, Gauge, Method, Reading, Recognizer, State};
use crate::model::gesture::Name;
use crate::model::signal::Signal;
use forearm::{Forearm, Pose};
use posture::Posture;
use published::Published;
use rotation::Rotation;
use stiffen::Stiffen;

/// The fewest raw channels from which the default tells wrist gestures from a fist.
const RING_CHANNELS: usize = 4;

/// The recognizer for one sensor. It lists only the gestures that this sensor can give.
pub fn build(context: &Context, method: Method) -> Result<Box<dyn Recognizer>> {
    let Context { info, placement, .. } = context;
    if placement.upper_arm {
        return Ok(Box::new(Stiffen::new(info, method)));
    }
    let (muscles, waves) = match method {
        Method::Published => (Muscles::Published(Box::new(Published::new(context)?)), info.channels > 1),
        Method::Default if info.envelope || info.channels < RING_CHANNELS => {
            (Muscles::Flex(Box::new(Flex::new(info))), false)
        }
        Method::Default => (Muscles::Network(Box::new(Forearm::new(context)?)), true),
    };
    let gestures = [
        (&["fist"][..], true),
        (&["left", "right"], waves),
        (&["up", "down"], waves && info.imu),
        (&["rotate_cw", "rotate_ccw"], info.imu),
    ];
    Ok(Box::new(PlugAndPlay {
        gestures: gestures
            .iter()
            .filter(|(_, given)| *given)
            .flat_map(|(names, _)| *names)
            .copied()
            .collect(),
        method,
        left_arm: placement.left_arm,
        muscles,
        posture: Posture::default(),
        rotation: Rotation::new(method),
        holds: [None; 2],
    }))
}

/// A pose with its effort, from 0 to 1.
type Held = Option<(Pose, f32)>;

enum Muscles {
    Network(Box<Forearm>),
    Flex(Box<Flex>),
    Published(Box<Published>),
}

impl Muscles {
    /// Only the published detectors, being independent, can find two poses at once.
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

/// What has become of a pose that the muscles hold.
#[derive(Clone, Copy)]
enum Verdict {
    /// The arm is moving too much to tell.
    Waiting,
    /// It was only the work of turning the forearm.
    Dropped,
    /// The name stays however the arm moves afterwards.
    Named(&'static str),
}

/// The gestures of a forearm sensor.
struct PlugAndPlay {
    gestures: Vec<&'static str>,
    method: Method,
    left_arm: bool,
    muscles: Muscles,
    posture: Posture,
    rotation: Rotation,
    holds: [Option<(Pose, Verdict)>; 2],
}

impl PlugAndPlay {
    fn judge(&mut self, pose: Pose, rotating: bool) -> Verdict {
        if rotating && self.method == Method::Default {
            return Verdict::Dropped;
        }
        if !self.posture.allows(pose, self.method) {
            return Verdict::Waiting;
        }
        if pose != Pose::Fist {
            self.posture.note_wave();
        }
        Verdict::Named(self.name(pose))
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
        for (slot, held) in self.muscles.step(signal).into_iter().enumerate() {
            self.holds[slot] = held.map(|(pose, effort)| {
                let verdict = match self.holds[slot] {
                    Some((same, verdict @ (Verdict::Dropped | Verdict::Named(_)))) if same == pose => verdict,
                    _ => self.judge(pose, turn.is_some()),
                };
                if let Verdict::Named(name) = verdict {
                    made[slot] = Some((name, effort));
                }
                (pose, verdict)
            });
        }
        let forming = match (&self.muscles, self.holds[0]) {
            (_, Some((pose, Verdict::Waiting))) => Some(self.name(pose)),
            (Muscles::Network(forearm), _) => forearm.forming().map(|pose| self.name(pose)),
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
        let mut gauges = match &self.muscles {
            Muscles::Network(forearm) => forearm.gauges(),
            Muscles::Flex(flex) => vec![flex.gauge("flex")],
            Muscles::Published(published) => published.gauges(),
        };
        gauges.extend(self.gestures.contains(&"rotate_cw").then(|| self.rotation.gauge()));
        gauges
    }
}

/// The reading of a gesture that is either made, with this effort, or not.
fn active(effort: Option<f32>) -> Reading {
    effort.map_or_else(Reading::default, |effort| Reading { state: State::Active, effort })
}
