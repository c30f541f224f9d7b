//! DelPreto and Rus's adaptive threshold: online clustering of one level into rest, movement and gesture.

use crate::model::signal::ticks;
use crate::recognize::math::mixture::Mixture;

const CLUSTERS: usize = 3;
const HIGHEST: usize = CLUSTERS - 1;
const UNKNOWN: usize = CLUSTERS;
/// How many levels are kept for each cluster, and for the levels in no cluster.
const DEPTH: usize = ticks(5.0);
/// A level counts as a gesture if its z-score in the highest cluster is at least this.
const MIN_Z: f64 = -0.5;
/// A refit starts from the last fit, so it needs few rounds.
const REFIT_ROUNDS: usize = 2;
/// A level with this z-score in the highest cluster restarts the fit. Otherwise clusters that were fitted to
/// rest alone would never move off it.
const RESTART_Z: f64 = 5.0;
const RESTART_ROUNDS: usize = 12;

/// The settings of an [`AdaptiveThreshold`]. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How long levels are collected before the first fit.
    pub start_s: f64,
    pub refit_s: f64,
    /// Levels above this z-score in the highest cluster are dropped from the history.
    pub spike_z: f64,
    /// Levels older than this are dropped even if nothing has replaced them.
    pub memory_s: f64,
}

impl Settings {
    /// The paper's settings, in which only the time between refits differs by detector.
    pub const fn published(refit_s: f64) -> Self {
        Self { start_s: 10.0, refit_s, spike_z: 3.0, memory_s: f64::INFINITY }
    }
}

/// Learns which levels are high enough to be a gesture, from one unlabelled level a tick.
#[derive(Clone, Debug)]
pub struct AdaptiveThreshold {
    settings: Settings,
    /// The paper's rolling buffers, merged into one, oldest first. Each refit trims it by cluster.
    history: Vec<f64>,
    /// The tick of each level in the history.
    stamps: Vec<usize>,
    now: usize,
    next_fit: usize,
    level: f32,
    mixture: Option<Mixture<CLUSTERS>>,
}

impl AdaptiveThreshold {
    pub fn new(settings: Settings) -> Self {
        let capacity = (CLUSTERS + 1) * DEPTH + ticks(settings.start_s.max(settings.refit_s));
        Self {
            settings,
            history: Vec::with_capacity(capacity),
            stamps: Vec::with_capacity(capacity),
            now: 0,
            next_fit: ticks(settings.start_s),
            level: 0.0,
            mixture: None,
        }
    }

    /// Adds the newest level, and returns whether it counts as a gesture.
    pub fn step(&mut self, level: f32) -> bool {
        self.level = level;
        self.now += 1;
        self.history.push(level.into());
        self.stamps.push(self.now);
        if self.now >= self.next_fit {
            self.next_fit = self.now + ticks(self.settings.refit_s);
            self.refit();
        }
        self.cluster(level.into()) == HIGHEST
    }

    /// The newest level.
    pub fn level(&self) -> f32 {
        self.level
    }

    /// Returns the lowest level that can count as a gesture. Returns `None` before the first fit, and on a
    /// flat signal.
    pub fn threshold(&self) -> Option<f32> {
        let highest = self.mixture.as_ref()?.highest();
        Some((highest.mean + MIN_Z * highest.deviation) as f32)
    }

    fn cluster(&self, level: f64) -> usize {
        let Some(mixture) = &self.mixture else { return UNKNOWN };
        let z = mixture.highest().z_score(level);
        match mixture.classify(level) {
            HIGHEST if z < MIN_Z => UNKNOWN,
            // A level above the highest cluster's mean belongs to it, even if a broader, lower cluster is
            // more likely.
            _ if z > 0.0 => HIGHEST,
            cluster => cluster,
        }
    }

    fn refit(&mut self) {
        let levels = &self.history;
        let max = levels.iter().copied().fold(f64::MIN, f64::max);
        let last = self.mixture.take().filter(|mixture| mixture.highest().z_score(max) < RESTART_Z);
        let refitted = last.and_then(|mixture| mixture.fitted(levels, REFIT_ROUNDS));
        self.mixture = refitted.or_else(|| Mixture::spanning(levels)?.fitted(levels, RESTART_ROUNDS));

        let Settings { spike_z, memory_s, .. } = self.settings;
        let mut counts = [0; CLUSTERS + 1];
        let mut first_kept = self.history.len();
        for index in (0..self.history.len()).rev() {
            let (level, stamp) = (self.history[index], self.stamps[index]);
            let spike =
                self.mixture.as_ref().is_some_and(|mixture| mixture.highest().z_score(level) > spike_z);
            let count = &mut counts[self.cluster(level)];
            if !spike && *count < DEPTH && self.now - stamp < ticks(memory_s) {
                *count += 1;
                first_kept -= 1;
                (self.history[first_kept], self.stamps[first_kept]) = (level, stamp);
            }
        }
        self.history.drain(..first_kept);
        self.stamps.drain(..first_kept);
    }
}

/// A vote that passes while enough of the latest decisions (at most 64) were yes.
#[derive(Clone, Copy, Debug)]
pub struct Vote {
    needed: u32,
    window: u64,
    decisions: u64,
}

impl Vote {
    /// Creates a vote that needs `needed` of the latest `of` decisions.
    pub const fn new(needed: u32, of: u32) -> Self {
        Self { needed, window: u64::MAX >> (u64::BITS - of), decisions: 0 }
    }

    /// Adds a decision, and returns whether the vote passes.
    pub fn cast(&mut self, yes: bool) -> bool {
        self.decisions = (self.decisions << 1 | u64::from(yes)) & self.window;
        self.decisions.count_ones() >= self.needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays a level with 20% of noise, and returns the share of it that counted as a gesture.
    fn play(threshold: &mut AdaptiveThreshold, level: f32, seconds: f64) -> f32 {
        let mut rng = fastrand::Rng::with_seed(threshold.now as u64);
        let high = (0..ticks(seconds)).filter(|_| threshold.step(level * (0.8 + 0.4 * rng.f32()))).count();
        high as f32 / ticks(seconds) as f32
    }

    fn practise(threshold: &mut AdaptiveThreshold, gesture: f32, times: usize) {
        for _ in 0..times {
            for (level, seconds) in [(1.0, 3.0), (0.35 * gesture, 1.0), (gesture, 1.0)] {
                play(threshold, level, seconds);
            }
        }
    }

    #[test]
    fn is_silent_until_its_first_fit() {
        let mut threshold = AdaptiveThreshold::new(Settings::published(0.3));
        assert_eq!(play(&mut threshold, 1.0, 8.0) + play(&mut threshold, 100.0, 1.0), 0.0);
        assert_eq!(threshold.threshold(), None);
    }

    #[test]
    fn remembers_gestures_through_a_long_rest_in_bounded_memory() {
        let mut threshold = AdaptiveThreshold::new(Settings::published(0.3));
        let capacity = threshold.history.capacity();
        practise(&mut threshold, 100.0, 3);
        assert_eq!(play(&mut threshold, 1.0, 300.0) + play(&mut threshold, 35.0, 1.0), 0.0);
        assert!(play(&mut threshold, 100.0, 1.0) > 0.5);
        assert_eq!(threshold.history.capacity(), capacity);
    }

    #[test]
    fn follows_a_tiring_muscle() {
        let mut threshold = AdaptiveThreshold::new(Settings::published(0.3));
        for gesture in [100.0, 85.0, 70.0, 60.0, 50.0] {
            practise(&mut threshold, gesture, 8);
        }
        assert!((40.0..55.0).contains(&threshold.threshold().unwrap()), "{:?}", threshold.mixture);
    }

    #[test]
    fn a_flat_signal_is_never_a_gesture() {
        let mut threshold = AdaptiveThreshold::new(Settings::published(0.3));
        assert_eq!(play(&mut threshold, 0.0, 30.0), 0.0);
    }

    #[test]
    fn a_vote_counts_only_its_window() {
        let mut vote = Vote::new(2, 3);
        let passed = [true, false, true, false, false, true].map(|yes| vote.cast(yes));
        assert_eq!(passed, [false, false, true, false, false, false]);
    }
}
