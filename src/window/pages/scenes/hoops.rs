//! Shows the hoop course from behind the drone, with cues for height and alignment.

mod meshes;

use std::f32::consts::TAU;
use std::sync::{Arc, Mutex};

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, FontId, Shape, Stroke, Ui, pos2, vec2};
use meshes::Quadcopter;

use super::keys::SceneControls;
use super::scene_3d::{CameraView, MaterialHandle, Scene3d, to_bevy};
use super::view::{Hint, SceneView, lock};
use crate::apps::scene::controls::{MoveDirection, TAKE_OFF};
use crate::apps::scene::hoops::{Course, Drone, HoopsAttempt, Room};
use crate::apps::scene::race::{Race, smoothing_factor};
use crate::devices::output::Simulated;
use crate::model::status::Flight;
use crate::window::ui::theme::{ACCENT, LINE, MUTED, PANEL, RADIUS, TEXT, WARN};

/// How far the camera is behind and above the drone, in metres.
const BEHIND: f32 = 1.7;
const ABOVE: f32 = 0.42;
/// The camera keeps this far from the walls.
const MARGIN: f32 = 0.15;
/// The drone's tilt is exaggerated by this factor, since at indoor speeds it is too slight to see.
const LEAN_SHOWN: f32 = 1.8;

pub struct HoopsView {
    attempt: Arc<Mutex<HoopsAttempt>>,
    course: Course,
    /// The drone's state when it was last drawn.
    drone: Drone,
    rims: Vec<Entity>,
    /// The materials for a hoop that is passed, next, or still to come.
    materials: [MaterialHandle; 3],
    lane: Entity,
    quadcopter: Quadcopter,
    shadow: Quadcopter,
    rotor_angle: f32,
    /// The camera follows this point and heading, which trail the drone's.
    camera_target: (Vec3, f32),
    camera_view: CameraView,
}

impl HoopsView {
    pub fn new(course: Course, hovering: bool, scene_3d: &mut Scene3d) -> Self {
        meshes::room(scene_3d, course.room);
        let attempt = HoopsAttempt::new(course.clone(), hovering);
        Self {
            drone: attempt.drone,
            rims: course.hoops.iter().map(|hoop| meshes::hoop(scene_3d, hoop)).collect(),
            materials: [LINE.lerp_to_gamma(MUTED, 0.3), ACCENT, WARN].map(|colour| scene_3d.lit(colour)),
            lane: meshes::lane(scene_3d),
            quadcopter: Quadcopter::new(scene_3d),
            shadow: Quadcopter::shadow(scene_3d),
            rotor_angle: 0.0,
            camera_target: (to_bevy(attempt.drone.position), 0.0),
            camera_view: default(),
            attempt: Arc::new(attempt.into()),
            course,
        }
    }

    /// Draws a scale from floor to ceiling that marks the next hoop's opening and the drone.
    fn height_gauge(&self, ui: &Ui, area: egui::Rect, reached: usize) {
        let size = vec2(92.0, (area.height() - 200.0).clamp(90.0, 220.0));
        let (panel, painter) = (Align2::LEFT_BOTTOM.align_size_within_rect(size, area), ui.painter());
        painter.rect_filled(panel, RADIUS, PANEL);
        let (scale, font) = (panel.shrink2(vec2(0.0, 16.0)), FontId::proportional(14.0));
        let (x, height) = (panel.left() + 18.0, self.drone.position.z);
        let y = |metres: f32| scale.bottom() - scale.height() * metres / self.course.room.height;
        painter.vline(x, scale.y_range(), Stroke::new(2.0, LINE));
        if let Some(hoop) = self.course.hoops.get(reached) {
            let opening = y(hoop.lower_edge + hoop.diameter)..=y(hoop.lower_edge);
            let opening = egui::Rect::from_x_y_ranges(x - 7.0..=x + 7.0, opening);
            painter.rect(opening, 7, PANEL, Stroke::new(2.0, ACCENT), egui::StrokeKind::Middle);
        }
        let tip = pos2(x, y(height));
        let pointer = vec![tip, tip + vec2(16.0, -6.0), tip + vec2(16.0, 6.0)];
        painter.add(Shape::convex_polygon(pointer, TEXT, Stroke::NONE));
        painter.text(tip + vec2(22.0, 0.0), Align2::LEFT_CENTER, format!("{height:.1} m"), font, TEXT);
    }
}

/// Places the camera behind and above the drone. When a wall is in the way, the camera rises and looks down.
fn chase_camera(drone: Vec3, heading: f32, room: Room) -> CameraView {
    let ahead = Quat::from_rotation_y(heading) * Vec3::NEG_Z;
    let max = Vec3::new(room.width / 2.0, room.height, room.length / 2.0) - MARGIN;
    let inside = |eye: Vec3| eye.clamp((-max).with_y(MARGIN), max);
    let level = inside(drone - ahead * BEHIND);
    let room_behind = (drone - level).dot(ahead);
    let eye = inside(level + Vec3::Y * (ABOVE + 0.25 * (BEHIND - room_behind)));
    let target = drone + ahead * (0.02 + 0.06 * room_behind);
    CameraView {
        place: Transform::from_translation(eye).looking_at(target, Vec3::Y),
        fov: 72f32.to_radians(),
    }
}

impl SceneView for HoopsView {
    fn vehicle(&self) -> Option<Simulated> {
        Some(Simulated::new(self.attempt.clone()))
    }

    fn race(&self) -> Option<Race> {
        Some(lock(&self.attempt).race)
    }

    fn animate(&mut self, scene_3d: &mut Scene3d) {
        let (drone, reached) = {
            let attempt = lock(&self.attempt);
            (attempt.drone, attempt.race.reached)
        };
        let (at, lean, seconds) = (to_bevy(drone.position), drone.lean() * LEAN_SHOWN, scene_3d.delta_s());
        let place = Transform::from_translation(at);
        let banked = Quat::from_euler(EulerRot::YXZ, drone.heading, -lean.y, -lean.x);
        scene_3d.place(self.quadcopter.body, place.with_rotation(banked));
        let flat = Transform::from_translation(at.with_y(0.005)).with_scale(Vec3::new(1.0, 0.02, 1.0));
        scene_3d.place(self.shadow.body, flat.with_rotation(Quat::from_rotation_y(drone.heading)));
        // Limit the turn in each frame, or the two blades would seem to stand still or run backwards.
        self.rotor_angle = (self.rotor_angle + drone.rotor_speed * (60.0 * seconds).min(1.0)) % TAU;
        self.quadcopter.spin(scene_3d, self.rotor_angle);
        self.shadow.spin(scene_3d, self.rotor_angle);
        for (index, rim) in self.rims.iter().enumerate() {
            scene_3d.set_material(
                *rim,
                &self.materials[usize::from(index >= reached) + usize::from(index > reached)],
            );
        }
        let under_floor = Transform::from_xyz(0.0, -0.01, 0.0);
        scene_3d.place(self.lane, self.course.hoops.get(reached).map_or(under_floor, meshes::base_transform));
        let ((camera_target, heading), share) = (self.camera_target, smoothing_factor(seconds, 0.2));
        self.camera_target = (camera_target.lerp(at, share), heading + (drone.heading - heading) * share);
        (self.drone, self.camera_view) =
            (drone, chase_camera(self.camera_target.0, self.camera_target.1, self.course.room));
        scene_3d.set_camera(self.camera_view);
    }

    fn draw(&mut self, ui: &mut Ui, area: egui::Rect, _: &SceneControls) {
        let (reached, aim, advice) = {
            let attempt = lock(&self.attempt);
            (attempt.race.reached, attempt.aim_point(), attempt.suggested_moves())
        };
        let (at, painter) = (to_bevy(self.drone.position), ui.painter());
        let dashes = |from: Vec3, to: Vec3, colour: egui::Color32| {
            if let (Some(from), Some(to)) =
                (self.camera_view.project(ui, from), self.camera_view.project(ui, to))
            {
                painter.extend(Shape::dashed_line(&[from, to], Stroke::new(1.5, colour), 4.0, 6.0));
            }
        };
        dashes(at.with_y((at.y - 0.08).max(0.0)), at.with_y(0.0), MUTED.gamma_multiply(0.6));
        for (index, hoop) in self.course.hoops.iter().enumerate().skip(reached).rev() {
            let top = to_bevy(hoop.centre()) + Vec3::Y * (hoop.diameter / 2.0 + 0.06);
            self.camera_view.label(ui, top, index + 1, index == reached);
        }
        // Mark where flying straight ahead leads: a ring if that is through the hoop, and a cross if not.
        if let Some(aim) = aim.and_then(|aim| self.camera_view.project(ui, to_bevy(aim))) {
            if let [(MoveDirection::Forward, _)] = advice[..] {
                painter.circle_stroke(aim, 7.0, Stroke::new(2.0, ACCENT));
            } else {
                for arm in [vec2(6.0, 6.0), vec2(6.0, -6.0)] {
                    painter.line_segment([aim - arm, aim + arm], Stroke::new(2.0, TEXT));
                }
            }
        }
        self.height_gauge(ui, area, reached);
    }

    fn hints(&self) -> Vec<Hint> {
        let only = |does, text: &str| vec![Hint { does, text: text.into() }];
        match self.drone.flight {
            Flight::Landed => only(TAKE_OFF, TAKE_OFF),
            Flight::TakingOff => only("", "Taking off"),
            Flight::Landing => only("", "Landing"),
            Flight::Flying => match lock(&self.attempt).suggested_moves()[..] {
                [(MoveDirection::Forward, _)] => only(MoveDirection::Forward.name(), "fly through the hoop"),
                ref advice => advice.iter().copied().map(Hint::from).collect(),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_camera_stays_in_the_room_and_keeps_the_drone_in_view() {
        let room = Room { width: 5.5, length: 7.0, height: 3.2 };
        for drone in [Vec3::new(2.55, 0.06, 3.3), Vec3::new(-2.55, 2.6, -3.3), Vec3::new(0.0, 1.0, 3.3)] {
            for eighth in 0..8 {
                let CameraView { place, fov } = chase_camera(drone, eighth as f32 * TAU / 8.0, room);
                let eye = place.translation;
                assert!(eye.x.abs() < 2.75 && eye.z.abs() < 3.5 && (0.0..3.2).contains(&eye.y), "{eye}");
                assert!(place.forward().angle_between(drone - eye) < fov / 2.0, "{drone} from {eye}");
            }
        }
    }
}
