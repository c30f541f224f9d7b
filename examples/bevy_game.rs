//! A Bevy game with Sinew's plugin: the shipped `racing` mapping drives a car around some posts.
//! Snap to wake Sinew. A fist puts the throttle down or lifts it, and the wrist steers.
//!
//! `cargo run --features bevy_0_19 --example bevy_game` plays a script on the simulated arm.
//! Add `-- myo` to drive with a real armband.

use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::prelude::*;
use sinew::bevy_0_19::*;
use sinew::{Axis, Builder};

const SCRIPT: &str = "sim:snap,fist,left:2,right:3,left:3,right:2,fist,rest:2";
/// Metres a second at full throttle.
const TOP_SPEED: f32 = 2.0;
/// Radians a second at full lock.
const TURN_RATE: f32 = 1.5;

#[derive(Component)]
struct Car;

fn main() -> Result {
    let source = std::env::args().nth(1).unwrap_or(SCRIPT.into());
    // No virtual gamepad is made: the mapping's commands come only to this game.
    let bridge = Builder::new("racing").source(&source).start()?;
    App::new()
        .add_plugins((DefaultPlugins, SinewPlugin))
        .insert_resource(SinewBridge(bridge))
        .add_systems(Startup, spawn_track)
        .add_systems(Update, (drive, stop_on_escape, show_status))
        .run();
    Ok(())
}

fn spawn_track(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let above = Transform::from_xyz(0.0, 20.0, 14.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), Tonemapping::None, above));
    commands.spawn((DirectionalLight { illuminance: 3000.0, ..default() }, above));
    let (body, red) = (meshes.add(Cuboid::new(0.8, 0.5, 1.6)), materials.add(Color::srgb(0.9, 0.2, 0.1)));
    commands.spawn((Car, Mesh3d(body), MeshMaterial3d(red), Transform::from_xyz(0.0, 0.0, 6.0)));
    let (post, white) = (meshes.add(Cylinder::new(0.15, 1.0)), materials.add(Color::WHITE));
    for degrees in (0..360).step_by(20) {
        let place = Quat::from_rotation_y((degrees as f32).to_radians()) * Vec3::X * 8.5;
        commands.spawn((
            Mesh3d(post.clone()),
            MeshMaterial3d(white.clone()),
            Transform::from_translation(place),
        ));
    }
}

fn drive(input: Res<SinewInput>, time: Res<Time>, mut car: Single<&mut Transform, With<Car>>) {
    // "pad" is the mapping's name for its output.
    let throttle = if input.pressed("pad", "LT") { -0.5 } else { input.axis("pad", Axis::RightTrigger) };
    car.rotate_y(-input.axis("pad", Axis::LeftX) * TURN_RATE * time.delta_secs());
    let step = car.forward() * throttle * TOP_SPEED * time.delta_secs();
    car.translation = (car.translation + step).clamp_length_max(7.5);
}

fn stop_on_escape(keys: Res<ButtonInput<KeyCode>>, bridge: Res<SinewBridge>) {
    if keys.just_pressed(KeyCode::Escape) {
        bridge.0.stop();
    }
}

fn show_status(mut events: MessageReader<SinewEvent>, mut ended: MessageReader<SinewEnded>) {
    for message in events.read() {
        match &message.event {
            sinew::Event::Status { text, .. } => info!("{text}"),
            sinew::Event::Wake => info!("awake"),
            sinew::Event::FellAsleep { reason, .. } => info!("asleep: {reason:?}"),
            _ => {}
        }
    }
    ended.read().for_each(|ended| info!("{}", ended.error));
}
