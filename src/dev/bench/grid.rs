//! Times the `grid` recognizer from raw samples to readings, on the largest array that it is meant for.

use anyhow::Result;

use super::{median, report, trained};
use crate::model::gesture::REST;
use crate::model::signal::{Alignment, Grid, SensorInfo};
use crate::recognize::{Lesson, Method, Reading, RecognizerKind, Take};

const RATE_HZ: usize = 2048;
const LAYOUT: Grid = Grid { rows: 24, columns: 8, open: true };
const CHANNELS: usize = LAYOUT.rows * LAYOUT.columns;
/// One second each of rest and of 26 gestures, the number that Amma et al. used.
const SECONDS: usize = 27;

pub fn run() -> Result<()> {
    let lesson = lesson();
    for method in [Method::Default, Method::Published] {
        let mut recognizer = trained(RecognizerKind::Grid, method, &lesson)?;
        let mut readings = vec![Reading::default(); recognizer.gestures().len()];
        let time = median(3, || lesson.play(|signal, _| recognizer.step(signal, &mut readings)));
        report(
            &format!("grid, {method:?}: 192 channels at 2048 Hz, with conditioning"),
            format!("{:.0}x real time", SECONDS as f64 / time.as_secs_f64()),
            "at least 20x",
        );
    }
    Ok(())
}

/// Returns a lesson of noise that is loudest in a different place for each gesture, on an array that has
/// both turned and slid.
fn lesson() -> Lesson {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut take =
        Take { alignment: Alignment { turn: 1.3, slide: 0.4, mirrored: false }, ..Take::default() };
    for second in 0..SECONDS {
        let gain = |c: usize| 1.0 + 9.0 * (-(c as f32 - 7.0 * second as f32).powi(2) / 2000.0).exp();
        let gains: [f32; CHANNELS] = std::array::from_fn(|c| if second == 0 { 1.0 } else { gain(c) });
        for _ in 0..RATE_HZ {
            take.samples.push(&gains.map(|gain| gain * (rng.f32() - 0.5)), None);
        }
        let label = if second == 0 { REST.into() } else { format!("pose{second}").into() };
        take.runs.push((label, second * RATE_HZ..(second + 1) * RATE_HZ));
    }
    Lesson {
        info: SensorInfo { grid: Some(LAYOUT), ..SensorInfo::ring(RATE_HZ as f64, CHANNELS) },
        takes: vec![take],
    }
}
