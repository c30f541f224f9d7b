//! Aims the pointer with two moving lines. Each is stopped twice: roughly, and then on a slow pass near that place.

use crate::files::mapping::Mapping;
use crate::model::scan::{Area, Guide, Pace};

/// The slow pass runs from this far before the rough stop to this far after it, since a press comes late.
const BEFORE: f32 = 0.1;
const AFTER: f32 = 0.04;
/// With a second switch, each pass has this many stops.
const STOPS: f32 = 12.0;

pub struct Crosshair {
    pace: Pace,
    sweep_s: f64,
    /// Where the upright line was stopped, once it has been.
    x: Option<f32>,
    /// The ends of the slow pass, during that pass.
    near: Option<[f32; 2]>,
    /// How many passes the line has made, and the wait before it sets off.
    passes: f32,
    wait_s: f64,
}

impl Crosshair {
    pub fn new(mapping: &Mapping) -> Self {
        let (pace, sweep_s) = (mapping.pace(), mapping.scan.sweep_s);
        let mut crosshair = Self { pace, sweep_s, x: None, near: None, passes: 0.0, wait_s: 0.0 };
        crosshair.begin_pass(None);
        crosshair
    }

    fn begin_pass(&mut self, near: Option<[f32; 2]>) {
        let start = if self.pace.is_automatic { 0.0 } else { 0.5 / STOPS };
        (self.near, self.passes, self.wait_s) = (near, start, self.pace.first_step_s);
    }

    fn position(&self) -> f32 {
        let [from, to] = self.near.unwrap_or([0.0, 1.0]);
        from + self.passes.fract() * (to - from)
    }

    /// Lets time pass. Returns whether the line has moved.
    pub fn wait(&mut self, seconds: f64) -> bool {
        self.wait_s -= seconds;
        let moves = self.pace.is_automatic && self.wait_s < 0.0 && seconds > 0.0;
        self.passes += if moves { (seconds / self.sweep_s) as f32 } else { 0.0 };
        moves
    }

    pub fn next(&mut self) {
        self.passes += 1.0 / STOPS;
    }

    /// Whether the line has made all its passes with no press.
    pub fn has_given_up(&self) -> bool {
        self.passes >= self.pace.loops as f32
    }

    /// Stops the line. Returns the point once both lines are placed.
    pub fn select(&mut self) -> Option<[f32; 2]> {
        let at = self.position();
        let [before, after] = if self.pace.is_automatic { [BEFORE, AFTER] } else { [0.5 / STOPS; 2] };
        match (self.near, self.x) {
            (None, _) => self.begin_pass(Some([(at - before).max(0.0), (at + after).min(1.0)])),
            (Some(_), None) => {
                self.x = Some(at);
                self.begin_pass(None);
            }
            (Some(_), Some(x)) => return Some([x, at]),
        }
        None
    }

    pub fn prompt(&self) -> &'static str {
        match (self.x, self.near) {
            (None, None) => "Across: stop the line near the place",
            (None, Some(_)) => "Across: stop it on the place",
            (Some(_), None) => "Down: stop the line near the place",
            (Some(_), Some(_)) => "Down: stop it on the place",
        }
    }

    pub fn guides(&self) -> impl Iterator<Item = Guide> {
        let lines = self.x.into_iter().chain([self.position()]).enumerate();
        lines.map(|(axis, at)| Guide::Line(Area::line(axis, at)))
    }
}
