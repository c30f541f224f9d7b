//! Decides which notes are hit, and keeps the score. The caller gives each input's time; no clock is read.

use std::sync::Arc;

use super::Note;

/// A strum hits a note within this many seconds of it, either way.
const WINDOW_S: f64 = 0.12;
const PERFECT_S: f64 = 0.05;
/// A finger is recognised more slowly than a strum, so it may arrive this long after the strum.
const GRACE_S: f64 = 0.1;
/// A note that needs no strum is hit this early, so that it can sound on time.
const EARLY_S: f64 = 0.06;
const PERFECT_POINTS: f64 = 100.0;
const GOOD_POINTS: f64 = 70.0;
const POINTS_PER_SECOND: f64 = 100.0;
/// The multiplier rises by one after this many hits in a row.
const STREAK_STEP: usize = 8;
const MAX_MULTIPLIER: usize = 4;
/// The share of the notes that must be hit for each star.
const STARS: [f64; 5] = [0.1, 0.4, 0.65, 0.85, 0.95];

/// What the player did. `Fret` gives the fret that is held from then on, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Fret(Option<usize>),
    Strum,
}

/// The judge's decision on a note or a strum. `note` is an index into the notes.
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
    StrayStrum,
    /// The player released a sustained note early.
    ReleasedEarly,
}

/// The counts and points of one play of a song.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SongStats {
    pub notes: usize,
    pub hit: usize,
    pub perfect: usize,
    pub overstrums: usize,
    pub streak: usize,
    pub best_streak: usize,
    points: f64,
}

impl SongStats {
    pub fn score(&self) -> u64 {
        self.points.round() as u64
    }

    pub fn multiplier(&self) -> usize {
        (1 + self.streak / STREAK_STEP).min(MAX_MULTIPLIER)
    }

    /// Returns the progress towards the next multiplier, from 0 to 1.
    pub fn multiplier_progress(&self) -> f32 {
        let is_max = self.multiplier() == MAX_MULTIPLIER;
        if is_max { 1.0 } else { (self.streak % STREAK_STEP) as f32 / STREAK_STEP as f32 }
    }

    pub fn stars(&self) -> usize {
        STARS.iter().filter(|share| self.hit as f64 >= *share * self.notes as f64).count()
    }
}

/// Matches the player's inputs to the notes of one part.
pub struct Judge {
    pub notes: Arc<[Note]>,
    /// Whether each note so far was hit.
    pub hits: Vec<bool>,
    pub stats: SongStats,
    /// New verdicts, for the caller to drain.
    pub verdicts: Vec<Verdict>,
    /// Whether notes are hit by the fret alone, with no strum.
    automatic: bool,
    now: f64,
    fret: Option<usize>,
    /// The time of a strum that has not hit a note yet, and is waiting for its fret.
    pending_strum: Option<f64>,
    sustain: Option<Sustain>,
}

struct Sustain {
    note: usize,
    scored_until: f64,
    points_per_second: f64,
}

impl Judge {
    pub fn new(notes: Arc<[Note]>, automatic: bool) -> Self {
        let stats = SongStats { notes: notes.len(), ..SongStats::default() };
        let (hits, verdicts) = Default::default();
        Self {
            notes,
            hits,
            stats,
            verdicts,
            automatic,
            now: f64::MIN,
            fret: None,
            pending_strum: None,
            sustain: None,
        }
    }

    /// Returns the index of the note that is being sustained.
    pub fn sustaining(&self) -> Option<usize> {
        self.sustain.as_ref().map(|sustain| sustain.note)
    }

    pub fn handle(&mut self, t: f64, input: Input) {
        self.advance(t);
        match input {
            Input::Strum => {
                self.expire_strum();
                self.pending_strum = Some(t);
            }
            Input::Fret(fret) => {
                self.fret = fret;
                let released = self.sustain.take_if(|sustain| !self.notes[sustain.note].accepts(fret));
                if released.is_some_and(|sustain| self.now < self.notes[sustain.note].end() - GRACE_S) {
                    self.verdicts.push(Verdict::ReleasedEarly);
                }
            }
        }
        self.match_strum();
        self.advance(t);
    }

    /// Judges the notes up to time `t`. Every earlier input must have been handled already.
    pub fn advance(&mut self, t: f64) {
        let t = t.max(self.now);
        if self.pending_strum.is_some_and(|strum| t > strum + GRACE_S) {
            self.expire_strum();
        }
        self.score_sustain(t);
        while let Some(&note) = self.notes.get(self.hits.len()) {
            let needs_no_strum = self.automatic || (note.in_run && self.hits.last() == Some(&true));
            if needs_no_strum && t >= note.t - EARLY_S && note.accepts(self.fret) {
                self.hit(self.now <= note.t + PERFECT_S);
                self.score_sustain(t);
            } else if self.pending_strum.unwrap_or(t)
                > note.t + WINDOW_S + if needs_no_strum { GRACE_S } else { 0.0 }
            {
                self.miss();
            } else {
                break;
            }
        }
        self.now = t;
    }

    /// Hits the first note in the pending strum's window that accepts the held fret. Earlier notes are
    /// missed.
    fn match_strum(&mut self) {
        let Some(t) = self.pending_strum else { return };
        let mut near = self.notes[self.hits.len()..].iter().take_while(|note| note.t <= t + WINDOW_S);
        if let Some(skipped) = near.position(|note| note.t >= t - WINDOW_S && note.accepts(self.fret)) {
            (0..skipped).for_each(|_| self.miss());
            self.pending_strum = None;
            self.hit((self.notes[self.hits.len()].t - t).abs() <= PERFECT_S);
        }
    }

    /// Drops the pending strum and counts it as an overstrum. There is no penalty before the first note,
    /// after the last, or during a fast run (see `Note::in_run`).
    fn expire_strum(&mut self) {
        let Some(t) = self.pending_strum.take() else { return };
        let [from, to] = [t - WINDOW_S, t + WINDOW_S].map(|t| self.notes.partition_point(|note| note.t < t));
        if to > 0 && from < self.notes.len() && !self.notes[from..to].iter().any(|note| note.in_run) {
            (self.stats.streak, self.stats.overstrums) = (0, self.stats.overstrums + 1);
            self.verdicts.push(Verdict::StrayStrum);
        }
    }

    fn hit(&mut self, perfect: bool) {
        let (note, stats) = (self.hits.len(), &mut self.stats);
        let multiplier = stats.multiplier() as f64;
        stats.points += multiplier * if perfect { PERFECT_POINTS } else { GOOD_POINTS };
        (stats.hit, stats.streak) = (stats.hit + 1, stats.streak + 1);
        stats.perfect += usize::from(perfect);
        stats.best_streak = stats.best_streak.max(stats.streak);
        let Note { t, sustain, .. } = self.notes[note];
        let points_per_second = multiplier * POINTS_PER_SECOND;
        self.sustain = (sustain > 0.0).then_some(Sustain { note, scored_until: t, points_per_second });
        self.hits.push(true);
        self.verdicts.push(Verdict::Hit { note, perfect });
    }

    fn miss(&mut self) {
        self.verdicts.push(Verdict::Miss { note: self.hits.len() });
        self.hits.push(false);
        self.stats.streak = 0;
    }

    fn score_sustain(&mut self, t: f64) {
        let Some(sustain) = &mut self.sustain else { return };
        let end = self.notes[sustain.note].end();
        let until = t.min(end).max(sustain.scored_until);
        self.stats.points += sustain.points_per_second * (until - sustain.scored_until);
        sustain.scored_until = until;
        self.sustain.take_if(|_| t >= end);
    }
}
