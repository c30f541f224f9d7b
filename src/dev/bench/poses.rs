//! Times one decision of the `poses` recognizer, including its features.

use anyhow::Result;

use super::{median, report, trained};
use crate::model::gesture::REST;
use crate::model::signal::{Alignment, SensorInfo};
use crate::recognize::{Lesson, Method, Reading, RecognizerKind, Take};

const INFO: SensorInfo = SensorInfo::ring(200.0, 8);
/// How many decisions are timed together, since one is too short to measure.
const REPEATS: u32 = 100;

pub fn run() -> Result<()> {
    let lesson = lesson();
    for method in [Method::Default, Method::Published] {
        let mut recognizer = trained(RecognizerKind::Poses, method, &lesson)?;
        let mut readings = vec![Reading::default(); recognizer.gestures().len()];
        let mut times = Vec::new();
        // Both methods decide on every 25th tick.
        lesson.play(|signal, _| {
            if signal.tick_count().is_multiple_of(25) {
                times.push(median(9, || (0..REPEATS).for_each(|_| recognizer.step(signal, &mut readings))));
            }
        });
        let micros = times.iter().map(|time| time.as_secs_f64() * 1e6).sum::<f64>()
            / (times.len() as f64 * f64::from(REPEATS));
        let label = format!("poses: one decision, 8 channels at 200 Hz ({method:?})");
        report(&label, format!("{micros:.2} µs"), "a fiftieth of LibEMG's time");
    }
    Ok(())
}

/// Returns a lesson from a turned armband, with two seconds of noise for each class. Each pose is loud on
/// its own two channels.
fn lesson() -> Lesson {
    let mut random = fastrand::Rng::with_seed(0);
    let mut take = Take { alignment: Alignment { turn: 0.5, ..Alignment::default() }, ..Take::default() };
    for (class, label) in ["fist", "open", "flexion", "extension", REST].into_iter().enumerate() {
        for _ in 0..400 {
            let row: [f32; 8] =
                std::array::from_fn(|c| (random.f32() - 0.5) * if c / 2 == class { 80.0 } else { 6.0 });
            take.samples.push(&row, None);
        }
        take.runs.push((label.into(), 400 * class..400 * (class + 1)));
    }
    Lesson { info: INFO, takes: vec![take] }
}
