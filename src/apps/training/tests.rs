use super::*;
use crate::devices::source::Report;
use crate::devices::source::sim::Puppet;
use crate::files::profile::Profile;
use crate::model::gesture::{DEFAULT_SENSOR, Name};
use crate::model::signal::{Batch, SensorInfo};
use crate::recognize::Kind;

const MYO: SensorInfo = SensorInfo { imu: true, ..SensorInfo::ring(200.0, 8) };

fn begin(kind: Kind, gestures: &[&str]) -> Sitting {
    let gestures: Vec<_> = gestures.iter().copied().map(Name::from).collect();
    Sitting::new(Plan::new(kind, &gestures), DEFAULT_SENSOR.into(), MYO).unwrap()
}

fn samples(puppet: &Puppet, seconds: f64) -> Batch {
    let mut all = Batch::default();
    for _ in 0..(seconds * 50.0).round() as usize {
        let (_, Report::Samples(batch)) = puppet.tick().remove(0) else { panic!("a tick is samples") };
        batch.rows().for_each(|(emg, imu)| all.push(emg, imu));
    }
    all
}

/// The arm acts out all that is left, which arrives as one batch.
fn finished(mut sitting: Sitting) -> Sitting {
    let puppet = Puppet::new(false);
    act(&sitting, &puppet).unwrap();
    sitting.hear(&samples(&puppet, sitting.seconds_left() + 0.1)).unwrap();
    assert_eq!((sitting.now(), sitting.flagged()), (None, vec![]));
    sitting
}

#[test]
fn every_lesson_that_a_band_can_take_teaches_its_gestures() {
    for kind in [Kind::Poses, Kind::Fingers, Kind::Wake, Kind::Custom, Kind::Primitives] {
        let outcome = finished(begin(kind, &[])).material().assess(Profile::default()).unwrap();
        assert_eq!(outcome.warnings, [""; 0], "{kind}");
        assert!(outcome.profile.bands[DEFAULT_SENSOR].is_calibrated(), "{kind}");
        let Matrix { rows, hits, examples } = outcome.matrix.unwrap();
        assert!(examples >= 3 && 5 * hits >= 4 * examples, "{kind}: {hits} of {examples}, {rows:?}");
        for (at, (_, counts)) in rows.iter().enumerate() {
            assert!(2 * counts[at] > counts.iter().sum(), "{kind}: {rows:?}");
        }
    }
}

#[test]
fn poses_and_fingers_take_about_a_minute() {
    for kind in [Kind::Poses, Kind::Fingers] {
        assert!((45.0..70.0).contains(&begin(kind, &[]).seconds_left()), "{kind}");
    }
}

#[test]
fn takes_do_not_depend_on_how_samples_are_batched() {
    let (mut whole, mut piecemeal) = (begin(Kind::Poses, &[]), begin(Kind::Poses, &[]));
    let batch = samples(&Puppet::new(false), 12.0);
    whole.hear(&batch).unwrap();
    for (emg, imu) in batch.rows() {
        piecemeal.hear(&Batch { emg: emg.into(), imu: vec![imu] }).unwrap();
    }
    for sitting in [whole, piecemeal] {
        let runs = sitting.material().lesson.takes.remove(0).runs;
        let runs: Vec<_> = runs.iter().map(|(label, rows)| (&**label, rows.clone())).collect();
        assert_eq!(runs, [("rest", 0..600), ("fist", 600..900), ("rest", 1040..1640), ("open", 1640..1940)]);
    }
}

#[test]
fn a_gesture_that_is_not_made_is_flagged_until_it_is_redone() {
    let mut sitting = begin(Kind::Poses, &[]);
    sitting.hear(&samples(&Puppet::new(false), 5.2)).unwrap();
    sitting.hear(&Batch { emg: vec![7.0; 8 * 1040], imu: vec![None; 1040] }).unwrap();
    assert_eq!([0, 1, 2].map(|at| sitting.flaw(at)), [Some(Flaw::Weak), Some(Flaw::Flat), None]);
    assert_eq!(sitting.material().lesson.gestures(), [Name::from("fist")]);
    sitting.redo(&sitting.flagged());
    assert_eq!(sitting.now(), Some((0, Moment::Countdown(3.0))));
    assert_eq!(finished(sitting).material().lesson.labels().count(), 24);
}

#[test]
fn an_interruption_spoils_only_the_take_under_way() {
    let (mut sitting, puppet) = (begin(Kind::Poses, &[]), Puppet::new(false));
    act(&sitting, &puppet).unwrap();
    sitting.hear(&samples(&puppet, 9.0)).unwrap();
    assert!(matches!(sitting.now(), Some((1, Moment::Go(_)))));
    sitting.interrupt();
    assert_eq!(sitting.now(), Some((1, Moment::Countdown(3.0))));
    let takes = finished(sitting).material().lesson.takes;
    assert_eq!(takes.iter().map(|take| take.runs.len()).collect::<Vec<_>>(), [2, 22]);
}

#[test]
fn a_lesson_keeps_other_recognizers_and_if_asked_other_gestures() {
    let mut profile = Profile::default();
    for (kind, gestures) in [(Kind::Primitives, &[][..]), (Kind::Poses, &["fist", "wave"])] {
        finished(begin(kind, gestures)).material().teach(&mut profile).unwrap();
    }
    let before = profile.bands[DEFAULT_SENSOR].taught.clone();
    let mut again = finished(begin(Kind::Poses, &["fist"]));
    for (keep, waves) in [(true, 5), (false, 0)] {
        again.plan.keep = keep;
        again.material().teach(&mut profile).unwrap();
        let taught = &profile.bands[DEFAULT_SENSOR].taught;
        assert_eq!(["fist", "wave"].map(|name| taught[&Kind::Poses].of(name).count()), [5, waves]);
        assert_eq!(taught[&Kind::Primitives], before[&Kind::Primitives]);
    }
}

#[test]
fn the_sync_finds_how_far_the_band_has_turned() {
    let (mut profile, puppet) = (Profile::default(), Puppet::new(false));
    finished(begin(Kind::Fingers, &[])).material().teach(&mut profile).unwrap();
    let mut sync = begin(Kind::PlugAndPlay, &[]);
    act(&sync, &puppet).unwrap();
    let mut turned = samples(&puppet, 6.0);
    turned.emg.chunks_mut(8).for_each(|row| row.rotate_right(2));
    sync.hear(&turned).unwrap();
    let found = sync.material().calibrate(&mut profile).unwrap();
    assert!((80..100).any(|degrees| found.contains(&format!("turned {degrees}°"))), "{found}");
}

#[test]
fn what_cannot_work_says_why() {
    let refusal = |kind, info| Plan::new(kind, &[]).check(DEFAULT_SENSOR, &info).unwrap_err().to_string();
    assert!(refusal(Kind::Grid, MYO).contains("electrode array"));
    assert!(refusal(Kind::Fingers, SensorInfo::ring(500.0, 1)).contains("several raw channels"));
    assert_eq!(&*own_name(" Double  tap ").unwrap(), "double_tap");
    assert!(["", "Rest", "left:fist", "a\"b"].iter().all(|name| own_name(name).is_err()));
    assert!(begin(Kind::Poses, &[]).hear(&Batch { emg: vec![0.0], imu: vec![None] }).is_err());
}
