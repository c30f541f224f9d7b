use std::f32::consts::TAU;

use crate::apps::first_run::Contact::{self, Clipped, Flat, Good, Humming, Noisy};
use crate::apps::first_run::ElectrodeCheck;
use crate::devices::source::sim::SimulatedArms;
use crate::model::signal::{Batch, SensorInfo};

/// Plays the simulated arm, with `damage` applied to each row at its time. Returns each verdict with its time.
fn play(script: &str, mut damage: impl FnMut(f32, &mut [f32])) -> (Vec<(f32, Vec<Contact>)>, ElectrodeCheck) {
    let lesson = SimulatedArms::lesson(script).unwrap();
    let (mut check, mut verdicts) = (ElectrodeCheck::new(lesson.info), Vec::new());
    for (n, (row, _)) in lesson.takes[0].samples.rows().enumerate() {
        let (t, mut batch) = (n as f32 / lesson.info.rate_hz as f32, Batch::default());
        batch.push(row, None);
        damage(t, &mut batch.emg);
        check.add_samples(&batch);
        verdicts.extend((!check.contacts().is_empty()).then(|| (t, check.contacts().to_vec())));
    }
    (verdicts, check)
}

#[test]
fn a_healthy_arm_is_good_at_rest_and_in_every_gesture() {
    let (verdicts, check) = play("rest:2,fist:3,extension:3,flexion:3,snap", |_, _| ());
    assert!(verdicts[0].0 < 1.5 && check.has_seen_muscle());
    assert_eq!(verdicts.iter().find(|(_, contacts)| contacts[..] != [Good; 8]), None);
    assert!(!play("rest:5", |_, _| ()).1.has_seen_muscle());
}

#[test]
fn each_fault_is_named_at_once_stands_through_a_fist_and_clears_when_it_is_fixed() {
    let mut random = fastrand::Rng::with_seed(1);
    let (verdicts, _) = play("rest:3,fist:2,rest:9", |t, row| {
        if t < 8.0 {
            row[0] = f32::NAN;
            row[2] = (40.0 * row[2] + random.f32()).clamp(-90.0, 90.0);
            row[4] += 20.0 * (TAU * 50.2 * t).sin();
            row[6] += 70.0 * (random.f32() + random.f32() - 1.0);
        }
    });
    let faulty = [Flat, Good, Clipped, Good, Humming, Good, Noisy, Good];
    assert_eq!(verdicts.iter().find(|(t, contacts)| *t < 8.0 && contacts[..] != faulty), None);
    assert_eq!(verdicts.iter().find(|(t, contacts)| *t > 11.5 && contacts[..] != [Good; 8]), None);
}

#[test]
fn an_envelope_may_rest_at_zero_but_not_stick_at_its_maximum() {
    let mut check = ElectrodeCheck::new(SensorInfo { envelope: true, ..SensorInfo::ring(50.0, 1) });
    let mut after = |values: Vec<f32>| {
        check.add_samples(&Batch { imu: vec![None; values.len()], emg: values });
        check.contacts()[0]
    };
    assert_eq!(after(vec![0.0; 100]), Flat);
    assert_eq!(after((0..100).map(|n| (25 - (n - 25i32).abs()).max(0) as f32).collect()), Good);
    assert_eq!(after(vec![0.0; 100]), Good);
    assert_eq!(after(vec![1023.0; 100]), Clipped);
}
