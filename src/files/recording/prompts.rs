//! The timetable of a prompted recording: rest, a gesture, rest, the next, and so on.

use anyhow::{Result, ensure};

use crate::model::gesture::{self, Name, REST};

/// How long the start of a rest is left unlabelled, while the arm relaxes.
const RELAXING_S: f64 = 0.7;
/// The seconds that are counted down before a gesture.
const COUNTDOWN_S: f64 = 3.0;
/// The allowed length of a hold or a rest.
const STEP_S: std::ops::RangeInclusive<f64> = 0.1..=3600.0;

/// The schedule of a prompted recording. Times are in seconds from its start.
#[derive(Clone, Debug)]
pub struct Prompts {
    gestures: Vec<Name>,
    /// How many gestures are asked for in all.
    total: u64,
    hold_s: f64,
    rest_s: f64,
}

impl Prompts {
    /// Makes a schedule that asks for each gesture in turn, `repeat` times over.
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

    /// Returns the length of the whole recording, including the last rest.
    pub fn seconds(&self) -> f64 {
        self.total as f64 * (self.rest_s + self.hold_s) + self.rest_s
    }

    /// Returns the label for a sample at `time`. It is empty while the arm relaxes after a gesture.
    pub fn label(&self, time: f64) -> &str {
        match self.position(time) {
            (index, elapsed_s) if index < self.total && elapsed_s >= self.rest_s => self.gesture(index),
            (1.., elapsed_s) if elapsed_s < RELAXING_S.min(self.rest_s / 2.0) => "",
            _ => REST,
        }
    }

    /// Returns the instruction to show the user at `time`.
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

    /// Returns the time to resume from after an interruption: the start of the rest before the interrupted
    /// gesture.
    pub fn resume_time(&self, time: f64) -> f64 {
        self.position(time).0 as f64 * (self.rest_s + self.hold_s)
    }

    /// Returns the index of the rest-and-gesture period that holds `time`, and the seconds since that period
    /// began.
    fn position(&self, time: f64) -> (u64, f64) {
        let period = self.rest_s + self.hold_s;
        // The small offset stops a sample exactly on a boundary from being rounded into the earlier period.
        let time = time + 1e-7;
        ((time / period) as u64, time % period)
    }

    fn gesture(&self, index: u64) -> &str {
        &self.gestures[(index % self.gestures.len() as u64) as usize]
    }
}
