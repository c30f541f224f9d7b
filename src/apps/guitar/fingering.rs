//! Assigns the notes of any melody to the three frets.

use std::sync::Arc;

use super::song::{FRETS, Note};

/// The recognizers cannot follow strums, or changes of finger, that come faster than this.
pub const MIN_GAP_S: f64 = 0.24;
/// A gap this long starts a new phrase, whose first fret need not follow from the previous one.
const NEW_PHRASE_S: f64 = 2.0;
const MIN_SUSTAIN_S: f64 = 0.3;
/// The cost of keeping the same fret when the pitch changes. For scale, a note costs 1 for each fret between
/// it and its place in the melody's range.
const SAME_FRET_COST: f64 = 3.0;

/// A note or chord as the song's file has it, before it is given a fret.
#[derive(Clone, Copy)]
pub struct WrittenNote {
    pub t: f64,
    pub length: f64,
    /// The pitch, or the fret in a five-fret chart. `None` is an open note.
    pub height: Option<f64>,
}

/// Returns a playable note for each written one. A note that comes too soon for a change of finger keeps the
/// previous fret.
pub fn assign_frets(written: &[WrittenNote]) -> Arc<[Note]> {
    let mut moves: Vec<(f64, f64)> = Vec::new();
    for WrittenNote { t, height, .. } in written {
        if let Some(height) = height.filter(|_| moves.last().is_none_or(|last| t - last.0 >= MIN_GAP_S)) {
            moves.push((*t, height));
        }
    }
    let frets = cheapest_frets(&moves);
    let note = |(at, &WrittenNote { t, length, height }): (usize, &WrittenNote)| {
        let room = written.get(at + 1).map_or(f64::MAX, |next| next.t - t - MIN_GAP_S);
        Note {
            t,
            sustain: Some(length.min(room)).filter(|s| *s >= MIN_SUSTAIN_S).unwrap_or(0.0),
            fret: height.map(|_| frets[moves.partition_point(|moved| moved.0 <= t) - 1]),
            in_run: at > 0 && t - written[at - 1].t < MIN_GAP_S,
        }
    };
    written.iter().enumerate().map(note).collect()
}

/// Returns the cheapest fret for each time and height, by the Viterbi algorithm. Within a phrase, the frets
/// never move in the opposite direction to the melody.
fn cheapest_frets(moves: &[(f64, f64)]) -> Vec<usize> {
    let (low, high) = moves.iter().fold((f64::MAX, f64::MIN), |(low, high), m| (low.min(m.1), high.max(m.1)));
    let cheapest =
        |costs: [f64; FRETS]| (0..FRETS).min_by(|a, b| costs[*a].total_cmp(&costs[*b])).unwrap_or(0);
    let (mut costs, mut back_pointers) = ([0.0; FRETS], Vec::new());
    for (at, &(t, height)) in moves.iter().enumerate() {
        let before = moves[..at].last().filter(|before| t - before.0 < NEW_PHRASE_S);
        let step = |from: usize, to: usize| match before {
            Some(before) if height.total_cmp(&before.1) != to.cmp(&from) => {
                if from == to {
                    SAME_FRET_COST
                } else {
                    f64::INFINITY
                }
            }
            _ => 0.0,
        };
        let place = (FRETS - 1) as f64 * (height - low) / (high - low).max(2.0);
        let best_from: [usize; FRETS] =
            std::array::from_fn(|to| cheapest(std::array::from_fn(|from| costs[from] + step(from, to))));
        costs = std::array::from_fn(|to| {
            costs[best_from[to]] + step(best_from[to], to) + (to as f64 - place).abs()
        });
        back_pointers.push(best_from);
    }
    let mut fret = cheapest(costs);
    let mut frets: Vec<_> = (back_pointers.iter().rev())
        .map(|best_from| {
            let before = best_from[fret];
            std::mem::replace(&mut fret, before)
        })
        .collect();
    frets.reverse();
    frets
}
