//! How well a sensor is working, as the `health` event reports it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::model::signal::Faults;

/// A sensor's measured rate, losses, battery and faulty channels.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Health {
    /// Samples a second, measured by the wall clock. `None` in a replay.
    pub rate_hz: Option<f64>,
    /// Samples lost since Sinew started, as far as the device's protocol shows.
    pub lost_samples: u64,
    pub bad_packets: u64,
    pub battery_percent: Option<u8>,
    #[serde(flatten)]
    pub faults: Faults,
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(rate) = self.rate_hz {
            write!(f, "measured {rate:.0} Hz; ")?;
        }
        if self.lost_samples + self.bad_packets > 0 {
            write!(f, "{} samples lost, {} bad packets skipped; ", self.lost_samples, self.bad_packets)?;
        }
        if let Some(percent) = self.battery_percent {
            write!(f, "battery {percent}%; ")?;
        }
        self.faults.fmt(f)
    }
}
