//! The signals here are made up, to pin each rule. `tools/journey.py switches` measures real ones.

use super::*;
use crate::model::signal::{Alignment, Batch, Wiring};
use crate::recognize::testing::{Burst, Span, bursts, detect, map_emg};
use crate::recognize::tuning::{Tuner, Tuning};
use crate::recognize::{Lesson, Take};

/// A contraction of each of two neighbours, with its crosstalk, and of both.
const FIRST: &[f32] = &[20.0, 5.0];
const SECOND: &[f32] = &[5.0, 20.0];
const BOTH: &[f32] = &[20.0, 18.0];

fn spans(lesson: &Lesson, levels: &Levels, roles: Roles) -> Vec<Span> {
    detect(lesson, build(&lesson.info, levels, roles))
}

/// Returns the numbers of the muscles that press, in order.
fn numbers(spans: &[Span]) -> String {
    assert!(spans.iter().all(|span| span.max_effort > 0.0 && !span.left_active), "{spans:?}");
    spans.iter().map(|span| span.name.trim_start_matches("muscle")).collect()
}

fn presses_with(roles: Roles, played: &[Burst]) -> String {
    numbers(&spans(&bursts(played), &Levels::default(), roles))
}

fn presses(played: &[Burst]) -> String {
    presses_with(Roles::equal(played[0].2.len()), played)
}

fn roles(of_channels: [Role; 2]) -> Roles {
    Roles { of_channels: of_channels.into(), pairs: Vec::new() }
}

/// Returns one-second bursts, three seconds apart.
fn in_turn<'a>(gains: impl IntoIterator<Item = &'a [f32]>) -> Vec<Burst<'a>> {
    gains.into_iter().zip((1..).map(|n| 3.0 * f64::from(n))).map(|(gains, t)| (t, t + 1.0, gains)).collect()
}

#[test]
fn only_exact_names_are_muscles() {
    assert_eq!(["muscle1", "muscle12", "muscle1024"].map(channel_of), [Some(0), Some(11), Some(1023)]);
    for other in ["muscle", "muscle0", "muscle01", "muscle+1", "muscle1025", "Muscle1", "muscle1a", "fist"] {
        assert_eq!(channel_of(other), None, "{other}");
    }
}

#[test]
fn the_leading_neighbour_takes_the_burst_at_any_scale_and_offset() {
    for (scale, offset) in [(1.0, 0.0), (1e-6, 0.0), (3.0, 512.0), (1e4, -2e5)] {
        let lesson = bursts(&in_turn([FIRST, SECOND, SECOND, FIRST, BOTH]));
        let lesson = map_emg(lesson, |row| row.iter().map(|x| scale * x + offset).collect());
        let pressed = numbers(&spans(&lesson, &Levels::default(), Roles::equal(2)));
        assert!(["12211", "12212"].contains(&&*pressed), "{pressed} at {scale}");
    }
}

#[test]
fn the_return_of_the_limb_is_no_press_but_a_change_of_hold_is() {
    assert_eq!(presses(&[(3.0, 7.0, FIRST), (7.0, 7.3, SECOND), (9.0, 10.0, SECOND)]), "12");
    assert_eq!(presses(&[(3.0, 7.0, FIRST), (7.0, 9.0, SECOND)]), "12");
    assert_eq!(presses(&[(3.0, 7.0, &[20.0]), (7.3, 7.5, &[7.0])]), "1");
}

#[test]
fn twitches_a_third_of_a_second_apart_press_and_release_promptly() {
    for length in [0.15, 0.3] {
        let starts = (0..).map(|n| 3.0 + f64::from(n) * (length + 0.3));
        let gains = [FIRST, FIRST, SECOND, FIRST, SECOND, SECOND];
        let played: Vec<Burst> = starts.zip(gains).map(|(t, gains)| (t, t + length, gains)).collect();
        let spans = spans(&bursts(&played), &Levels::default(), Roles::equal(2));
        assert_eq!(numbers(&spans), "112122");
        let mean = |delay: fn(&Span, &Burst) -> f64| {
            spans.iter().zip(&played).map(|(span, burst)| delay(span, burst)).sum::<f64>() / 6.0
        };
        assert!(mean(|span, burst| span.began - burst.0) < 0.15, "{spans:?}");
        assert!(mean(|span, burst| span.ended - burst.1) < 0.2, "{spans:?}");
    }
}

#[test]
fn muscles_that_are_far_apart_are_held_at_once() {
    let (left, right, weak): (&[f32], &[f32], &[f32]) = (&[20.0, 0.0], &[0.0, 20.0], &[0.0, 4.0]);
    for lag in [0.0, 0.06, 0.14, 0.3, 1.0] {
        let lesson = bursts(&[(3.0, 6.0, left), (3.0 + lag, 5.0, right)]);
        let spans = spans(&lesson, &Levels::default(), Roles::equal(2));
        assert!(spans.len() == 2 && spans.iter().all(|span| span.ended > 5.0), "{lag}: {spans:?}");
    }
    assert_eq!(presses(&[(3.0, 6.0, left), (4.0, 4.3, weak), (8.0, 9.0, left), (8.1, 9.0, weak)]), "1212");
}

#[test]
fn neighbours_press_together_only_if_the_mapping_pairs_them() {
    let played = in_turn([FIRST, SECOND, BOTH]);
    assert_eq!(presses(&played).len(), 3);
    let pressed = presses_with(Roles { pairs: vec![[1, 0]], ..Roles::equal(2) }, &played);
    assert!(["1212", "1221"].contains(&&*pressed), "{pressed}");
}

#[test]
fn an_unbound_muscle_takes_nothing_and_a_stop_never_waits() {
    let played = in_turn([SECOND, SECOND]);
    assert_eq!(presses(&played), "22");
    for first in [[Role::Bound, Role::Unbound], [Role::Stops, Role::Bound]] {
        let first_starts = |roles| -> Vec<_> {
            let spans = spans(&bursts(&played), &Levels::default(), roles);
            spans.iter().filter(|span| &*span.name == "muscle1").map(|span| span.began).collect()
        };
        let alone = map_emg(bursts(&played), |row| row[..1].into());
        let alone: Vec<_> =
            spans(&alone, &Levels::default(), Roles::equal(1)).iter().map(|s| s.began).collect();
        assert_eq!((alone.len(), first_starts(roles(first))), (2, alone));
    }
}

#[test]
fn a_weak_or_tiring_muscle_presses_and_a_knock_is_forgotten() {
    assert_eq!(presses(&in_turn([&[0.8][..]; 5])), "11111");
    let tiring: Vec<_> = (0..16).map(|n| [30.0 * 0.85_f32.powi(n)]).collect();
    assert_eq!(presses(&in_turn(tiring.iter().map(|gain| &gain[..]))).len(), 16);
    let mut knocked = in_turn([&[8.0][..]; 5]);
    knocked.push((7.8, 7.9, &[200.0]));
    let spans = spans(&bursts(&knocked), &Levels::default(), Roles::equal(1));
    assert!(spans.iter().filter(|span| span.began > 12.0).count() == 2, "{spans:?}");
}

#[test]
fn a_calibration_does_not_renumber_the_muscles() {
    let lesson = bursts(&[(3.0, 4.0, &[0.0, 20.0, 0.0, 0.0])]);
    let wiring = Wiring { order: vec![2, 0, 3, 1], elbow_axis: None };
    let mut signal =
        Signal::new(lesson.info, Alignment { turn: 1.0, ..Alignment::default() }).with_wiring(wiring);
    let mut muscles = Muscles::new(&lesson.info, &Levels::default(), Roles::equal(4));
    for (emg, _) in lesson.takes[0].samples.rows().take(1750) {
        signal.push(emg, None);
        while signal.tick() {
            muscles.advance(&signal);
        }
    }
    let pressed: Vec<_> = muscles.switches().iter().map(|switch| switch.press().is_some()).collect();
    assert_eq!(pressed, [false, true, false, false]);
}

/// Returns 11 s of a two-channel envelope at 50 Hz, given each channel's value at each time.
fn envelope(mut sample: impl FnMut(f64, usize) -> f64) -> Lesson {
    let mut samples = Batch::default();
    for t in (0..550).map(|row| f64::from(row) / 50.0) {
        samples.push(&[0, 1].map(|channel| sample(t, channel) as f32), None);
    }
    let info = SensorInfo { envelope: true, ..SensorInfo::ring(50.0, 2) };
    Lesson { info, takes: vec![Take { samples, ..Take::default() }] }
}

#[test]
fn a_set_level_is_obeyed_and_follows_drift() {
    let mut random = fastrand::Rng::with_seed(1);
    let lesson = envelope(|t, _| {
        let rise =
            [(3.0, 60.0), (6.0, 200.0), (9.0, 60.0)].iter().find(|(at, _)| (*at..at + 1.0).contains(&t));
        (100.0 + 20.0 * t + 2.0 * random.f64() + rise.map_or(0.0, |(_, rise)| *rise)).round()
    });
    let mut levels = Levels::default();
    levels.set(0, Some(100.0));
    levels.set(1, Some(30.0));
    assert_eq!(numbers(&spans(&lesson, &levels, roles([Role::Stops; 2]))), "2212");
}

#[test]
fn an_on_off_value_presses_beside_an_envelope_even_briefly() {
    let mut random = fastrand::Rng::with_seed(1);
    let lesson = envelope(|t, channel| match channel {
        0 => (40.0 + 3.0 * random.f64() + 300.0 * f64::from((3.0..7.0).contains(&t))).round(),
        _ => f64::from([4.0, 4.46, 9.0].iter().any(|at| (*at..at + 0.16).contains(&t))),
    });
    assert_eq!(numbers(&spans(&lesson, &Levels::default(), Roles::equal(2))), "1222");
}

#[test]
fn sensitivity_moves_one_muscles_threshold_and_lets_no_crosstalk_through() {
    let lesson = bursts(&in_turn([FIRST, FIRST, &[10.0, 2.5], SECOND, &[2.8, 0.7]]));
    let starts = |sensitivity| {
        let mut muscles = build(&lesson.info, &Levels::default(), Roles::equal(2));
        let (mut tuner, mut own) = (Tuner::new(muscles.gestures(), &lesson.info), [Reading::default(); 2]);
        tuner.tune(|_| Tuning { sensitivity, ..Tuning::default() });
        let mut counts = [0; 2];
        lesson.play(|signal, _| {
            let before = tuner.readings.clone();
            muscles.step(signal, &mut own);
            tuner.step(&mut *muscles, signal, &own, false);
            for ((count, before), now) in counts.iter_mut().zip(before).zip(&tuner.readings) {
                *count += usize::from(before.state != State::Active && now.state == State::Active);
            }
        });
        counts
    };
    assert_eq!([0.0, 0.5, 1.0].map(starts), [[2, 1], [3, 1], [4, 1]]);
}

#[test]
fn only_bound_muscles_have_gauges() {
    let lesson = bursts(&[(3.0, 9.0, SECOND)]);
    let (mut muscles, mut gauges) =
        (build(&lesson.info, &Levels::default(), roles([Role::Unbound, Role::Bound])), vec![]);
    lesson.play(|signal, _| {
        muscles.step(signal, &mut [Reading::default(); 2]);
        if signal.tick_count() == 250 {
            gauges = muscles.gauges();
        }
    });
    let [Gauge { name: "muscle2", level, threshold: Some(threshold) }] = gauges[..] else {
        panic!("{gauges:?}")
    };
    assert!(level > threshold && threshold > 0.0);
}
