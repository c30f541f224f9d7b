use super::*;
use crate::model::gesture::REST;
use crate::model::signal::SensorInfo;
use crate::recognize::testing::{Span, arm, detect, map_emg, relabel, started, train};

const LESSON: &str = "fist:1,flexion:1,extension:1";

fn holds(training_set: &TrainingSet, stream: &Lesson) -> Vec<Span> {
    detect(stream, Poses.fit(training_set, &Context::plain(stream.info)).unwrap())
}

fn starts(training_set: &TrainingSet, stream: &Lesson) -> Vec<String> {
    started(stream, Poses.fit(training_set, &Context::plain(stream.info)).unwrap())
}

fn fit_error(training_set: &TrainingSet, lesson: &Lesson) -> String {
    Poses.fit(training_set, &Context::plain(lesson.info)).err().unwrap().to_string()
}

#[test]
fn one_hold_gives_one_start_in_any_unit_and_with_a_dead_channel() {
    for (unit, alive) in [(1.0, 1.0), (1e-6, 1.0), (1e4, 0.0)] {
        let convert = |row: &[f32]| row[..7].iter().chain([&(alive * row[7])]).map(|x| x * unit).collect();
        let sensor = |lesson| map_emg(lesson, convert);
        let training_set = train(&Poses, &sensor(arm(LESSON, 0)), Method::Default);
        let stream = sensor(arm("extension:3,fist:3,rest:3,flexion:3,fist:1", 0));
        assert_eq!(starts(&training_set, &stream), ["extension", "fist", "flexion", "fist"], "unit {unit}");
    }
}

#[test]
fn the_published_method_finds_each_pose() {
    let training_set = train(&Poses, &arm(&[LESSON; 5].join(","), 0), Method::Published);
    for pose in ["fist", "flexion", "extension"] {
        let holds = holds(&training_set, &arm(&format!("{pose}:2"), 0));
        assert!(holds.iter().any(|hold| *hold.name == *pose && hold.max_effort > 0.5), "{pose}: {holds:?}");
    }
}

#[test]
fn a_gentler_pose_has_less_effort() {
    let training_set = train(&Poses, &arm(LESSON, 0), Method::Default);
    let [gentle, firm] = [0.6, 1.2].map(|gain| {
        let scaled = |row: &[f32]| row.iter().map(|x| x * gain).collect();
        holds(&training_set, &map_emg(arm("extension:2", 0), scaled))[0].max_effort
    });
    assert!((0.2..0.85).contains(&gentle) && firm > 0.9, "{gentle} and {firm}");
}

#[test]
fn one_envelope_channel_is_enough_even_if_it_rests_at_zero_or_on_an_offset() {
    for offset in [0.0, 300.0] {
        let sensor = |lesson| {
            let mut level = 0.0f32;
            let lesson = map_emg(lesson, |row| {
                level += 0.1 * (row.iter().map(|x| x.abs()).sum::<f32>() / 8.0 - level);
                vec![offset + (level - 3.0).round().max(0.0)]
            });
            Lesson { info: SensorInfo { envelope: true, ..lesson.info }, ..lesson }
        };
        let training_set = train(&Poses, &sensor(arm("fist:1,rest:2", 0)), Method::Default);
        assert_eq!(
            starts(&training_set, &sensor(arm("fist:2,rest:3,fist:2", 0))),
            ["fist"; 2],
            "offset {offset}"
        );
    }
}

#[test]
fn a_movement_labelled_other_starts_nothing() {
    let mut training_set = train(&Poses, &arm(LESSON, 0), Method::Default);
    relabel(&mut training_set, "flexion", "other");
    assert_eq!(starts(&training_set, &arm("flexion:2,extension:2", 0)), ["extension"]);
}

#[test]
fn confusable_poses_get_a_warning() {
    let lesson = arm(LESSON, 0);
    let mut training_set = train(&Poses, &lesson, Method::Default);
    assert_eq!(Poses.warnings(&training_set, &Context::plain(lesson.info)), [""; 0]);
    let twin =
        ExampleFeatures { label: "grip".into(), ..training_set.with_label("fist").next().unwrap().clone() };
    training_set.examples.push(twin);
    let warning = Poses.warnings(&training_set, &Context::plain(lesson.info)).concat();
    assert!(warning.contains("`fist`") && warning.contains("`grip`"), "{warning}");
}

#[test]
fn poor_examples_get_advice() {
    for method in [Method::Default, Method::Published] {
        let mut lesson = arm(LESSON, 0);
        let flat = map_emg(lesson.clone(), |_| vec![7.0; 8]);
        assert!(fit_error(&train(&Poses, &flat, method), &flat).contains("is flat"));
        let mut training_set = train(&Poses, &lesson, method);
        training_set.examples.retain(|run| *run.label != *REST);
        assert!(fit_error(&training_set, &lesson).contains("too little is labelled `rest`"));
        training_set.examples[0].frames[0].pop();
        assert!(fit_error(&training_set, &lesson).contains("train this recognizer again"));
        lesson.takes[0].runs = vec![("blip".into(), 0..10)];
        assert!(Poses.extract_features(&lesson, method).unwrap_err().to_string().contains("`blip`"));
    }
}

#[test]
fn an_edited_profile_never_gives_an_effort_out_of_range() {
    let lesson = arm(LESSON, 0);
    for (method, value) in
        [Method::Default, Method::Published].into_iter().flat_map(|m| [(m, f32::MAX), (m, f32::MIN)])
    {
        for run in 0..2 {
            let mut training_set = train(&Poses, &lesson, method);
            training_set.examples[run].frames.iter_mut().for_each(|frame| frame.fill(value));
            if Poses.fit(&training_set, &Context::plain(lesson.info)).is_ok() {
                holds(&training_set, &lesson);
            }
        }
    }
}
