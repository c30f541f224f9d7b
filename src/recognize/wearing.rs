//! Notices that a band has been turned or flipped since it was calibrated.
//!
//! Each gesture's levels around the arm are compared with the wearer's known ones, in every way that the band could
//! lie. The band seems to have moved when most of the latest gestures agree on another way than the calibrated one.

use std::array::from_fn;
use std::collections::VecDeque;

use super::forearm::{RING, Resampler, Ring, shape};
use crate::model::gesture::Name;
use crate::model::signal::{Alignment, Grid, MAX_CHANNELS, SensorInfo, Signal, ticks};
use crate::recognize::math::statistics::{argmin, mean};

/// The turns that are tried for each place in the ring. Each is also tried mirrored.
const STEPS: usize = 4;
const TURNS: usize = STEPS * RING;
const WAYS: usize = 2 * TURNS;
/// A gesture is measured when it ends or has lasted `HOLD_TICKS`, over the `WINDOW_TICKS` before.
const HOLD_TICKS: usize = ticks(0.8);
const WINDOW_TICKS: usize = ticks(1.2);
/// Levels that differ less than this around the ring say nothing of a turn.
const MIN_CONTRAST: f32 = 0.1;
/// How many gestures are judged together.
const GESTURES: usize = 6;
/// A turn of up to this many steps counts as none.
const SLACK_STEPS: usize = 1;
/// A gesture agrees with a way if its misfit there is under `MAX_MISFIT`, and `MIN_GAIN` under the calibrated way's.
const MAX_MISFIT: f32 = 0.15;
const MIN_GAIN: f32 = 0.1;
const MIN_AGREEING: usize = 4;

/// The wearer's known levels for one recognizer. On a turned band any of its gestures may be taken for another.
#[derive(Clone, Debug, PartialEq)]
pub struct Known {
    pub gestures: Vec<Name>,
    pub rings: Vec<Ring>,
}

/// The known ring that is nearest to a gesture, and 1 minus their correlation.
struct Fit {
    ring: Ring,
    misfit: f32,
}

/// A gesture's fit in each way, and whether there were several known rings to choose from.
struct Fits {
    ways: Vec<Fit>,
    had_choice: bool,
}

/// Watches how one band is worn.
pub struct Wearing {
    known: Vec<Known>,
    resampler: Resampler,
    /// The gesture under way, and its ticks so far.
    current: Option<(Name, usize)>,
    latest: VecDeque<Fits>,
    seems_moved: bool,
}

impl Wearing {
    pub fn new(known: Vec<Known>, info: &SensorInfo) -> Self {
        let resampler = Resampler::new(info.layout());
        Self { known, resampler, current: None, latest: VecDeque::new(), seems_moved: false }
    }

    pub fn seems_moved(&self) -> bool {
        self.seems_moved
    }

    pub fn knows(&self, gesture: &Name) -> bool {
        self.known.iter().any(|known| known.gestures.contains(gesture))
    }

    /// Processes one tick, given the known gesture that is being made. Returns whether the band has just begun to
    /// seem moved.
    pub fn step(&mut self, signal: &Signal, made: Option<&Name>) -> bool {
        let was_moved = self.seems_moved;
        let due = match &mut self.current {
            Some((gesture, ticks)) if made == Some(gesture) => {
                *ticks = ticks.saturating_add(1);
                (*ticks == HOLD_TICKS).then(|| gesture.clone())
            }
            current => {
                let ended = std::mem::replace(current, made.map(|gesture| (gesture.clone(), 0)));
                ended.filter(|(_, ticks)| *ticks < HOLD_TICKS).map(|(gesture, _)| gesture)
            }
        };
        if let Some(fits) = due.and_then(|gesture| self.measure(signal, &gesture)) {
            self.latest.truncate(GESTURES - 1);
            self.latest.push_front(fits);
            self.judge();
        }
        self.seems_moved && !was_moved
    }

    fn measure(&self, signal: &Signal, gesture: &Name) -> Option<Fits> {
        let mut levels = [0.0; MAX_CHANNELS];
        let levels = &mut levels[..signal.info().channels];
        signal.log_rms(WINDOW_TICKS, levels);
        let made = normalized(&self.resampler.ring(levels))?;
        let own = self.known.iter().filter(|known| known.gestures.contains(gesture));
        let known: Vec<_> = own.flat_map(|known| &known.rings).filter_map(normalized).collect();
        let fit = |way: usize| {
            let alignment =
                Alignment { turn: (way % TURNS) as f32 / STEPS as f32, mirrored: way >= TURNS, slide: 0.0 };
            let mut turned = [0.0; RING];
            alignment.apply(Grid { rows: RING, columns: 1, open: false }, &made, &mut turned);
            let turned = normalized(&turned).unwrap_or_default();
            let misfit = |ring: &Ring| 1.0 - mean(&from_fn::<_, RING, _>(|k| ring[k] * turned[k]));
            let fits = known.iter().map(|ring| Fit { misfit: misfit(ring), ring: *ring });
            fits.min_by(|a, b| a.misfit.total_cmp(&b.misfit))
        };
        Some(Fits { ways: (0..WAYS).map(fit).collect::<Option<_>>()?, had_choice: known.len() > 1 })
    }

    fn judge(&mut self) {
        let totals: [f32; WAYS] = from_fn(|way| self.latest.iter().map(|fits| fits.ways[way].misfit).sum());
        let best = argmin(&totals);
        let unmoved = || (0..=SLACK_STEPS).chain(TURNS - SLACK_STEPS..TURNS);
        let fits_best = |fits: &Fits| fits.ways[best].misfit < MAX_MISFIT;
        let gains =
            |fits: &Fits| unmoved().all(|way| fits.ways[way].misfit > fits.ways[best].misfit + MIN_GAIN);
        let agreeing: Vec<_> = self.latest.iter().filter(|fits| fits_best(fits) && gains(fits)).collect();
        // An everyday movement that is repeated can look like one known gesture on a turned band, but not like two.
        let is_varied = agreeing
            .iter()
            .any(|fits| !fits.had_choice || fits.ways[best].ring != agreeing[0].ways[best].ring);
        let is_put_back = unmoved().any(|way| way == best) && self.latest.iter().all(fits_best);
        self.seems_moved =
            (agreeing.len() >= MIN_AGREEING && is_varied) || (self.seems_moved && !is_put_back);
    }
}

/// Returns a ring with a mean of 0 and a variance of 1, unless it is too flat.
fn normalized(ring: &Ring) -> Option<Ring> {
    let shape = shape(ring);
    let contrast = mean(&shape.map(|level| level * level)).sqrt();
    (MIN_CONTRAST..f32::INFINITY).contains(&contrast).then(|| shape.map(|level| level / contrast))
}
