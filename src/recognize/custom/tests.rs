use super::*;
use crate::gesture::Placement;
use crate::recognize::{Reading, State};
use crate::signal::SensorInfo;
use crate::source::sim::perform;

const METHODS: [Method; 2] = [Method::Default, Method::Published];
const LESSON: &str = "fist,flexion,extension";

fn arm(script: &str, seed: u64) -> Lesson {
    perform(script, seed).forearm
}

/// The same lesson from a sensor with no IMU, whose rows `convert` makes.
fn muscles(mut lesson: Lesson, channels: usize, convert: impl Fn(&[f32]) -> Vec<f32>) -> Lesson {
    let samples = &mut lesson.takes[0].samples;
    samples.emg = samples.rows().flat_map(|(row, _)| convert(row)).collect();
    samples.imu.fill(None);
    Lesson { info: SensorInfo::ring(200.0, channels), ..lesson }
}

fn context(lesson: &Lesson) -> Context {
    Context { info: lesson.info, placement: Placement::default(), wearing: None }
}

fn teach(lesson: &Lesson, method: Method) -> Taught {
    let mut taught = Taught { method, specimens: Vec::new() };
    taught.learn(&Custom, lesson).unwrap();
    taught
}

fn relabel(taught: &mut Taught, from: &str, to: &str) {
    taught.specimens.iter_mut().filter(|run| &*run.label == from).for_each(|run| run.label = to.into());
}

fn starts(taught: &Taught, stream: &Lesson) -> Vec<String> {
    let mut recognizer = Custom.fit(taught, &context(stream)).unwrap();
    let names = recognizer.gestures();
    let mut readings = vec![Reading::default(); names.len()];
    let (mut starts, mut held) = (Vec::new(), None);
    stream.play(|signal, _| {
        recognizer.step(signal, &mut readings);
        assert!(readings.iter().all(|reading| (0.0..=1.0).contains(&reading.effort)));
        let before = std::mem::replace(&mut held, readings.iter().position(|r| r.state == State::Active));
        starts.extend(held.filter(|_| held != before).map(|gesture| names[gesture].to_string()));
    });
    assert_eq!(held, None, "a gesture was left active");
    starts
}

fn refusal(taught: &Taught, lesson: &Lesson) -> String {
    Custom.fit(taught, &context(lesson)).err().unwrap().to_string()
}

#[test]
fn one_example_gives_one_start_a_try_in_any_unit_and_with_a_dead_channel() {
    for method in METHODS {
        for (unit, alive) in [(1.0, 1.0), (1e-6, 1.0), (1e4, 0.0)] {
            let convert =
                |row: &[f32]| row[..7].iter().chain([&(alive * row[7])]).map(|x| x * unit).collect();
            let taught = teach(&muscles(arm(LESSON, 0), 8, convert), method);
            let stream = muscles(arm("extension,fist,fist,rest:5,flexion", 1), 8, convert);
            assert_eq!(
                starts(&taught, &stream),
                ["extension", "fist", "fist", "flexion"],
                "{method:?} {unit}"
            );
        }
    }
}

#[test]
fn one_channel_tells_a_short_gesture_from_a_long_one() {
    let sensor = |script, seed| muscles(arm(script, seed), 1, |row| vec![row[1]]);
    let taught = teach(&sensor("snap,fist,snap,fist,snap,fist", 0), Method::Default);
    assert_eq!(starts(&taught, &sensor("fist,snap,fist", 1)), ["fist", "snap", "fist"]);
}

#[test]
fn motion_alone_tells_gestures_apart() {
    let sensor = |script, seed| {
        let mut lesson = arm(script, seed);
        lesson.takes[0].samples.emg.fill(0.0);
        lesson
    };
    for method in METHODS {
        let taught = teach(&sensor("rotate_cw,rotate_ccw", 0), method);
        let stream = sensor("rotate_ccw,rotate_cw,rotate_cw", 1);
        assert_eq!(starts(&taught, &stream), ["rotate_ccw", "rotate_cw", "rotate_cw"], "{method:?}");
    }
}

#[test]
fn a_movement_that_matches_nothing_starts_nothing() {
    let sensor = |script, seed| muscles(arm(script, seed), 8, <[f32]>::to_vec);
    for method in METHODS {
        let taught = teach(&sensor("flexion,flexion,flexion", 0), method);
        assert_eq!(starts(&taught, &sensor("flexion,rest:2,extension,snap", 1)), ["flexion"], "{method:?}");
    }
}

#[test]
fn a_movement_labelled_other_starts_nothing() {
    let mut taught = teach(&arm("fist,fist:1.1", 0), Method::Default);
    let longer = taught.specimens.iter().rposition(|run| &*run.label == "fist").unwrap();
    let counter_example = Specimen { label: "other".into(), ..taught.specimens.remove(longer) };
    let stream = arm("fist,fist:1.1", 0);
    assert_eq!(starts(&taught, &stream), ["fist"; 2]);
    taught.specimens.push(counter_example);
    assert_eq!(starts(&taught, &stream), ["fist"]);
}

#[test]
fn gestures_that_are_alike_are_named() {
    // `right` is the simulated arm's other name for an extension.
    let lesson = arm("flexion,extension,right,flexion,extension,right", 0);
    for method in METHODS {
        let mut taught = teach(&lesson, method);
        let warnings = Custom.warnings(&taught, &context(&lesson));
        assert_eq!(warnings.len(), 1, "{method:?}: {warnings:?}");
        assert!(warnings[0].contains("`extension` and `right` are too alike"), "{warnings:?}");
        relabel(&mut taught, "right", "extension");
        assert_eq!(Custom.warnings(&taught, &context(&lesson)), [""; 0]);
    }
}

#[test]
fn a_profile_taught_with_motion_works_without_it() {
    let taught = teach(&arm(LESSON, 0), Method::Default);
    assert_eq!(starts(&taught, &muscles(arm("flexion,fist", 1), 8, <[f32]>::to_vec)), ["flexion", "fist"]);
}

#[test]
fn poor_examples_get_advice() {
    for method in METHODS {
        let lesson = arm(LESSON, 0);
        let flat = muscles(lesson.clone(), 8, |_| vec![7.0; 8]);
        assert!(
            refusal(&teach(&flat, method), &flat).contains("no movement was found in any example of `fist`")
        );
        let mut taught = teach(&lesson, method);
        taught.specimens[0].label = "fist".into();
        assert!(Custom.warnings(&taught, &context(&lesson)).concat().contains("1 example of `fist`"));
        for damage in [vec![0.0; 3], vec![f32::MAX; 14], vec![f32::NAN; 14]] {
            taught.specimens[1].frames[0] = damage;
            assert!(refusal(&taught, &lesson).contains("train this recognizer again"));
        }
    }
}
