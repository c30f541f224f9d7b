//! Autoplay: plays a song with the two simulated arms. The judge gets only the gestures that the recognizers
//! find in their signals.

use std::sync::Arc;

use anyhow::{Context, Result};

use super::fingering::MIN_GAP_S;
use super::song::LEAD_IN_S;
use super::{Controls, FINGERS, Judge, Note, Records};
use crate::bridge::BridgeConfig;
use crate::devices::source::sim::{Side, SimulatedArms, perform};
use crate::files::profile::{Profile, TrainingOptions};
use crate::model::gesture::{DEFAULT_SENSOR, Name, OTHER};
use crate::model::signal::TICK_HZ;
use crate::recognize::{Method, RecognizerKind};
use crate::runtime::SimulatedRun;

/// The names of the simulated sensors: the one that frets, then the one that strums.
pub const SENSORS: [&str; 2] = [DEFAULT_SENSOR, "left"];
/// Autoplay pinches a finger this long before its note, if the previous note allows.
const FINGER_LEAD_S: f64 = 0.2;
/// After a change of finger, the previous finger is still recognised for at least this long.
const FINGER_OVERLAP_S: f64 = 0.08;

/// One movement of the simulated arms. `Pinch` holds the index of a fret.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Pinch(usize),
    Strum,
}

impl Move {
    pub fn make(self, arms: &SimulatedArms) -> Result<()> {
        match self {
            Self::Pinch(fret) => arms.hold(Side::Right, FINGERS[fret], 1.0),
            Self::Strum => arms.make(Side::Left, "strum"),
        }
    }
}

/// Returns a profile for the simulated arms, trained on generated samples.
pub fn profile() -> Result<Profile> {
    let mut pinches = perform(&["index:1,middle:1,ring:1,flick"; 4].join(","), 1).forearm;
    let runs = pinches.takes.iter_mut().flat_map(|take| &mut take.runs);
    runs.filter(|(label, _)| **label == *"flick").for_each(|(label, _)| *label = OTHER.into());
    let squeezes =
        SENSORS.map(|sensor| (sensor, RecognizerKind::Primitives, perform("squeeze,squeeze", 2).forearm));
    let mut profile = Profile::default();
    for (sensor, kind, lesson) in squeezes.into_iter().chain([(SENSORS[0], RecognizerKind::Fingers, pinches)])
    {
        let options = TrainingOptions { kind, method: Method::Default, gesture: None, add: false };
        profile.sensor_mut(sensor, lesson.info)?.train(&options, lesson)?;
    }
    Ok(profile)
}

/// Returns the moves that play these notes, each with its time, in order.
pub fn plan(notes: &[Note]) -> Vec<(f64, Move)> {
    let (mut moves, mut strummed) = (Vec::new(), f64::MIN);
    let mut fretted: Option<&Note> = None;
    for (at, note) in notes.iter().enumerate() {
        if let Some(fret) = note.fret {
            if fretted.is_none_or(|last| last.fret != note.fret) {
                let free = fretted.map_or(f64::MIN, |last| last.end() - FINGER_OVERLAP_S);
                moves.push((free.max(note.t - FINGER_LEAD_S), Move::Pinch(fret)));
            }
            fretted = Some(note);
        }
        // The notes of a fast run need no strum, but after a miss only a strum restarts the run. So strum
        // whenever there is time.
        let is_last = notes.get(at + 1).is_none_or(|next| !next.in_run);
        if !note.in_run || (!is_last && note.t - strummed >= MIN_GAP_S) {
            moves.push((note.t, Move::Strum));
            strummed = note.t;
        }
    }
    moves.sort_by(|a, b| a.0.total_cmp(&b.0));
    moves
}

/// Runs the moves through the whole pipeline, as fast as possible. Returns the judge with its results.
pub fn play(notes: Arc<[Note]>, moves: &[(f64, Move)], profile: &Arc<Profile>) -> Result<Judge> {
    let records = Records::default();
    let mut controls =
        Controls::new(&SENSORS.map(Name::from), profile, &records).context("no frets are trained")?;
    let delay_s = f64::from(records.delay_ms(controls.mode)) / 1e3;
    let config = BridgeConfig { mapping: controls.mapping().into(), profile: profile.clone() };
    let (mut run, mut moves) = (SimulatedRun::new(config, true)?, moves.iter().peekable());
    let start = notes.first().map_or(0.0, |note| note.t) - LEAD_IN_S;
    let end = notes.last().map_or(0.0, Note::end) + 1.0;
    let mut judge = Judge::new(notes, false);
    for tick in 0..((end - start) * TICK_HZ) as u64 {
        while let Some((_, due)) = moves.next_if(|(t, _)| *t < start + (tick as f64 + 0.5) / TICK_HZ) {
            due.make(&run.arms)?;
        }
        for event in run.tick()? {
            controls
                .handle(&event)
                .into_iter()
                .for_each(|input| judge.handle(start + event.t - delay_s, input));
        }
    }
    judge.advance(end);
    Ok(judge)
}
