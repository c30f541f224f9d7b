//! Shows the Sphero course from where its driver stands.

use std::f32::consts::FRAC_PI_2;
use std::sync::{Arc, Mutex};

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Stroke, Ui, vec2};

use super::keys::SceneControls;
use super::scene_3d::{CameraView, FLOOR, GRID, MaterialHandle, SHADOW, Scene3d, block, ring, to_bevy};
use super::view::{Hint, SceneView, lock};
use crate::apps::scene::race::{Race, Spot};
use crate::apps::scene::targets::{BALL_RADIUS, Course, TargetsAttempt};
use crate::devices::output::Simulated;
use crate::window::ui::theme::{ACCENT, MUTED, TEXT, TRACE, WARN};
use crate::window::ui::widgets::{card_at, meter};

/// The speed that fills the speed bar, in metres per second.
const FULL_SPEED: f32 = 0.6;

pub struct TargetsView {
    lap: Arc<Mutex<TargetsAttempt>>,
    course: Course,
    rims: Vec<Entity>,
    /// The materials for a target that is passed, next, or still to come.
    materials: [MaterialHandle; 3],
    ball: Entity,
    shadow: Entity,
    camera_view: CameraView,
}

fn on_floor(spot: Spot) -> Vec3 {
    to_bevy(spot.vector().push(0.0))
}

impl TargetsView {
    pub fn new(course: Course, scene_3d: &mut Scene3d) -> Self {
        let Course { width, length, radius, ref targets } = course;
        let floor = scene_3d.floor(width, length);
        let [kerb, white, blue] = [GRID, TEXT, TRACE].map(|colour| scene_3d.lit(colour));
        let [tape, pad, dark] = [GRID.lerp_to_gamma(TEXT, 0.35), FLOOR.lerp_to_gamma(SHADOW, 0.45), SHADOW]
            .map(|colour| scene_3d.flat(colour));
        for side in [-0.5, 0.5] {
            let end = block([width + 0.1, 0.08, 0.05], [0.0, 0.02, side * (length + 0.05)]);
            scene_3d.part(
                floor,
                &kerb,
                [end, block([0.05, 0.08, length], [side * (width + 0.05), 0.02, 0.0])],
            );
        }
        let spots = || targets.iter().copied().map(on_floor);
        let legs = spots().zip(spots().cycle().skip(1)).map(|(from, to)| {
            let along = Quat::from_rotation_y((to.x - from.x).atan2(to.z - from.z));
            let leg = block([0.02, 0.002, from.distance(to)], [0.0, 0.001, 0.0]);
            leg.rotated_by(along).translated_by(from.midpoint(to))
        });
        scene_3d.part(floor, &tape, legs);
        scene_3d.part(
            floor,
            &pad,
            spots().map(|at| Mesh::from(Cylinder::new(radius, 0.008)).translated_by(at)),
        );
        let rims =
            spots().map(|at| scene_3d.part(floor, &white, [ring(radius, 0.014).translated_by(at)])).collect();
        let (ball, shadow) = (scene_3d.group(default()), scene_3d.group(default()));
        scene_3d.part(ball, &white, [Sphere::new(BALL_RADIUS).mesh().uv(24, 16)]);
        let bands = [Quat::from_rotation_x(FRAC_PI_2), Quat::from_rotation_z(FRAC_PI_2), Quat::IDENTITY];
        scene_3d.part(ball, &blue, bands.map(|turn| ring(BALL_RADIUS - 0.005, 0.008).rotated_by(turn)));
        scene_3d.part(shadow, &dark, [Mesh::from(Cylinder::new(BALL_RADIUS, 0.012))]);
        let eye = Vec3::new(0.0, 1.55, 1.3) * width.max(length);
        let place = Transform::from_translation(eye).looking_at(Vec3::Z * length * 0.08, Vec3::Y);
        Self {
            lap: Arc::new(TargetsAttempt::new(course.clone()).into()),
            materials: [MUTED, ACCENT, WARN].map(|colour| scene_3d.lit(colour)),
            camera_view: CameraView { place, fov: 36f32.to_radians() },
            course,
            rims,
            ball,
            shadow,
        }
    }
}

impl SceneView for TargetsView {
    fn vehicle(&self) -> Option<Simulated> {
        Some(Simulated::new(self.lap.clone()))
    }

    fn race(&self) -> Option<Race> {
        Some(lock(&self.lap).race)
    }

    fn animate(&mut self, scene_3d: &mut Scene3d) {
        let (at, shell, reached) = {
            let lap = lock(&self.lap);
            (to_bevy(lap.position.push(0.0)), lap.orientation, lap.race.reached)
        };
        let rolled = Quat::from_scaled_axis(to_bevy(shell.scaled_axis()));
        scene_3d.place(self.ball, Transform::from_translation(at.with_y(BALL_RADIUS)).with_rotation(rolled));
        scene_3d.place(self.shadow, Transform::from_translation(at + Vec3::X * 0.02));
        // The lap starts at the first target, so that target is the last goal.
        for (goal, rim) in self.rims.iter().cycle().skip(1).take(self.rims.len()).enumerate() {
            scene_3d.set_material(
                *rim,
                &self.materials[usize::from(goal >= reached) + usize::from(goal > reached)],
            );
        }
        scene_3d.set_camera(self.camera_view);
    }

    fn draw(&mut self, ui: &mut Ui, area: egui::Rect, _: &SceneControls) {
        let (at, heading, speed, next) = {
            let lap = lock(&self.lap);
            (to_bevy(lap.position.push(0.0)), lap.heading, lap.velocity.norm(), lap.next_target())
        };
        for (index, target) in self.course.targets.iter().enumerate() {
            let beyond = on_floor(*target) - Vec3::Z * (self.course.radius + 0.04);
            self.camera_view.label(ui, beyond, index + 1, next == Some(index));
        }
        let forward = |metres: f32| {
            self.camera_view.project(ui, at + Quat::from_rotation_y(heading) * Vec3::NEG_Z * metres)
        };
        if let (Some(from), Some(to)) = (forward(0.17), forward(0.3)) {
            ui.painter().arrow(from, to - from, Stroke::new(2.0, TRACE));
        }
        let panel = Align2::LEFT_BOTTOM.align_size_within_rect(vec2(170.0, 92.0), area);
        card_at(ui, panel, "Speed", |ui| {
            ui.label(format!("{speed:.2} m/s"));
            meter(ui, vec2(ui.available_width(), 10.0), speed / FULL_SPEED, TRACE);
        });
    }

    fn hints(&self) -> Vec<Hint> {
        lock(&self.lap).suggested_move().into_iter().map(Hint::from).collect()
    }
}
