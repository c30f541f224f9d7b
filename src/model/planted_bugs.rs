//! Known bugs that a test can put back, to show that the simulation finds them.

/// A bug that was fixed. Planting one disables its safety fix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bug {
    /// Any sample from a lost sensor cancels a drone's landing.
    BriefSignalCancelsLanding,
    /// A Tello's `error` to `land` is taken for the answer to `takeoff`.
    TelloRepliesMatchedInOrder,
    /// A MAVLink vehicle goes on arming after a stop.
    ArmsAfterStop,
    /// Moves and taps are timed by counting samples.
    TimersCountSamples,
}

#[cfg(test)]
thread_local! {
    static PLANTED: std::cell::Cell<Option<Bug>> = const { std::cell::Cell::new(None) };
}

impl Bug {
    /// Whether this bug is planted on the calling thread. Always false outside tests.
    pub fn is_planted(self) -> bool {
        #[cfg(test)]
        return PLANTED.get() == Some(self);
        #[cfg(not(test))]
        false
    }

    /// Runs `job` with this bug in place, on the calling thread only.
    #[cfg(test)]
    pub fn plant_for<T>(self, job: impl FnOnce() -> T) -> T {
        PLANTED.set(Some(self));
        let outcome = job();
        PLANTED.set(None);
        outcome
    }
}
