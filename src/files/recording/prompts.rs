//! The timetable of a prompted recording: rest, a gesture, rest, the next, and so on.

use anyhow::{Result, ensure};

use crate::model::gesture::{self, Name, REST};

/// The start of a rest is left unlabelled for this long, while the arm lets go.
const RELAXING_S: f64 = 0.7;
/// The seconds that are counted down before a gesture.
const COUNTDOWN_S: f64 = 3.0;
const STEP_S: std::ops::RangeInclusive<f64> = 0.1..=3600.0;

/// Times are in seconds from the start.
#[derive(Clone, Debug)]
pub struct Prompts {
    gestures: Vec<Name>,
    /// How many gestures are asked for in all.
    total: u64,
    hold_s: f64,
    rest_s: f64,
}

impl Prompts {
    /// The gestures come in turn, `repeat` times over.
    pub fn new(gestures: &[String], repeat: u32, hold_s: f64, rest_s: f64) -> Result<Self> {
        let gestures: Vec<Name> = gestures.iter().map(|name| name.trim().into()).collect();
        ensure!(
            !gestures.is_empty()
                && gestures.iter().all(|name| !name.is_empty() && !name.contains(char::is_control)),
            "give each gesture a name on one line, as in --gestures fist,open"
        );
        gestures.iter().try_for_each(|name| gesture::check_name(name))?;
        ensure!(repeat > 0, "--repeat must be at least 1");
        ensure!(
            STEP_S.contains(&hold_s) && STEP_S.contains(&rest_s),
            "--hold and --rest take {} to {} seconds",
            STEP_S.start(),
            STEP_S.end()
        );
        Ok(Self { total: gestures.len() as u64 * u64::from(repeat), gestures, hold_s, rest_s })
    }

    pub fn seconds(&self) -> f64 {
        self.total as f64 * (self.rest_s + self.hold_s) + self.rest_s
    }

    /// Empty where the arm is between a gesture and rest.
    pub fn label(&self, time: f64) -> &str {
        match self.position(time) {
            (index, elapsed_s) if index < self.total && elapsed_s >= self.rest_s => self.gesture(index),
            (1.., elapsed_s) if elapsed_s < RELAXING_S.min(self.rest_s / 2.0) => "",
            _ => REST,
        }
    }

    /// What to tell the wearer.
    pub fn prompt(&self, time: f64) -> String {
        let (index, elapsed_s) = self.position(time);
        let (gesture, left) = (self.gesture(index), (self.rest_s - elapsed_s).ceil());
        if index >= self.total {
            "relax; that was the last".into()
        } else if elapsed_s >= self.rest_s {
            format!("NOW: {gesture} ({} of {})", index + 1, self.total)
        } else if left > COUNTDOWN_S {
            format!("relax; next is {gesture}")
        } else {
            format!("relax; {gesture} in {left}")
        }
    }

    /// Where to take up again after an interruption: the rest before the gesture that it spoiled.
    pub fn resume_time(&self, time: f64) -> f64 {
        self.position(time).0 as f64 * (self.rest_s + self.hold_s)
    }

    /// Which rest and gesture a time falls in, and how far into them.
    fn position(&self, time: f64) -> (u64, f64) {
        let period = self.rest_s + self.hold_s;
        // Keeps a sample that falls exactly on an edge from rounding to before it.
        let time = time + 1e-7;
        ((time / period) as u64, time % period)
    }

    fn gesture(&self, index: u64) -> &str {
        &self.gestures[(index % self.gestures.len() as u64) as usize]
    }
}
