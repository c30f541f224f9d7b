//! Lists of gestures for the simulated arm, such as `snap,fist,rest:2,right:1.5`.

use std::str::FromStr;

use anyhow::{Context, Error, Result};

use super::arm::{Arm, Sample};
use super::poses::Pose;
use crate::model::gesture::REST;
use crate::recognize::{Lesson, Take};

/// The rest before the first step and after each gesture, in seconds.
const PAUSE_S: f32 = 1.0;

/// A sequence of poses, including the rests between them. Each has its length in seconds, or `None` if it is
/// made briefly.
#[derive(Clone, Debug)]
pub struct Script(Vec<(&'static Pose, Option<f32>)>);

impl FromStr for Script {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let pause = (Pose::named(REST)?, Some(PAUSE_S));
        let mut steps = vec![pause];
        for step in text.split(',').map(str::trim) {
            let (name, seconds) = step.split_once(':').map_or((step, None), |(name, s)| (name, Some(s)));
            let pose = Pose::named(name.trim())?;
            let seconds = seconds.map(|seconds| {
                seconds.trim().parse().ok().filter(|s: &f32| s.is_finite() && *s > 0.0).with_context(|| {
                    format!("`{step}` needs a number of seconds above zero, as in `{name}:1.5`")
                })
            });
            steps.push((pose, seconds.transpose()?));
            steps.extend((pose.name != REST).then_some(pause));
        }
        Ok(Self(steps))
    }
}

impl Script {
    /// Makes `arm` perform the script, and yields every sample with its label.
    pub fn play(&self, arm: &mut Arm) -> impl Iterator<Item = (&'static str, Sample)> {
        let mut steps = self.0.iter();
        let (mut label, mut rows_left) = (REST, 0);
        std::iter::from_fn(move || {
            while rows_left == 0 {
                let &(pose, seconds) = steps.next()?;
                let seconds = match pose.name {
                    REST => seconds.unwrap_or(PAUSE_S),
                    _ => arm.make(pose, 1.0, seconds),
                };
                (label, rows_left) = (pose.name, (f64::from(seconds) * arm.forearm().rate_hz).round() as u64);
            }
            rows_left -= 1;
            Some((label, arm.sample()))
        })
    }

    /// Makes `arm` perform the script, and returns the labelled samples.
    pub fn record(&self, mut arm: Arm) -> ScriptRecording {
        let (mut forearm, mut upper_arm) = (Take::default(), Take::default());
        for (row, (label, sample)) in self.play(&mut arm).enumerate() {
            forearm.samples.push(&sample.forearm, sample.imu);
            upper_arm.samples.push(&sample.upper_arm, None);
            match forearm.runs.last_mut() {
                Some((last, rows)) if &**last == label => rows.end += 1,
                _ => forearm.runs.push((label.into(), row..row + 1)),
            }
        }
        upper_arm.runs.clone_from(&forearm.runs);
        ScriptRecording {
            forearm: Lesson { info: arm.forearm(), takes: vec![forearm] },
            upper_arm: Lesson { info: arm.upper_arm(), takes: vec![upper_arm] },
        }
    }
}

/// One labelled take from each sensor.
pub struct ScriptRecording {
    pub forearm: Lesson,
    #[cfg_attr(not(test), allow(dead_code))]
    pub upper_arm: Lesson,
}

#[cfg(test)]
mod tests {
    use super::super::perform;
    use super::*;

    #[test]
    fn labels_each_step_with_rest_between() {
        let lesson = perform("snap, rest:2, right:1.5", 0).upper_arm;
        let runs: Vec<_> = lesson.takes[0].runs.iter().map(|(label, rows)| (&**label, rows.len())).collect();
        assert_eq!(runs, [("rest", 200), ("snap", 200), ("rest", 600), ("right", 420), ("rest", 200)]);
    }

    #[test]
    fn the_seed_decides_the_samples() {
        let samples = |seed| perform("fist", seed).forearm.takes.remove(0).samples;
        assert_eq!(samples(1), samples(1));
        assert_ne!(samples(1), samples(2));
    }

    #[test]
    fn a_bad_step_is_explained() {
        let error = |script: &str| script.parse::<Script>().unwrap_err().to_string();
        assert!(error("snap,fsit").contains("did you mean `fist`?"));
        for script in ["fist:", "fist:-1", "fist:NaN", "fist:inf"] {
            assert!(error(script).contains("as in `fist:1.5`"));
        }
    }
}
