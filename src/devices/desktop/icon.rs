//! The picture of each activity. They differ in shape, so that none depends on its colour.

use super::Activity;

pub type Colour = [u8; 3];
/// From -1 to 1 across the icon, with y downwards.
type Point = [f32; 2];

/// The window's colours.
pub const PANEL: Colour = [22, 28, 37];
pub const MUTED: Colour = [166, 178, 194];
pub const WARN: Colour = [255, 192, 84];
const ACCENT: Colour = [56, 220, 190];
const CALM: Colour = [120, 184, 255];

pub fn colour(activity: Activity) -> Colour {
    match activity {
        Activity::Awake => ACCENT,
        Activity::Asleep => CALM,
        Activity::Lost => WARN,
        Activity::Locked => MUTED,
    }
}

/// Returns a square icon row by row, as colours with their opacity. A dark edge shows it on a light panel.
pub fn pixels(activity: Activity, size: u16) -> impl Iterator<Item = (Colour, f32)> {
    let half = f32::from(size) / 2.0;
    let points = (0..size)
        .flat_map(move |y| (0..size).map(move |x| [x, y].map(|at| (f32::from(at) + 0.5) / half - 1.0)));
    points.map(move |point| {
        let (body, mark) = distances(activity, point);
        let inside = |distance: f32| (0.5 - distance * half).clamp(0.0, 1.0);
        (mix(PANEL, colour(activity), inside(body.max(-mark))), inside(body - 0.09))
    })
}

pub fn mix(under: Colour, over: Colour, opacity: f32) -> Colour {
    [0, 1, 2].map(|at| (f32::from(under[at]) * (1.0 - opacity) + f32::from(over[at]) * opacity).round() as u8)
}

/// Returns how far a point is outside the icon's body, and outside the dark mark on it.
fn distances(activity: Activity, point: Point) -> (f32, f32) {
    let [x, y] = point;
    let disc = |centre: Point, radius: f32| (x - centre[0]).hypot(y - centre[1]) - radius;
    let line = |points: &[Point], width: f32| {
        points.windows(2).map(|ends| to_segment(point, ends[0], ends[1])).fold(f32::MAX, f32::min)
            - width / 2.0
    };
    match activity {
        // A disc with a burst of signal.
        Activity::Awake => {
            let burst = [[-0.6, 0.0], [-0.36, 0.0], [-0.16, -0.46], [0.14, 0.46], [0.34, 0.0], [0.6, 0.0]];
            (disc([0.0, 0.0], 0.88), line(&burst, 0.19))
        }
        // A crescent moon.
        Activity::Asleep => (disc([0.0, 0.0], 0.84).max(-disc([0.46, -0.36], 0.68)), f32::MAX),
        // A warning triangle.
        Activity::Lost => {
            let edge = line(&[[0.0, -0.7], [0.76, 0.66], [-0.76, 0.66], [0.0, -0.7]], 0.26);
            let is_within = y < 0.66 && x.abs() < (y + 0.7) * 0.76 / 1.36;
            (
                if is_within { -1.0 } else { edge },
                line(&[[0.0, -0.26], [0.0, 0.16]], 0.2).min(disc([0.0, 0.5], 0.12)),
            )
        }
        // A padlock.
        Activity::Locked => {
            let case = rounded_box([x, y - 0.36], [0.68, 0.5], 0.14);
            let shackle = (line(&[[0.0, -0.38], [0.0, 0.2]], 0.0) - 0.38).abs() - 0.1;
            (case.min(shackle), line(&[[0.0, 0.24], [0.0, 0.5]], 0.22))
        }
    }
}

/// Returns how far a point is outside a box that is centred on the origin.
pub fn rounded_box(point: Point, half_size: Point, radius: f32) -> f32 {
    let [x, y] = [0, 1].map(|axis| point[axis].abs() - half_size[axis] + radius);
    x.max(0.0).hypot(y.max(0.0)) + x.max(y).min(0.0) - radius
}

fn to_segment(point: Point, from: Point, to: Point) -> f32 {
    let ([x, y], [dx, dy]) = ([point[0] - from[0], point[1] - from[1]], [to[0] - from[0], to[1] - from[1]]);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
    (x - along * dx).hypot(y - along * dy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outlines_differ_at_the_smallest_size() {
        let all = [Activity::Awake, Activity::Asleep, Activity::Lost, Activity::Locked];
        let outline = |activity| pixels(activity, 16).map(|(_, opacity)| opacity > 0.5);
        for (at, one) in all.iter().enumerate() {
            for other in &all[..at] {
                let differing = outline(*one).zip(outline(*other)).filter(|(a, b)| a != b).count();
                assert!(differing > 25, "{one:?} and {other:?} differ in {differing} pixels");
            }
        }
    }
}
