use super::*;
use crate::recognize::testing::bursts;

fn open(channels: usize) -> LevelLesson {
    LevelLesson::new("forearm".into(), SensorInfo::ring(500.0, channels), Levels::default())
}

/// Follows the cues with twitches that come 0.4 s late. `gains` has each muscle's effect on the channels.
fn follow(lesson: &mut LevelLesson, gains: [&[f32]; 2]) {
    lesson.start_cues();
    let twitches: Vec<_> =
        (0..6).map(|n| (2.4 + 3.0 * n as f64, 2.7 + 3.0 * n as f64, gains[n % 2])).collect();
    lesson.add_samples(&bursts(&twitches).takes[0].samples);
    assert_eq!(lesson.cue().map(|(cue, _)| cue), Some(Cue::Relax(None)));
    lesson.add_samples(&bursts(&[(0.0, 0.0, gains[0])]).takes[0].samples);
    assert!(lesson.cue().is_none());
}

#[test]
fn every_muscle_gets_the_same_turns_in_twenty_seconds() {
    for (channels, turns) in [(1, 6), (2, 3), (3, 2), (5, 1), (8, 1), (64, 1)] {
        let mut lesson = open(channels);
        let mut cues: Vec<_> = (0..LEAD_TICKS + CUED_TICKS).map(|tick| lesson.cue_at(tick, 0).0).collect();
        cues.dedup();
        for muscle in 0..channels.min(MAX_MUSCLES) {
            assert_eq!(cues.iter().filter(|cue| **cue == Cue::Tense(muscle)).count(), turns);
        }
        lesson.start_cues();
        assert_eq!(lesson.cue(), Some((Cue::Relax(Some(0)), 20.0)));
    }
}

#[test]
fn twitches_set_each_level_between_its_crosstalk_and_its_peak() {
    let mut lesson = open(2);
    follow(&mut lesson, [&[30.0, 2.0], &[3.0, 6.0]]);
    let [first, second] = [0, 1].map(|muscle| lesson.levels().get(muscle).unwrap());
    assert!((8.0..15.0).contains(&first) && (2.2..4.0).contains(&second), "{first}, {second}");
    assert_eq!(lesson.warnings, [""; 0]);
    lesson.make_automatic();
    assert!(lesson.levels().is_empty() && !lesson.bar(0).is_set);
}

#[test]
fn a_muscle_that_stays_at_rest_or_an_interruption_sets_nothing() {
    let mut lesson = open(2);
    follow(&mut lesson, [&[30.0, 0.0], &[0.0, 0.0]]);
    assert_eq!(lesson.levels().muscles().map(|name| &**name).collect::<Vec<_>>(), ["muscle1"]);
    assert!(lesson.warnings[0].contains("`muscle2` did not rise"));
    let before = lesson.levels().clone();
    lesson.start_cues();
    lesson.interrupt("the signal was lost");
    lesson.add_samples(&bursts(&[(3.0, 20.0, &[9.0, 9.0])]).takes[0].samples);
    assert_eq!(*lesson.levels(), before);
}

#[test]
fn no_level_set_by_hand_strands_the_wearer() {
    let (mut lesson, press) = (open(1), bursts(&[(2.0, 3.0, &[10.0])]).takes.remove(0).samples);
    lesson.adjust(0, Adjustment::Higher);
    assert!(lesson.levels().is_empty(), "rest is not known yet");
    lesson.add_samples(&press);
    lesson.adjust(0, Adjustment::To(0.5));
    assert_eq!(lesson.bar(0).threshold, Some(0.5));
    for (step, limit) in [(Adjustment::Higher, 7.0..9.5), (Adjustment::Lower, 0.15..0.5)] {
        (0..40).for_each(|_| lesson.adjust(0, step));
        assert!(limit.contains(&lesson.levels().get(0).unwrap()), "{}", lesson.levels());
        assert_eq!(lesson.warnings.len(), 1);
    }
}
