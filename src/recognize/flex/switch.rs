//! One muscle as a switch, which gives one press for each deliberate contraction.
//!
//! The threshold to press is a share of the usual contraction, and the one to release is near rest. So a hold
//! may sag without a second press, and the small movements between holds give none.

use super::strength::Strength;
use super::{CLIMB_TICKS, MAX_HOLD_TICKS, Measure, Meter, WINDOW_TICKS};
use crate::model::signal::{SensorInfo, ticks};
use crate::recognize::Gauge;
use crate::recognize::evidence::{self, Evidence};

/// A press starts when the rise has been above the noise, and above this share of the usual peak, for this long.
const QUICK_SHARE: f32 = 0.4;
const QUICK_TICKS: usize = ticks(0.12);
/// The wait is shorter for a rise that passes this share of the usual peak, and this many times the noise.
const CLEAR_SHARE: f32 = 0.7;
const CLEAR_NOISES: f32 = 3.0;
const CLEAR_TICKS: usize = ticks(0.08);
/// It grows by a share of the last press's length, up to a limit, since a limb twitches as it settles from a hold.
const SETTLE_LENGTH: f32 = 0.02;
const MAX_SETTLE_TICKS: usize = ticks(0.08);
/// It also starts when the mean rise over a longer time passes these smaller shares of the usual peak and of the
/// noise, and no tick has fallen far below that.
const SLOW_SHARE: f32 = 0.22;
const SLOW_NOISE: f32 = 0.4;
const SLOW_TICKS: usize = ticks(0.36);
const SLOW_DIP: f32 = 0.6;
/// No threshold is more than this many times the noise, so that a knock cannot put presses out of reach.
const MAX_NOISES: f32 = 30.0;
/// A press is a step up, by this share of the threshold, from the muscle's tone. The tone follows the rise while
/// there is no press, some ticks behind it.
const STEP_SHARE: f32 = 0.8;
const TONE_RATE: f32 = 0.04;
const TONE_LAG: usize = ticks(0.16);
/// A press ends when the rise has been under these shares of the noise, of the hold and of the peak for this long.
const RELEASE_NOISE: f32 = 0.25;
const RELEASE_HOLD: f32 = 0.25;
const RELEASE_PEAK: f32 = 0.06;
const RELEASE_TICKS: usize = ticks(0.08);
const HOLD_RATE: f32 = 0.06;
/// The highest sensitivity lowers the threshold to about this share of itself, but not below this one of the noise.
const FAINT_SHARE: f32 = 0.25;
const FAINT_NOISE: f32 = 0.75;

#[derive(Clone, Copy)]
pub struct Press {
    pub ticks: usize,
    peak: f32,
    /// The recent rise, smoothed.
    hold: f32,
    /// How far above rest an envelope was just before.
    base: f32,
}

pub struct Switch {
    pub meter: Meter,
    strength: Strength,
    /// The threshold that the wearer has set.
    level: Option<f32>,
    /// The least that the usual peak is taken to be.
    least_usual: f32,
    tone: f32,
    /// For how many ticks the rise has been above the threshold, and for how many it has been enough to press.
    rising_ticks: usize,
    ready_ticks: usize,
    press: Option<Press>,
    /// The length of the last press, and the ticks since it ended.
    last_ticks: usize,
    idle_ticks: usize,
}

impl Switch {
    pub fn new(info: &SensorInfo) -> Self {
        Self {
            meter: Meter::new(info),
            strength: Strength::default(),
            level: None,
            least_usual: 0.0,
            tone: 0.0,
            rising_ticks: 0,
            ready_ticks: 0,
            press: None,
            last_ticks: 0,
            idle_ticks: MAX_HOLD_TICKS,
        }
    }

    /// Fixes the threshold at this rise above rest, or makes it automatic.
    pub fn set_level(&mut self, level: Option<f32>) {
        self.level = level;
    }

    /// Processes the newest tick of a muscle that has no neighbours. Returns the effort if it is pressed.
    pub fn step(&mut self, measure: Measure) -> Option<f32> {
        self.sense(measure, 0.0);
        if self.ready_ticks > 0 {
            self.start();
        }
        self.learn(true, true);
        self.effort()
    }

    /// Takes the newest level. A press may end here, but only [`Self::start`] starts one.
    pub fn sense(&mut self, measure: Measure, least_usual: f32) {
        self.meter.sense(measure);
        (self.least_usual, self.idle_ticks) = (least_usual, self.idle_ticks.saturating_add(1));
        match self.press {
            Some(press) => self.hold(press),
            None => self.ready_ticks = if self.is_enough() { self.ready_ticks + 1 } else { 0 },
        }
    }

    fn is_enough(&mut self) -> bool {
        let meter = &self.meter;
        let earlier = if self.idle_ticks > TONE_LAG { meter.rise(TONE_LAG).max(0.0) } else { 0.0 };
        self.tone += TONE_RATE * (earlier - self.tone);
        let [quick, slow] = self.thresholds();
        let steps_over = |rise: f32, threshold: f32| rise > threshold.max(self.tone + STEP_SHARE * threshold);
        let is_rising =
            if self.rising_ticks > 0 { meter.rise(0) > quick } else { steps_over(meter.rise(0), quick) };
        self.rising_ticks = if is_rising { self.rising_ticks + 1 } else { 0 };
        let is_slow = self.idle_ticks > SLOW_TICKS
            && steps_over(meter.mean(SLOW_TICKS), slow)
            && meter.lowest(SLOW_TICKS) > SLOW_DIP * slow;
        let is_quick = is_rising && (self.ready_ticks > 0 || self.rising_ticks >= self.wait_ticks());
        meter.is_on().unwrap_or(is_quick || is_slow)
    }

    fn wait_ticks(&self) -> usize {
        let clear = (CLEAR_SHARE * self.usual().max(self.least_usual)).max(CLEAR_NOISES * self.meter.noise());
        let wait = if self.meter.mean(CLEAR_TICKS - 1) > clear { CLEAR_TICKS } else { QUICK_TICKS };
        wait + MAX_SETTLE_TICKS.min((SETTLE_LENGTH * self.last_ticks as f32) as usize)
    }

    /// Returns the rises that start a press quickly, and slowly.
    fn thresholds(&self) -> [f32; 2] {
        let (usual, noise) = (self.strength.usual().max(self.least_usual), self.meter.noise());
        let automatic = [(QUICK_SHARE, noise), (SLOW_SHARE, self.meter.flicker().max(SLOW_NOISE * noise))]
            .map(|(share, least)| (share * usual).min(MAX_NOISES * noise).max(least));
        self.level.filter(|_| noise.is_finite()).map_or(automatic, |level| [level; 2])
    }

    pub fn start(&mut self) {
        let (meter, [_, least]) = (&self.meter, self.thresholds());
        let base =
            if meter.is_envelope() { meter.lowest(SLOW_TICKS + TONE_LAG).max(0.0).min(least) } else { 0.0 };
        self.press = Some(Press { ticks: 0, peak: meter.smoothed().max(least), hold: meter.rise(0), base });
        (self.ready_ticks, self.rising_ticks, self.tone) = (0, 0, 0.0);
    }

    fn hold(&mut self, mut press: Press) {
        let meter = &mut self.meter;
        press.ticks += 1;
        press.peak = press.peak.max(meter.smoothed());
        press.hold += HOLD_RATE.max(1.0 / press.ticks as f32) * (meter.rise(0) - press.hold);
        let near_rest = self.level.map_or(RELEASE_NOISE * meter.noise(), |level| level / 2.0);
        let release = (press.base + near_rest).max(RELEASE_HOLD * press.hold).max(RELEASE_PEAK * press.peak);
        self.press = Some(press);
        if press.ticks > MAX_HOLD_TICKS || (press.ticks >= CLIMB_TICKS && meter.is_drifting()) {
            meter.forget_rest();
            self.press = None;
        } else if meter.rises(RELEASE_TICKS).all(|rise| rise < release) {
            self.release();
        }
    }

    pub fn release(&mut self) {
        if let Some(press) = self.press.take() {
            self.strength.note_press(press.peak, press.ticks);
            (self.last_ticks, self.idle_ticks) = (press.ticks, 0);
        }
    }

    /// Ends a tick. A neighbour's press spoils the level as rest, and its return spoils it as a try.
    pub fn learn(&mut self, may_be_rest: bool, may_be_try: bool) {
        if self.press.is_none() {
            self.strength.note_idle(&self.meter, may_be_try && self.idle_ticks > TONE_LAG);
            if may_be_rest {
                self.meter.learn_rest();
            }
        }
    }

    pub fn press(&self) -> Option<Press> {
        self.press
    }

    /// Returns the length of the last press that has ended, and the ticks since.
    pub fn last(&self) -> (usize, usize) {
        (self.last_ticks, self.idle_ticks)
    }

    /// Returns for how many ticks the muscle has been waiting to press.
    pub fn ready_ticks(&self) -> usize {
        self.ready_ticks
    }

    /// Returns the peak of a usual press, or 0 if nothing is known of it.
    fn usual(&self) -> f32 {
        self.level.map_or(self.strength.usual(), |level| level / QUICK_SHARE)
    }

    /// Returns the usual peak, or that of the press under way if it is higher.
    pub fn peak(&self) -> f32 {
        self.usual().max(self.press.map_or(0.0, |press| press.peak.max(press.hold)))
    }

    /// Returns the rise that starts a press, once rest is known.
    pub fn threshold(&self) -> Option<f32> {
        Some(self.thresholds()[0]).filter(|threshold| threshold.is_finite())
    }

    /// Returns the rise of a clear press.
    fn clear(&self) -> f32 {
        let [threshold, _] = self.thresholds();
        if self.meter.is_on().is_some() {
            2.0 * self.meter.noise()
        } else {
            self.usual().max(threshold / QUICK_SHARE)
        }
    }

    /// Returns the effort from 0 to 1, if the muscle is pressed.
    pub fn effort(&self) -> Option<f32> {
        self.press.map(|_| (self.meter.rise(0) / self.clear()).clamp(0.0, 1.0))
    }

    pub fn evidence(&self) -> Evidence {
        let Some(threshold) = self.threshold() else { return Evidence::NONE };
        let faint = (FAINT_SHARE * threshold).max(FAINT_NOISE * self.meter.noise().min(threshold));
        let margin = evidence::margin(self.meter.rise(0), [faint, threshold, self.clear()]);
        Evidence::new(margin, WINDOW_TICKS + 1)
    }

    pub fn gauge(&self, name: &'static str) -> Gauge {
        Gauge { name, level: self.meter.rise(0), threshold: self.threshold() }
    }
}
