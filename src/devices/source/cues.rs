//! The buzzes that wait for a sensor with a vibration motor.

use std::time::{Duration, Instant};

/// A wake or a sleep is old news after this long, and is not played.
const FRESH_FOR: Duration = Duration::from_secs(1);
/// The shortest time between two buzzes for a loss, so that a flickering signal does not buzz without end.
const LOSSES_APART: Duration = Duration::from_secs(3);

/// A change of state that a sensor with a vibration motor signals to its wearer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HapticCue {
    Wake,
    Sleep,
    /// This sensor, or another, was lost or carries only noise.
    Lost,
}

/// One sensor's waiting cues, each with the time at which it was given.
#[derive(Default)]
pub struct Cues {
    change: Option<(HapticCue, Instant)>,
    /// A loss waits for as long as the sensor is away.
    loss: Option<Instant>,
    played_loss_at: Option<Instant>,
}

impl Cues {
    pub fn give(&mut self, cue: HapticCue, now: Instant) {
        match cue {
            HapticCue::Lost => self.loss = Some(now),
            _ => self.change = Some((cue, now)),
        }
    }

    /// Removes and returns the cue to play. Samples that arrived after a cue show that the sensor is there to
    /// play it, and `heard_at` is when the last ones did.
    pub fn take(&mut self, heard_at: Instant) -> Option<HapticCue> {
        if self.loss.take_if(|at| *at <= heard_at).is_some()
            && self.played_loss_at.is_none_or(|at| heard_at - at >= LOSSES_APART)
        {
            self.played_loss_at = Some(heard_at);
            return Some(HapticCue::Lost);
        }
        let (cue, at) = self.change.take_if(|(_, at)| *at <= heard_at)?;
        (heard_at - at <= FRESH_FOR).then_some(cue)
    }
}

#[cfg(test)]
mod tests {
    use super::HapticCue::{Lost, Sleep, Wake};
    use super::*;

    #[test]
    fn only_a_loss_waits_for_a_sensor_that_is_away() {
        let (mut cues, start) = (Cues::default(), Instant::now());
        let at = |ms| start + Duration::from_millis(ms);
        cues.give(Wake, at(0));
        assert_eq!([cues.take(at(10)), cues.take(at(20))], [Some(Wake), None]);

        cues.give(Lost, at(300));
        cues.give(Sleep, at(1000));
        assert_eq!(cues.take(at(20)), None, "the sensor is silent");
        assert_eq!([cues.take(at(60_000)), cues.take(at(60_010))], [Some(Lost), None]);
    }

    #[test]
    fn a_flickering_signal_buzzes_once_in_three_seconds() {
        let (mut cues, start) = (Cues::default(), Instant::now());
        let buzzes = (0..12).map(|half| start + Duration::from_millis(500) * half).filter(|now| {
            cues.give(Lost, *now);
            cues.take(*now).is_some()
        });
        assert_eq!(buzzes.count(), 2);
    }
}
