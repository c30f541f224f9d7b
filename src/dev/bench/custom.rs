//! Times the $B matcher at the size that its paper timed.

use anyhow::Result;

use super::{median, report};
use crate::recognize::custom::Matcher;
use crate::recognize::custom::dollar_b::DollarB;
use crate::recognize::custom::frames::{Layout, frames};

const TEMPLATES: usize = 90;

pub fn run() -> Result<()> {
    let layout = Layout { channels: 82, imu: true };
    let mut random = fastrand::Rng::with_seed(1);
    let mut movement = || (0..frames(3.0) * layout.width()).map(|_| random.f32()).collect::<Vec<_>>();
    let templates: Vec<_> = (0..TEMPLATES).map(|_| movement()).collect();
    let candidate = movement();
    let mut matcher = DollarB::new(layout, templates.iter().map(Vec::as_slice))?;
    let time = median(51, || {
        matcher.set_candidate(&candidate);
        (0..TEMPLATES).map(|template| matcher.distance(template)).fold(f32::MAX, f32::min)
    });
    report("$B, one gesture against 90 templates of 88 channels", format!("{time:.2?}"), "under 5 ms");
    Ok(())
}
