//! Turns the skeleton into convex shapes, ordered from back to front. Coordinates are centimetres from the
//! picture's centre.

use std::f32::consts::TAU;

use bevy::math::{Quat, Vec2, Vec3, vec2, vec3};

use super::skeleton::{Hint, Pose};

/// The size that every picture fits in.
pub const EXTENT: Vec2 = vec2(24.0, 32.0);
const WRIST_Y: f32 = -4.0;
const FINGER_RADII: [f32; 4] = [1.08, 1.0, 0.9, 0.8];
const THUMB_RADII: [f32; 4] = [2.0, 1.4, 1.12, 0.95];

#[derive(Clone, Copy)]
pub enum Fill {
    /// Skin, with a brightness from 0 to 1.
    Skin(f32),
    Pressing,
    Outline,
    Crease,
    Armband,
    Pod,
    Hint,
}

/// A filled polygon. Its points go counter-clockwise, with y up.
pub type Patch = (Fill, Vec<Vec2>);
/// A centre, whose z is toward the viewer, and a radius.
type Ball = (Vec3, f32);

/// Returns the polygons of a pose that is made by `amount`, from 0 to 1. No line is thinner than `pixel`.
pub fn shapes(made: &Pose, amount: f32, pixel: f32) -> Vec<Patch> {
    let (pose, line) = (made.partly(amount), pixel.max(0.13));
    let (view, bend) =
        (Quat::from_rotation_x(pose.view.to_radians()), Quat::from_rotation_y(-pose.wrist.to_radians()));
    // Shift the arm sideways to leave room for the bent hand.
    let wrist = vec3(made.wrist / 11.0 + made.view / 45.0 - 1.0, WRIST_Y, 0.0);
    let on_arm = |at: Vec3| {
        let at = view * at;
        wrist + vec3(at.y, at.x, at.z)
    };
    let on_hand = |at: Vec3| on_arm(bend * at);
    let limb = |joints: [Vec3; 4], radii: [f32; 4]| -> [Ball; 4] {
        std::array::from_fn(|n| (on_hand(joints[n]), radii[n]))
    };
    let mut limbs: Vec<_> = (0..4).map(|n| (Some(n), limb(pose.finger(n), FINGER_RADII))).collect();
    let thumb = limb(pose.thumb(), THUMB_RADII);
    let heel = [
        (vec3(0.0, 0.9, 0.0), 1.85),
        (vec3(0.0, -0.9, 0.0), 1.85),
        (vec3(3.6, -2.3, 0.3), 1.75),
        (vec3(3.6, 1.9, 0.2), 1.7),
    ];
    let palm: Vec<Ball> = heel
        .map(|(at, radius)| (on_hand(at), radius))
        .into_iter()
        .chain(limbs.iter().map(|(_, limb)| (limb[0].0, 1.15)))
        .collect();
    let web = [thumb[0], (thumb[1].0.lerp(thumb[2].0, 0.2), 0.9), (on_hand(vec3(6.6, 2.8, 0.0)), 1.0)];
    let slice = |x: f32, grown: f32| [0.9, -0.9].map(|y| (on_arm(vec3(x, y, 0.0)), 1.85 - 0.11 * x + grown));
    let arm = |from: f32, to: f32, grown: f32| {
        let sides = [from, to].into_iter().flat_map(|x| slice(x, grown));
        hull(sides.flat_map(|(at, radius)| [-radius, radius].map(|dx| vec2(at.x + dx, at.y))).collect())
    };
    limbs.push((None, thumb));
    let depth = |limb: &[Ball; 4]| limb[1..].iter().map(|(at, _)| at.z).sum::<f32>() / 3.0;
    limbs.sort_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1)));

    let mut patches = Vec::new();
    for (fill, grown) in [(Fill::Outline, line), (Fill::Skin(0.7), 0.0)] {
        patches.extend(
            [arm(-11.5, 0.0, grown), hull_of_balls(&palm, grown), hull_of_balls(&web, grown)]
                .map(|shape| (fill, shape)),
        );
    }
    if pose.view < 45.0 {
        let creases = [[(7.6, -3.2), (7.3, -0.6), (8.2, 1.6)], [(6.6, 2.6), (4.6, 0.3), (1.6, -0.1)]];
        for [a, b, c] in creases.map(|crease| crease.map(|(x, y)| on_hand(vec3(x, y, 1.2)))) {
            stroke(&mut patches, Fill::Crease, 0.6 * line, |t| a.lerp(b, t).lerp(b.lerp(c, t), t));
        }
    }
    for (finger, limb) in &limbs {
        let is_pressing = finger.is_some() && *finger == pose.pressing;
        let fill = if is_pressing {
            Fill::Pressing
        } else {
            Fill::Skin((0.7 + 0.05 * depth(limb)).clamp(0.3, 0.85))
        };
        add_finger(&mut patches, limb, fill, line);
    }
    patches.extend([
        (Fill::Outline, arm(-10.3 - line, -6.9 + line, 0.3 + line)),
        (Fill::Armband, arm(-10.3, -6.9, 0.3)),
    ]);
    for x in [-2.1, 0.0, 2.1] {
        let corners = [(-0.4, -9.5), (0.4, -9.5), (0.4, -7.7), (-0.4, -7.7)];
        patches.push((
            Fill::Pod,
            hull_of_balls(&corners.map(|(dx, y)| (wrist + vec3(x + dx, y, 0.0), 0.35)), 0.0),
        ));
    }
    if amount > 0.6 {
        hint(&mut patches, made, wrist, thumb[3].0, 1.5 * line);
    }
    patches
}

/// Adds a finger or the thumb. Its outline fades toward the root, where it joins the palm.
fn add_finger(patches: &mut Vec<Patch>, limb: &[Ball; 4], fill: Fill, line: f32) {
    let mut outlined = *limb;
    outlined[0].1 -= 1.3 * line;
    patches.extend(outlined.windows(2).map(|bone| (Fill::Outline, hull_of_balls(bone, line))));
    patches.extend(limb.windows(2).map(|bone| (fill, hull_of_balls(bone, 0.0))));
}

fn hint(patches: &mut Vec<Patch>, pose: &Pose, wrist: Vec3, thumb_tip: Vec3, line: f32) {
    // Degrees go counter-clockwise from straight up.
    let polar = |centre: Vec3, radius: f32, degrees: f32| {
        centre + radius * Vec2::from_angle((90.0 + degrees).to_radians()).extend(0.0)
    };
    let mut rays = |centre: Vec3, [from, to]: [f32; 2], angles: &[f32]| {
        let ray =
            |angle: &f32| hull_of_balls(&[from, to].map(|radius| (polar(centre, radius, *angle), line)), 0.0);
        patches.extend(angles.iter().map(|angle| (Fill::Hint, ray(angle))));
    };
    match pose.hint {
        Hint::None => {}
        Hint::Sparks => rays(thumb_tip + Vec3::Y, [2.8, 4.8], &[25.0, 65.0, 105.0]),
        Hint::Pressure => rays(wrist + 6.5 * Vec3::Y, [7.2, 9.4], &[-75.0, -38.0, 0.0, 38.0, 75.0]),
        Hint::Waves => {
            for (radius, side) in [(9.0, 1.0), (10.6, 1.0), (9.0, -1.0), (10.6, -1.0)] {
                stroke(patches, Fill::Hint, line, |t| {
                    polar(wrist + 11.0 * Vec3::Y, radius, side * (52.0 + 28.0 * t))
                });
            }
        }
        Hint::Arrow => {
            let side = pose.wrist.signum();
            let along = |radius, t: f32| polar(wrist, radius, pose.wrist - side * (56.0 - 28.0 * t));
            stroke(patches, Fill::Hint, line, |t| along(16.5, t));
            let head = [along(17.5, 0.95), along(15.5, 0.95), along(16.5, 1.2)];
            patches.push((Fill::Hint, hull(head.map(Vec3::truncate).into())));
        }
    }
}

/// Adds a line along `curve`, whose parameter runs from 0 to 1.
fn stroke(patches: &mut Vec<Patch>, fill: Fill, radius: f32, curve: impl Fn(f32) -> Vec3) {
    let piece = |n: u8| hull_of_balls(&[n, n + 1].map(|n| (curve(f32::from(n) / 6.0), radius)), 0.0);
    patches.extend((0..6).map(|n| (fill, piece(n))));
}

fn hull_of_balls(balls: &[Ball], grown: f32) -> Vec<Vec2> {
    let rim = |&(at, radius): &Ball| {
        (0..24u8).map(move |n| at.truncate() + (radius + grown) * Vec2::from_angle(f32::from(n) * TAU / 24.0))
    };
    hull(balls.iter().flat_map(rim).collect())
}

/// Returns the convex hull, by Andrew's monotone chain.
fn hull(mut points: Vec<Vec2>) -> Vec<Vec2> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut whole = Vec::new();
    for _ in 0..2 {
        let mut half: Vec<Vec2> = Vec::new();
        for &point in &points {
            while matches!(half[..], [.., a, b] if (b - a).perp_dot(point - b) <= 1e-5) {
                half.pop();
            }
            half.push(point);
        }
        half.pop();
        whole.extend(half);
        points.reverse();
    }
    whole
}
