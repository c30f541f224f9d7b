//! The highway's meshes and materials. Shading is baked into the vertex colours, which saves the cost of
//! lights.

use std::f32::consts::{FRAC_1_SQRT_2, PI, TAU};

use bevy::asset::RenderAssetUsages;
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use bevy_egui::egui::Color32;

use crate::apps::guitar::FRETS;
use crate::window::ui::theme;

pub const FRET_COLOURS: [Color32; FRETS] = [theme::ACCENT, theme::WARN, theme::TRACE];
/// The number of sides and the radius of each fret's shape: a circle, a triangle and a square that look
/// equally large.
const OUTLINES: [(u32, f32); FRETS] = [(28, 0.36), (3, 0.5), (4, 0.45)];

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Gem(usize),
    Ring(usize),
    /// A unit cube.
    Block,
    /// A disc of light. `Glow` and `Beam` are blended additively.
    Glow,
    /// A strip of light, one unit wide, that fades out one unit from the origin.
    Beam,
}

#[derive(Resource)]
pub struct HighwayAssets {
    meshes: Vec<(Shape, Handle<Mesh>)>,
    /// The materials made so far, by colour and whether they are additive.
    materials: Vec<((Color32, bool), Handle<StandardMaterial>)>,
}

impl HighwayAssets {
    pub fn mesh(&self, shape: Shape) -> Handle<Mesh> {
        self.meshes.iter().find(|(made, _)| *made == shape).map(|(_, mesh)| mesh.clone()).unwrap_or_default()
    }

    pub fn material(
        &mut self,
        shape: Shape,
        colour: Color32,
        assets: &mut Assets<StandardMaterial>,
    ) -> Handle<StandardMaterial> {
        let key = (colour, matches!(shape, Shape::Glow | Shape::Beam));
        if let Some((_, material)) = self.materials.iter().find(|(made, _)| *made == key) {
            return material.clone();
        }
        let (base_color, alpha_mode) =
            (theme::bevy(colour), if key.1 { AlphaMode::Add } else { AlphaMode::Opaque });
        let material = assets.add(StandardMaterial {
            base_color,
            alpha_mode,
            unlit: true,
            cull_mode: None,
            ..default()
        });
        self.materials.push((key, material.clone()));
        material
    }
}

pub fn create_assets(mut assets: ResMut<Assets<Mesh>>, mut commands: Commands) {
    let corner = FRAC_1_SQRT_2;
    let mut meshes = vec![
        (
            Shape::Block,
            lathe(4, 1.0, &[[corner, 0.0, 0.25], [corner, 1.0, 0.6], [corner, 1.0, 1.0], [0.0, 1.0, 1.0]]),
        ),
        (Shape::Glow, lathe(20, 1.0, &[[1.0, 0.0, 0.0], [0.55, 0.0, 0.12], [0.0, 0.0, 1.0]])),
        (
            Shape::Beam,
            mesh(
                [(-0.5, 0.0), (0.5, 0.0), (0.5, 1.0), (-0.5, 0.0), (0.5, 1.0), (-0.5, 1.0)]
                    .map(|(x, far)| (Vec3::new(x, 0.0, -far), 1.0 - far))
                    .into(),
            ),
        ),
    ];
    for (fret, (sides, radius)) in OUTLINES.into_iter().enumerate() {
        let gem = [[1.0, 0.0, 0.1], [1.0, 0.1, 0.35], [0.72, 0.2, 0.8], [0.72, 0.2, 1.0], [0.0, 0.22, 1.7]];
        let ring =
            [[1.14, 0.0, 0.2], [1.1, 0.05, 1.0], [0.92, 0.05, 1.0], [0.88, 0.01, 0.04], [0.0, 0.01, 0.02]];
        meshes.push((Shape::Gem(fret), lathe(sides, radius, &gem)));
        meshes.push((Shape::Ring(fret), lathe(sides, radius, &ring)));
    }
    let meshes = meshes.into_iter().map(|(shape, mesh)| (shape, assets.add(mesh))).collect();
    commands.insert_resource(HighwayAssets { meshes, materials: Vec::new() });
}

/// Makes a solid of revolution from a profile of radius, height and brightness. One flat side faces the
/// player.
fn lathe(sides: u32, size: f32, profile: &[[f32; 3]]) -> Mesh {
    let vertex = |side: u32, [radius, y, brightness]: [f32; 3]| {
        let (x, z) = (TAU * side as f32 / sides as f32 + PI / sides as f32).sin_cos();
        (Vec3::new(size * radius * x, y, size * radius * z), brightness)
    };
    let faces = (0..sides).flat_map(|side| profile.windows(2).map(move |edge| (side, edge[0], edge[1])));
    let corners = faces.flat_map(|(n, a, b)| [(n, a), (n + 1, a), (n + 1, b), (n, a), (n + 1, b), (n, b)]);
    mesh(corners.map(|(side, point)| vertex(side, point)).collect())
}

/// Makes a mesh from the position and brightness of each corner of each triangle.
fn mesh(corners: Vec<(Vec3, f32)>) -> Mesh {
    let (places, colours): (Vec<_>, Vec<_>) =
        corners.into_iter().map(|(at, b)| (at.to_array(), [b, b, b, 1.0])).unzip();
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0.0f32, 1.0, 0.0]; places.len()])
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, places)
        .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, colours)
}
