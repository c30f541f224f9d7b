//! The room, the hoops and the quadcopter, as meshes.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use bevy::prelude::*;
use bevy_egui::egui::Color32;

use crate::apps::scene::hoops::{Hoop, Room, TUBE_RADIUS};
use crate::window::pages::scenes::scene_3d::{
    GRID, MaterialHandle, SHADOW, Scene3d, block, multiples, ring, to_bevy,
};
use crate::window::ui::theme::{ACCENT, DANGER, TEXT, TRACE};

const END_WALL: Color32 = Color32::from_rgb(33, 44, 62);
const SIDE_WALL: Color32 = Color32::from_rgb(26, 35, 50);
const SEAM: Color32 = Color32::from_rgb(45, 59, 81);
const STEEL: Color32 = Color32::from_rgb(130, 143, 162);
const CARBON: Color32 = Color32::from_rgb(58, 66, 80);
const HUBS: [Vec3; 4] = [
    Vec3::new(0.1, 0.0, 0.1),
    Vec3::new(-0.1, 0.0, 0.1),
    Vec3::new(-0.1, 0.0, -0.1),
    Vec3::new(0.1, 0.0, -0.1),
];

/// Spawns the room. Its walls have a seam every metre, to judge height by.
pub fn room(scene_3d: &mut Scene3d, Room { width, length, height }: Room) {
    let group = scene_3d.floor(width, length);
    let [seam, trim, lamp] =
        [SEAM, GRID.lerp_to_gamma(TRACE, 0.35), GRID].map(|colour| scene_3d.flat(colour));
    for (quarter, (span, away, colour)) in
        (0..4).zip([(width, length, END_WALL), (length, width, SIDE_WALL)].into_iter().cycle())
    {
        let turn = Quat::from_rotation_y(quarter as f32 * FRAC_PI_2);
        let strip = |wide, high, x, y, deep| block([wide, high, deep], [x, y, -away / 2.0]).rotated_by(turn);
        let wall = scene_3d.flat(colour);
        scene_3d.part(group, &wall, [strip(span, height, 0.0, height / 2.0, 0.002)]);
        let level = (1..height.ceil() as u32).map(|metres| strip(span, 0.012, 0.0, metres as f32, 0.008));
        let upright = multiples(span, 1.0).map(|x| strip(0.012, height, x, height / 2.0, 0.008));
        scene_3d.part(group, &seam, level.chain(upright));
        scene_3d.part(group, &trim, [0.015, height].map(|y| strip(span, 0.03, 0.0, y, 0.02)));
    }
    scene_3d.part(
        group,
        &lamp,
        multiples(length, 2.0).map(|z| block([width * 0.5, 0.01, 0.08], [0.0, height, z])),
    );
}

/// Returns a transform at the foot of a hoop, rotated with the hoop.
pub fn base_transform(hoop: &Hoop) -> Transform {
    Transform::from_translation(to_bevy(hoop.centre()).with_y(0.0))
        .with_rotation(Quat::from_rotation_y(hoop.turned.to_radians()))
}

/// Spawns a hoop on its stand, and returns the rim's entity.
pub fn hoop(scene_3d: &mut Scene3d, hoop: &Hoop) -> Entity {
    let (group, steel, shadow) =
        (scene_3d.group(base_transform(hoop)), scene_3d.lit(STEEL), scene_3d.flat(SHADOW));
    let post = Mesh::from(Cylinder::new(TUBE_RADIUS * 0.7, hoop.lower_edge.max(TUBE_RADIUS)));
    let foot = Mesh::from(Cylinder::new(0.11, 0.03));
    scene_3d.part(group, &steel, [post.translated_by(Vec3::Y * hoop.lower_edge / 2.0), foot]);
    scene_3d.part(group, &shadow, [block([hoop.diameter, 0.002, 2.5 * TUBE_RADIUS], [0.0, 0.002, 0.0])]);
    let rim = ring(hoop.diameter / 2.0, TUBE_RADIUS * 1.2).rotated_by(Quat::from_rotation_x(FRAC_PI_2));
    scene_3d.part(group, &steel, [rim.translated_by(Vec3::Y * hoop.centre().z)])
}

/// Spawns dashes on the floor that lead through a hoop, for the drone's shadow to follow.
pub fn lane(scene_3d: &mut Scene3d) -> Entity {
    let (group, material) = (scene_3d.group(default()), scene_3d.flat(GRID.lerp_to_gamma(ACCENT, 0.6)));
    scene_3d.part(group, &material, multiples(3.2, 0.2).map(|z| block([0.035, 0.002, 0.1], [0.0, 0.001, z])));
    group
}

pub struct Quadcopter {
    pub body: Entity,
    rotors: [Entity; 4],
}

impl Quadcopter {
    pub fn new(scene_3d: &mut Scene3d) -> Self {
        let materials =
            [scene_3d.lit(TEXT), scene_3d.lit(CARBON), scene_3d.lit(TRACE), scene_3d.flat(DANGER)];
        Self::with_materials(scene_3d, materials)
    }

    /// Spawns a dark copy of the quadcopter, which the caller flattens onto the floor.
    pub fn shadow(scene_3d: &mut Scene3d) -> Self {
        let shadow = scene_3d.flat(SHADOW);
        Self::with_materials(scene_3d, std::array::from_fn(|_| shadow.clone()))
    }

    fn with_materials(scene_3d: &mut Scene3d, [shell, frame, guard, lamp]: [MaterialHandle; 4]) -> Self {
        let body = scene_3d.group(default());
        let ellipsoid = |size: [f32; 3], at: [f32; 3]| {
            Sphere::new(1.0).mesh().uv(20, 12).scaled_by(size.into()).translated_by(at.into())
        };
        let rod = |radius, height, at| Mesh::from(Cylinder::new(radius, height)).translated_by(at);
        let arms = [FRAC_PI_4, -FRAC_PI_4]
            .map(|turn| block([0.29, 0.012, 0.018], [0.0; 3]).rotated_by(Quat::from_rotation_y(turn)));
        let motors = HUBS.map(|hub| rod(0.015, 0.036, hub + Vec3::Y * 0.005));
        let legs = HUBS.map(|hub| rod(0.005, 0.06, hub - Vec3::Y * 0.03));
        let canopy = ellipsoid([0.028, 0.02, 0.05], [0.0, 0.022, -0.02]);
        scene_3d.part(body, &shell, [ellipsoid([0.048, 0.032, 0.095], [0.0; 3])]);
        scene_3d.part(body, &frame, arms.into_iter().chain(motors).chain(legs).chain([canopy]));
        scene_3d.part(body, &guard, HUBS.map(|hub| ring(0.082, 0.006).translated_by(hub + Vec3::Y * 0.022)));
        scene_3d.part(body, &lamp, [ellipsoid([0.018, 0.008, 0.01], [0.0, 0.006, 0.088])]);
        let blades = || [-0.037, 0.037].map(|x| ellipsoid([0.037, 0.002, 0.011], [x, 0.026, 0.0]));
        Self { body, rotors: HUBS.map(|_| scene_3d.part(body, &shell, blades())) }
    }

    /// Turns the rotors to `angle`. Neighbouring rotors turn in opposite directions.
    pub fn spin(&self, scene_3d: &mut Scene3d, angle: f32) {
        for ((rotor, hub), way) in self.rotors.into_iter().zip(HUBS).zip([1.0, -1.0, 1.0, -1.0]) {
            let turn = Quat::from_rotation_y(way * angle + hub.z * 5.0);
            scene_3d.place(rotor, Transform::from_translation(hub).with_rotation(turn));
        }
    }
}
