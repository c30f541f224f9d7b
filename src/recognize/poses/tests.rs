use super::*;
use crate::gesture::{Placement, REST};
use crate::recognize::{Reading, State};
use crate::signal::SensorInfo;
use crate::source::sim::perform;

const LESSON: &str = "fist:1,flexion:1,extension:1";

fn arm(script: &str, seed: u64) -> Lesson {
    perform(script, seed).forearm
}

/// The same lesson from another sensor, whose rows `convert` makes.
fn through(mut lesson: Lesson, info: SensorInfo, mut convert: impl FnMut(&[f32]) -> Vec<f32>) -> Lesson {
    let samples = &mut lesson.takes[0].samples;
    samples.emg = samples.rows().flat_map(|(row, _)| convert(row)).collect();
    Lesson { info, ..lesson }
}

fn context(lesson: &Lesson) -> Context {
    Context { info: lesson.info, placement: Placement::default(), wearing: None }
}

fn teach(lesson: &Lesson, method: Method) -> Taught {
    let mut taught = Taught { method, specimens: Vec::new() };
    taught.learn(&Poses, lesson).unwrap();
    taught
}

/// Each hold's pose and greatest effort.
fn holds(taught: &Taught, stream: &Lesson) -> Vec<(String, f32)> {
    let mut recognizer = Poses.fit(taught, &context(stream)).unwrap();
    let names = recognizer.gestures();
    let mut readings = vec![Reading::default(); names.len()];
    let (mut holds, mut held) = (Vec::<(String, f32)>::new(), None);
    stream.play(|signal, _| {
        recognizer.step(signal, &mut readings);
        assert!(readings.iter().all(|reading| (0.0..=1.0).contains(&reading.effort)));
        let before = std::mem::replace(&mut held, readings.iter().position(|r| r.state == State::Active));
        let Some(pose) = held else { return };
        if held != before {
            holds.push((names[pose].to_string(), 0.0));
        }
        let effort = &mut holds.last_mut().unwrap().1;
        *effort = effort.max(readings[pose].effort);
    });
    holds
}

fn starts(taught: &Taught, stream: &Lesson) -> Vec<String> {
    holds(taught, stream).into_iter().map(|(pose, _)| pose).collect()
}

fn refusal(taught: &Taught, lesson: &Lesson) -> String {
    Poses.fit(taught, &context(lesson)).err().unwrap().to_string()
}

#[test]
fn one_hold_gives_one_start_in_any_unit_and_with_a_dead_channel() {
    for (unit, alive) in [(1.0, 1.0), (1e-6, 1.0), (1e4, 0.0)] {
        let convert = |row: &[f32]| row[..7].iter().chain([&(alive * row[7])]).map(|x| x * unit).collect();
        let sensor = |lesson| through(lesson, SensorInfo::ring(200.0, 8), convert);
        let taught = teach(&sensor(arm(LESSON, 0)), Method::Default);
        let stream = sensor(arm("extension:3,fist:3,rest:3,flexion:3,fist:1", 0));
        assert_eq!(starts(&taught, &stream), ["extension", "fist", "flexion", "fist"], "unit {unit}");
    }
}

#[test]
fn the_published_method_finds_each_pose() {
    let taught = teach(&arm(&[LESSON; 5].join(","), 0), Method::Published);
    for pose in ["fist", "flexion", "extension"] {
        let holds = holds(&taught, &arm(&format!("{pose}:2"), 0));
        assert!(holds.iter().any(|(name, effort)| name == pose && *effort > 0.5), "{pose}: {holds:?}");
    }
}

#[test]
fn a_gentler_pose_has_less_effort() {
    let taught = teach(&arm(LESSON, 0), Method::Default);
    let [gentle, firm] = [0.6, 1.2].map(|gain| {
        let scaled = |row: &[f32]| row.iter().map(|x| x * gain).collect();
        holds(&taught, &through(arm("extension:2", 0), SensorInfo::ring(200.0, 8), scaled))[0].1
    });
    assert!((0.2..0.85).contains(&gentle) && firm > 0.9, "{gentle} and {firm}");
}

#[test]
fn one_envelope_channel_is_enough_even_if_it_rests_at_zero_or_on_an_offset() {
    for offset in [0.0, 300.0] {
        let sensor = |lesson| {
            let mut level = 0.0f32;
            through(lesson, SensorInfo { envelope: true, ..SensorInfo::ring(200.0, 1) }, |row| {
                level += 0.1 * (row.iter().map(|x| x.abs()).sum::<f32>() / 8.0 - level);
                vec![offset + (level - 3.0).round().max(0.0)]
            })
        };
        let taught = teach(&sensor(arm("fist:1,rest:2", 0)), Method::Default);
        assert_eq!(starts(&taught, &sensor(arm("fist:2,rest:3,fist:2", 0))), ["fist"; 2], "offset {offset}");
    }
}

#[test]
fn a_movement_labelled_other_starts_nothing() {
    let mut taught = teach(&arm(LESSON, 0), Method::Default);
    taught
        .specimens
        .iter_mut()
        .filter(|run| &*run.label == "flexion")
        .for_each(|run| run.label = "other".into());
    assert_eq!(starts(&taught, &arm("flexion:2,extension:2", 0)), ["extension"]);
}

#[test]
fn poses_that_are_alike_are_named() {
    let lesson = arm(LESSON, 0);
    let mut taught = teach(&lesson, Method::Default);
    assert_eq!(Poses.warnings(&taught, &context(&lesson)), [""; 0]);
    let twin = Specimen { label: "grip".into(), ..taught.of("fist").next().unwrap().clone() };
    taught.specimens.push(twin);
    let warning = Poses.warnings(&taught, &context(&lesson)).concat();
    assert!(warning.contains("`fist`") && warning.contains("`grip`"), "{warning}");
}

#[test]
fn poor_examples_get_advice() {
    for method in [Method::Default, Method::Published] {
        let mut lesson = arm(LESSON, 0);
        let flat = through(lesson.clone(), lesson.info, |_| vec![7.0; 8]);
        assert!(refusal(&teach(&flat, method), &flat).contains("is flat"));
        let mut taught = teach(&lesson, method);
        taught.specimens.retain(|run| *run.label != *REST);
        assert!(refusal(&taught, &lesson).contains("too little is labelled `rest`"));
        taught.specimens[0].frames[0].pop();
        assert!(refusal(&taught, &lesson).contains("train this recognizer again"));
        lesson.takes[0].runs = vec![("blip".into(), 0..10)];
        assert!(Poses.study(&lesson, method).unwrap_err().to_string().contains("`blip`"));
    }
}

#[test]
fn an_edited_profile_never_gives_a_wild_effort() {
    let lesson = arm(LESSON, 0);
    for (method, value) in
        [Method::Default, Method::Published].into_iter().flat_map(|m| [(m, f32::MAX), (m, f32::MIN)])
    {
        for run in 0..2 {
            let mut taught = teach(&lesson, method);
            taught.specimens[run].frames.iter_mut().for_each(|frame| frame.fill(value));
            if Poses.fit(&taught, &context(&lesson)).is_ok() {
                holds(&taught, &lesson);
            }
        }
    }
}
