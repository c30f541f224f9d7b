//! The settings for timing, scanning and Morse, as a mapping writes them. `timing` and `scan` check them.

use serde::Deserialize;

use crate::files::ron_file::LocatedString;

/// One gesture's timing, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Timing {
    /// A briefer gesture does not count.
    pub min_s: f64,
    /// The gesture does not count again until this long after its end.
    pub dead_s: f64,
    /// A gesture that comes back within this time has not ended.
    pub bridge_s: f64,
    /// A press that lasts this long is long, and any other is short.
    pub long_s: f64,
    /// The longest gap between the two presses of a double press.
    pub double_s: f64,
}

impl Default for Timing {
    fn default() -> Self {
        Self { min_s: 0.0, dead_s: 0.0, bridge_s: 0.0, long_s: 0.6, double_s: 0.5 }
    }
}

impl Timing {
    /// Whether it changes when the gesture starts or ends.
    pub fn filters(&self) -> bool {
        self.min_s > 0.0 || self.dead_s > 0.0 || self.bridge_s > 0.0
    }
}

/// A kind of press that a binding can wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Press {
    Short,
    Long,
    Double,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Scan")]
pub struct ScanSettings {
    pub step_s: f64,
    pub first_step_s: f64,
    pub loops: u32,
    /// How long each line of the crosshair takes for one pass.
    pub sweep_s: f64,
    /// The longest that a choice holds a key or moves a vehicle with no press.
    pub hold_s: f64,
    pub predict: bool,
    pub scale: f32,
    /// Shipped panels' names, and panel files.
    pub panels: Vec<LocatedString>,
    /// Whether every panel in the data folder's `panels` is offered too.
    pub own_panels: bool,
}

impl Default for ScanSettings {
    fn default() -> Self {
        Self {
            step_s: 1.0,
            first_step_s: 0.5,
            loops: 3,
            sweep_s: 8.0,
            hold_s: 10.0,
            predict: true,
            scale: 1.0,
            panels: Vec::new(),
            own_panels: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Morse")]
pub struct MorseSettings {
    /// The quiet that ends a character.
    pub gap_s: f64,
}

impl Default for MorseSettings {
    fn default() -> Self {
        Self { gap_s: 1.2 }
    }
}
