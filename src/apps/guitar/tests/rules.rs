//! Tests of fret assignment, the judge and the delay test.

use crate::apps::guitar::fingering::{WrittenNote, assign_frets};
use crate::apps::guitar::{Input, Judge, Note, Verdict, delay_test};

fn melody(apart_s: f64, heights: &[u8]) -> Vec<Note> {
    let write = |(at, height): (usize, &u8)| WrittenNote {
        t: at as f64 * apart_s,
        length: 0.0,
        height: Some(f64::from(*height)),
    };
    assign_frets(&heights.iter().enumerate().map(write).collect::<Vec<_>>()).to_vec()
}

fn frets(notes: &[Note]) -> Vec<usize> {
    notes.iter().filter_map(|note| note.fret).collect()
}

fn judged(notes: &[Note], automatic: bool, inputs: &[(f64, Input)]) -> Judge {
    let mut judge = Judge::new(notes.into(), automatic);
    inputs.iter().for_each(|&(t, input)| judge.handle(t, input));
    judge.advance(1e3);
    judge
}

fn pinch(t: f64, fret: usize) -> (f64, Input) {
    (t, Input::Fret(Some(fret)))
}

fn strum(t: f64) -> (f64, Input) {
    (t, Input::Strum)
}

#[test]
fn frets_follow_the_melody_and_never_move_against_it() {
    assert_eq!(frets(&melody(0.5, &[0, 1, 2, 1, 1, 0])), [0, 1, 2, 1, 1, 0]);
    assert_eq!(frets(&melody(0.5, &[0, 3, 4, 3, 4, 3, 0])), [0, 1, 2, 1, 2, 1, 0]);
    let mut random = fastrand::Rng::with_seed(1);
    let heights: Vec<_> = (0..500).map(|_| random.u8(0..5)).collect();
    for (heights, frets) in heights.windows(2).zip(frets(&melody(0.5, &heights)).windows(2)) {
        assert!(frets[0] == frets[1] || frets[0].cmp(&frets[1]) == heights[0].cmp(&heights[1]));
    }
}

#[test]
fn a_strum_hits_in_its_window_on_its_fret_even_if_the_finger_is_a_little_late() {
    let notes = melody(1.0, &[0, 0, 0, 1, 2, 2]);
    let inputs = [
        [pinch(-2.0, 0), strum(-1.0), strum(0.04), strum(0.89), strum(2.13)],
        [strum(3.0), pinch(3.09, 1), strum(4.0), pinch(4.11, 2), strum(5.11)],
    ];
    let judge = judged(&notes, false, inputs.as_flattened());
    assert_eq!(judge.hits, [true, true, false, true, false, true]);
    let stats = judge.stats;
    assert_eq!((stats.perfect, stats.overstrums, stats.best_streak, stats.score()), (2, 2, 2, 340));
}

#[test]
fn a_streak_multiplies_the_score_until_an_overstrum() {
    let notes = melody(1.0, &[0; 41]);
    let mut inputs: Vec<_> = [pinch(-1.0, 0)].into_iter().chain(notes.iter().map(|n| strum(n.t))).collect();
    inputs.insert(41, strum(39.5));
    let stats = judged(&notes, false, &inputs).stats;
    assert_eq!((stats.score(), stats.best_streak, stats.stars()), (800 * (1 + 2 + 3 + 4 + 4) + 100, 40, 5));
}

#[test]
fn a_sustain_scores_for_as_long_as_it_is_held() {
    let notes = [Note { t: 0.0, sustain: 2.0, fret: Some(1), in_run: false }];
    for (released, score) in [(0.5, 150), (3.0, 300)] {
        let judge = judged(&notes, false, &[pinch(-1.0, 1), strum(0.0), (released, Input::Fret(None))]);
        assert_eq!(
            (judge.stats.score(), judge.verdicts.contains(&Verdict::ReleasedEarly)),
            (score, released < 2.0)
        );
    }
}

#[test]
fn a_run_needs_one_strum_and_automatic_strumming_none() {
    let notes = melody(0.15, &[0, 1, 4, 3]);
    assert_eq!(frets(&notes), [0, 0, 2, 2]);
    let hit = |automatic, inputs: &[_]| judged(&notes, automatic, inputs).stats.hit;
    assert_eq!(hit(false, &[pinch(-1.0, 0), strum(0.0), pinch(0.3, 2)]), 4);
    assert_eq!(hit(false, &[pinch(-1.0, 0), strum(0.0)]), 2);
    assert_eq!(hit(false, &[pinch(-1.0, 0), pinch(0.3, 2)]), 0);
    assert_eq!(hit(true, &[pinch(-1.0, 0), pinch(0.3, 2)]), 4);
}

#[test]
fn the_delay_test_takes_the_median_of_steady_strums_only() {
    let delay = |late: &[f64]| {
        delay_test::delay_ms(&(0..).zip(late).map(|(n, s)| f64::from(n) + s).collect::<Vec<_>>())
    };
    assert_eq!(delay(&[0.13, 0.15, 0.5, 0.14, 0.12, 0.16, 0.14, -0.2, 0.14]), Some(140));
    assert_eq!(delay(&[0.14; 4]), None);
    assert_eq!(delay(&[-0.2, 0.5, 0.0, 0.3, -0.1, 0.4, 0.1, 0.2, 0.55]), None);
}
