//! Spawns and moves a scene's 3D objects. In Bevy, x is right, y is up, and z is towards the viewer.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy_egui::egui::{Align2, Color32, FontId, Pos2, Stroke, Ui, vec2};
use nalgebra::Vector3;

use crate::window::page::Page;
use crate::window::ui::theme::{self, ACCENT, MUTED, PANEL, TEXT};

pub const FLOOR: Color32 = Color32::from_rgb(50, 63, 83);
pub const GRID: Color32 = Color32::from_rgb(70, 87, 112);
pub const SHADOW: Color32 = Color32::from_rgb(22, 29, 41);
const GRID_STEP: f32 = 0.5;

pub type MaterialHandle = Handle<StandardMaterial>;

/// A system parameter for a scene's 3D objects, which are despawned when the page is left or restarted.
#[derive(SystemParam)]
pub struct Scene3d<'w, 's> {
    commands: Commands<'w, 's>,
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: ResMut<'w, Assets<StandardMaterial>>,
    cameras: Query<'w, 's, Entity, With<Camera3d>>,
    time: Res<'w, Time<Real>>,
}

/// Converts a scene's coordinates (right, ahead, up) to Bevy's.
pub fn to_bevy(at: Vector3<f32>) -> Vec3 {
    Vec3::new(at.x, at.z, -at.y)
}

pub fn block(size: [f32; 3], centre: [f32; 3]) -> Mesh {
    Mesh::from(Cuboid::from_size(size.into())).translated_by(centre.into())
}

/// Returns a ring that lies flat.
pub fn ring(radius: f32, tube: f32) -> Mesh {
    Torus { minor_radius: tube, major_radius: radius }
        .mesh()
        .major_resolution(48)
        .minor_resolution(10)
        .build()
}

/// Returns the multiples of `step` that lie inside a span centred on zero.
pub fn multiples(span: f32, step: f32) -> impl Iterator<Item = f32> {
    let max = (span / 2.0 / step - 0.01) as i32;
    (-max..=max).map(move |mark| mark as f32 * step)
}

impl Scene3d<'_, '_> {
    pub fn delta_s(&self) -> f32 {
        self.time.delta_secs()
    }

    /// Returns an unlit material, which shows exactly this colour.
    pub fn flat(&mut self, colour: Color32) -> MaterialHandle {
        self.materials.add(StandardMaterial { base_color: theme::bevy(colour), unlit: true, ..default() })
    }

    /// Returns a shaded material, with a slight glow so that it is never quite dark.
    pub fn lit(&mut self, colour: Color32) -> MaterialHandle {
        let base_color = theme::bevy(colour);
        let emissive = base_color.to_linear() * 0.25;
        self.materials.add(StandardMaterial { base_color, emissive, perceptual_roughness: 0.45, ..default() })
    }

    /// Spawns a parent for parts that move together.
    pub fn group(&mut self, place: Transform) -> Entity {
        self.commands.spawn((DespawnOnExit(Page::Scenes), place, Visibility::default())).id()
    }

    /// Merges shapes into one mesh, and spawns it as a child of `group`.
    pub fn part(
        &mut self,
        group: Entity,
        material: &MaterialHandle,
        shapes: impl IntoIterator<Item = Mesh>,
    ) -> Entity {
        let joined = shapes.into_iter().reduce(|mut joined, shape| {
            joined.merge(&shape).expect("Bevy's shapes all have the same attributes");
            joined
        });
        let mesh = joined.map(|mesh| self.meshes.add(mesh)).unwrap_or_default();
        self.commands.spawn((Mesh3d(mesh), MeshMaterial3d(material.clone()), ChildOf(group))).id()
    }

    /// Spawns a light, and a floor with a half-metre grid. Returns the floor's group.
    pub fn floor(&mut self, width: f32, length: f32) -> Entity {
        let sun = Transform::from_xyz(-1.0, 3.0, 2.0).looking_at(Vec3::ZERO, Vec3::Y);
        self.commands.spawn((
            DespawnOnExit(Page::Scenes),
            DirectionalLight { illuminance: 2400.0, ..default() },
            sun,
        ));
        let (group, floor, grid) = (self.group(default()), self.flat(FLOOR), self.flat(GRID));
        self.part(group, &floor, [block([width, 0.02, length], [0.0, -0.012, 0.0])]);
        let along = multiples(width, GRID_STEP).map(|x| block([0.01, 0.002, length], [x, -0.001, 0.0]));
        let across = multiples(length, GRID_STEP).map(|z| block([width, 0.002, 0.01], [0.0, -0.001, z]));
        self.part(group, &grid, along.chain(across));
        group
    }

    pub fn place(&mut self, entity: Entity, place: Transform) {
        self.commands.entity(entity).try_insert(place);
    }

    pub fn set_material(&mut self, part: Entity, material: &MaterialHandle) {
        self.commands.entity(part).try_insert(MeshMaterial3d(material.clone()));
    }

    pub fn set_camera(&mut self, camera_view: CameraView) {
        let projection = PerspectiveProjection { fov: camera_view.fov, ..default() };
        for camera in &self.cameras {
            self.commands
                .entity(camera)
                .insert((camera_view.place, Projection::Perspective(projection.clone())));
        }
    }
}

/// The camera's position and field of view.
#[derive(Clone, Copy, Default)]
pub struct CameraView {
    pub place: Transform,
    /// The vertical field of view, in radians.
    pub fov: f32,
}

impl CameraView {
    /// Returns a 3D point's position in the window, or `None` if it is behind the camera.
    pub fn project(&self, ui: &Ui, to_bevy: Vec3) -> Option<Pos2> {
        let (window, in_camera) =
            (ui.ctx().viewport_rect(), self.place.rotation.inverse() * (to_bevy - self.place.translation));
        let scale = window.height() / 2.0 / (self.fov / 2.0).tan() / -in_camera.z;
        (in_camera.z < -0.1).then(|| window.center() + vec2(in_camera.x, -in_camera.y) * scale)
    }

    /// Draws a goal's number above a point. The next goal's label is larger, filled, and marked "next".
    pub fn label(&self, ui: &Ui, to_bevy: Vec3, number: usize, is_next: bool) {
        let (Some(at), painter) = (self.project(ui, to_bevy), ui.painter()) else { return };
        let (radius, fill, ink) = if is_next { (15.0, ACCENT, Color32::BLACK) } else { (11.0, PANEL, TEXT) };
        let at = at - vec2(0.0, radius);
        painter.circle(at, radius, fill, Stroke::new(1.0, if is_next { ACCENT } else { MUTED }));
        painter.text(at, Align2::CENTER_CENTER, number, FontId::proportional(radius * 1.3), ink);
        if is_next {
            painter.text(
                at + vec2(radius + 6.0, 0.0),
                Align2::LEFT_CENTER,
                "next",
                FontId::proportional(15.0),
                ACCENT,
            );
        }
    }
}
