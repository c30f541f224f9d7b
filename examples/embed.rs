//! Sinew inside another Bevy game: wrist gestures push a cube about.
//!
//! `cargo run --example embed` uses the simulated arm, and `cargo run --example embed -- myo` a real one.

use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::prelude::*;

#[derive(Resource)]
struct PoseDetector(sinew::Bridge);

fn main() -> Result {
    let source = std::env::args().nth(1).unwrap_or("sim".into());
    // No device is opened: the mapping's key presses come to this game alone.
    let muscles = PoseDetector(sinew::Builder::new("arrows").source(&source).start()?);
    App::new()
        .add_plugins(DefaultPlugins)
        .insert_resource(muscles)
        .add_systems(Startup, set_up)
        .add_systems(Update, push)
        .run();
    Ok(())
}

fn set_up(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    commands.spawn((Camera3d::default(), Tonemapping::None, Transform::from_xyz(0.0, 0.0, 8.0)));
    commands.spawn(DirectionalLight::default());
    commands.spawn((Mesh3d(meshes.add(Cuboid::default())), MeshMaterial3d(materials.add(Color::WHITE))));
}

fn push(muscles: Res<PoseDetector>, mut cube: Single<&mut Transform, With<Mesh3d>>) -> Result {
    for event in muscles.0.poll()? {
        info!("{event:?}");
        if let sinew::Event::Press { key, .. } = event {
            cube.translation += match key.as_str() {
                "Left" => Vec3::NEG_X,
                "Right" => Vec3::X,
                "Up" => Vec3::Y,
                "Down" => Vec3::NEG_Y,
                _ => Vec3::ZERO,
            };
        }
    }
    Ok(())
}
