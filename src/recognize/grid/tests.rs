use super::*;
use crate::devices::source::sim::perform;
use crate::model::signal::{self, SensorInfo};
use crate::recognize::testing::{detect, relabel, started, train};

const POSES: &str = "rest:2,fist:2,right:2,left:2";

fn fitted(lesson: &Lesson, method: Method, edit: impl Fn(&mut TrainingSet)) -> Result<Box<dyn Recognizer>> {
    let mut training_set = train(&Grid, lesson, method);
    edit(&mut training_set);
    Grid.fit(&training_set, &Context::plain(lesson.info))
}

/// Spreads the simulated ring over 16 × 4 electrodes, in volts. Five electrodes from index `dead` on are flat
/// or noisy.
fn array(script: &str, seed: u64, dead: usize) -> Lesson {
    let (mut lesson, mut rng) = (perform(script, seed).forearm, fastrand::Rng::with_seed(seed));
    let samples = &mut lesson.takes[0].samples;
    let electrode = |pods: &[f32], c: usize, noise: f32| match c.checked_sub(dead) {
        Some(0 | 1 | 9) => 3.3,
        Some(20 | 21) => noise - 0.5,
        _ => 1e-5 * pods[c / 8],
    };
    samples.emg =
        (0..samples.len() * 64).map(|n| electrode(&samples.emg[n / 64 * 8..], n % 64, rng.f32())).collect();
    let grid = Some(signal::Grid { rows: 16, columns: 4, open: false });
    lesson.info = SensorInfo { channels: 64, grid, ..lesson.info };
    lesson
}

#[test]
fn each_pose_on_a_ring_starts_once() {
    let recognizer = fitted(&perform(POSES, 1).forearm, Method::Default, |_| {}).unwrap();
    assert_eq!(started(&perform("left:2,fist:2,right:2", 1).forearm, recognizer), ["left", "fist", "right"]);
}

#[test]
fn the_published_method_tells_poses_apart() {
    let recognizer = fitted(&perform(&[POSES; 5].join(","), 1).forearm, Method::Published, |_| {}).unwrap();
    assert_eq!(started(&perform("right:2,fist:2", 1).forearm, recognizer)[..2], ["right", "fist"]);
}

#[test]
fn other_electrodes_may_be_dead_in_use_than_in_training() {
    let recognizer = fitted(&array(POSES, 1, 3), Method::Default, |_| {}).unwrap();
    assert_eq!(started(&array("left:2,fist:2,right:2", 1, 18), recognizer), ["left", "fist", "right"]);
}

#[test]
fn a_movement_trained_as_other_starts_nothing() {
    let rename = |training_set: &mut TrainingSet| relabel(training_set, "fist", OTHER);
    let recognizer = fitted(&perform(POSES, 1).forearm, Method::Default, rename).unwrap();
    assert_eq!(started(&perform("fist:2,right:2", 1).forearm, recognizer), ["right"]);
}

#[test]
fn unusable_examples_are_explained() {
    for method in [Method::Default, Method::Published] {
        let mut lesson = perform(POSES, 1).forearm;
        let error = |lesson: &Lesson, edit: fn(&mut TrainingSet)| {
            fitted(lesson, method, edit).err().unwrap().to_string()
        };
        assert!(error(&lesson, |t| t.examples.retain(|s| &*s.label != REST)).contains("labelled `rest`"));
        assert!(error(&lesson, |t| t.examples[1].frames[0].clear()).contains("train this recognizer again"));
        lesson.takes[0].samples.emg.fill(7.0);
        assert!(error(&lesson, |_| {}).contains("`fist` is no stronger than rest"));
    }
}

#[test]
fn a_gesture_ends_when_the_array_goes_flat() {
    for method in [Method::Default, Method::Published] {
        let recognizer = fitted(&array(&[POSES; 2].join(","), 1, 64), method, |_| {}).unwrap();
        let mut stream = array("fist:6", 1, 64);
        let emg = &mut stream.takes[0].samples.emg;
        let half = emg.len() / 2;
        emg[half..].fill(0.0);
        assert_eq!(started(&stream, recognizer)[0], "fist", "{method:?}");
    }
}

#[test]
fn an_edited_profile_never_gives_an_effort_out_of_range() {
    let lesson = perform(POSES, 1).forearm;
    for method in [Method::Default, Method::Published] {
        for (label, value) in [REST, "fist"].into_iter().flat_map(|l| [(l, f32::MAX), (l, f32::MIN)]) {
            let edit = |training_set: &mut TrainingSet| {
                let runs = training_set.examples.iter_mut().filter(|run| &*run.label == label);
                runs.flat_map(|run| &mut run.frames).for_each(|frame| frame.fill(value));
            };
            if let Ok(recognizer) = fitted(&lesson, method, edit) {
                detect(&lesson, recognizer);
            }
        }
    }
}
