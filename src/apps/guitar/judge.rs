//! Decides which notes are hit, and keeps the score. It is told when each thing happened, and reads no clock.

use std::sync::Arc;

use super::Note;

/// A strum hits a note within this many seconds of it, either way.
const WINDOW_S: f64 = 0.12;
const PERFECT_S: f64 = 0.05;
/// A finger is recognised more slowly than a strum, so it may come this much later.
const GRACE_S: f64 = 0.1;
/// A note that needs no strum is hit this early, so that it can sound on time.
const EARLY_S: f64 = 0.06;
const PERFECT_POINTS: f64 = 100.0;
const GOOD_POINTS: f64 = 70.0;
const POINTS_A_SECOND: f64 = 100.0;
/// The multiplier rises with each so many notes in a row.
const STREAK_STEP: usize = 8;
const TOP_MULTIPLIER: usize = 4;
/// The share of notes that each star needs.
const STARS: [f64; 5] = [0.1, 0.4, 0.65, 0.85, 0.95];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Fret(Option<usize>),
    Strum,
}

/// Notes are given by their index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Hit {
        note: usize,
        perfect: bool,
    },
    Miss {
        note: usize,
    },
    /// A strum that hit nothing.
    Overstrum,
    /// A sustain was let go early.
    Dropped,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub notes: usize,
    pub hit: usize,
    pub perfect: usize,
    pub overstrums: usize,
    pub streak: usize,
    pub best_streak: usize,
    points: f64,
}

impl Tally {
    pub fn score(&self) -> u64 {
        self.points.round() as u64
    }

    pub fn multiplier(&self) -> usize {
        (1 + self.streak / STREAK_STEP).min(TOP_MULTIPLIER)
    }

    /// From 0 to 1, how near the next multiplier is.
    pub fn charge(&self) -> f32 {
        let is_top = self.multiplier() == TOP_MULTIPLIER;
        if is_top { 1.0 } else { (self.streak % STREAK_STEP) as f32 / STREAK_STEP as f32 }
    }

    pub fn stars(&self) -> usize {
        STARS.iter().filter(|share| self.hit as f64 >= *share * self.notes as f64).count()
    }
}

pub struct Judge {
    pub notes: Arc<[Note]>,
    /// Whether each note so far was hit.
    pub hits: Vec<bool>,
    pub tally: Tally,
    /// Those not yet taken.
    pub verdicts: Vec<Verdict>,
    /// No note needs a strum.
    automatic: bool,
    now: f64,
    fret: Option<usize>,
    /// The time of a strum that is waiting for its finger.
    waiting: Option<f64>,
    sustain: Option<Sustain>,
}

struct Sustain {
    note: usize,
    paid_until: f64,
    points_a_second: f64,
}

impl Judge {
    pub fn new(notes: Arc<[Note]>, automatic: bool) -> Self {
        let tally = Tally { notes: notes.len(), ..Tally::default() };
        let (hits, verdicts) = Default::default();
        Self {
            notes,
            hits,
            tally,
            verdicts,
            automatic,
            now: f64::MIN,
            fret: None,
            waiting: None,
            sustain: None,
        }
    }

    /// The note that is being held.
    pub fn sustaining(&self) -> Option<usize> {
        self.sustain.as_ref().map(|sustain| sustain.note)
    }

    pub fn hear(&mut self, t: f64, input: Input) {
        self.advance(t);
        match input {
            Input::Strum => {
                self.give_up_strum();
                self.waiting = Some(t);
            }
            Input::Fret(fret) => {
                self.fret = fret;
                let let_go = self.sustain.take_if(|sustain| !self.notes[sustain.note].takes(fret));
                if let_go.is_some_and(|sustain| self.now < self.notes[sustain.note].end() - GRACE_S) {
                    self.verdicts.push(Verdict::Dropped);
                }
            }
        }
        self.strike();
        self.advance(t);
    }

    /// Says that every input before this time has been heard.
    pub fn advance(&mut self, t: f64) {
        let t = t.max(self.now);
        if self.waiting.is_some_and(|strum| t > strum + GRACE_S) {
            self.give_up_strum();
        }
        self.pay_sustain(t);
        while let Some(&note) = self.notes.get(self.hits.len()) {
            let is_free = self.automatic || (note.in_run && self.hits.last() == Some(&true));
            if is_free && t >= note.t - EARLY_S && note.takes(self.fret) {
                self.hit(self.now <= note.t + PERFECT_S);
                self.pay_sustain(t);
            } else if self.waiting.unwrap_or(t) > note.t + WINDOW_S + if is_free { GRACE_S } else { 0.0 } {
                self.miss();
            } else {
                break;
            }
        }
        self.now = t;
    }

    /// Gives the waiting strum to the first note in its window that takes this fret.
    fn strike(&mut self) {
        let Some(t) = self.waiting else { return };
        let mut near = self.notes[self.hits.len()..].iter().take_while(|note| note.t <= t + WINDOW_S);
        if let Some(skipped) = near.position(|note| note.t >= t - WINDOW_S && note.takes(self.fret)) {
            (0..skipped).for_each(|_| self.miss());
            self.waiting = None;
            self.hit((self.notes[self.hits.len()].t - t).abs() <= PERFECT_S);
        }
    }

    /// Strums are free before the first note, after the last, and along a run.
    fn give_up_strum(&mut self) {
        let Some(t) = self.waiting.take() else { return };
        let [from, to] = [t - WINDOW_S, t + WINDOW_S].map(|t| self.notes.partition_point(|note| note.t < t));
        if to > 0 && from < self.notes.len() && !self.notes[from..to].iter().any(|note| note.in_run) {
            (self.tally.streak, self.tally.overstrums) = (0, self.tally.overstrums + 1);
            self.verdicts.push(Verdict::Overstrum);
        }
    }

    fn hit(&mut self, perfect: bool) {
        let (note, tally) = (self.hits.len(), &mut self.tally);
        let multiplier = tally.multiplier() as f64;
        tally.points += multiplier * if perfect { PERFECT_POINTS } else { GOOD_POINTS };
        (tally.hit, tally.streak) = (tally.hit + 1, tally.streak + 1);
        tally.perfect += usize::from(perfect);
        tally.best_streak = tally.best_streak.max(tally.streak);
        let Note { t, sustain, .. } = self.notes[note];
        let points_a_second = multiplier * POINTS_A_SECOND;
        self.sustain = (sustain > 0.0).then_some(Sustain { note, paid_until: t, points_a_second });
        self.hits.push(true);
        self.verdicts.push(Verdict::Hit { note, perfect });
    }

    fn miss(&mut self) {
        self.verdicts.push(Verdict::Miss { note: self.hits.len() });
        self.hits.push(false);
        self.tally.streak = 0;
    }

    fn pay_sustain(&mut self, t: f64) {
        let Some(sustain) = &mut self.sustain else { return };
        let end = self.notes[sustain.note].end();
        let until = t.min(end).max(sustain.paid_until);
        self.tally.points += sustain.points_a_second * (until - sustain.paid_until);
        sustain.paid_until = until;
        self.sustain.take_if(|_| t >= end);
    }
}
