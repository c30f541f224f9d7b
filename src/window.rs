//! The window. It only watches the bridge and sends it requests, so a slow frame delays no command.

mod background_task;
mod bridge_handle;
mod history;
mod input;
mod page;
mod pages;
mod preferences;
mod sound;
mod ui;

use pages::bindings;
use pages::guitar;
use pages::live;
use pages::scenes;
use pages::setup;
use pages::train;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use ui::bars;
use ui::canvas;
use ui::theme;

use anyhow::{Result, anyhow, ensure};
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::render::renderer::RenderAdapterInfo;
use bevy::window::WindowResizeConstraints;
use bevy_egui::EguiPlugin;
pub use page::Page;
use preferences::Preferences;

use crate::bridge::Event;
use crate::files::recording::Options;

/// What the command line asks of the window. Whatever it leaves out is as the user last chose.
#[derive(Resource, Clone, Default)]
pub struct Launch {
    pub page: Page,
    /// A scene's name or file, or a song's.
    pub item: Option<PathBuf>,
    pub difficulty: Option<crate::apps::guitar::Difficulty>,
    /// The simulated arms play the song.
    pub autoplay: bool,
    pub mapping: Option<PathBuf>,
    pub sources: Vec<String>,
    pub reading: Options,
    pub profile: Option<PathBuf>,
    /// Open the mapping's real devices at once.
    pub real_outputs: bool,
    /// Close the window when a recording ends.
    pub ends_with_source: bool,
    pub on_event: Option<EventCallback>,
}

/// Hears each event on the bridge's thread, and must not block.
pub type EventCallback = Arc<dyn Fn(&Event) + Send + Sync>;

pub fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
}

/// Runs until the window is closed. However that happens, everything is released, stopped and landed.
pub fn open(launch: Launch) -> Result<()> {
    ensure!(
        has_display(),
        "there is no display for the window; start Sinew in a desktop session, or try `sinew run arrows --source sim --dry-run`"
    );
    let (failure_sender, failure_receiver) = mpsc::channel();
    let (prefs, bridge) =
        (Preferences::load(&launch)?, bridge_handle::BridgeHandle::new(&launch, failure_sender)?);
    let run = move || {
        let mut app = App::new();
        app.add_plugins((default_plugins(), EguiPlugin::default()));
        app.insert_resource(prefs).insert_resource(bridge).insert_resource(launch);
        app.add_systems(PreStartup, spawn_camera);
        app.add_plugins((
            page::plugin,
            bridge_handle::plugin,
            canvas::plugin,
            input::plugin,
            bars::plugin,
            history::plugin,
            sound::plugin,
        ));
        app.add_plugins((
            scenes::plugin,
            guitar::plugin,
            live::plugin,
            train::plugin,
            bindings::plugin,
            setup::plugin,
        ));
        app.run()
    };
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(AppExit::Success) => failure_receiver.try_recv().map_or(Ok(()), Err),
        _ => Err(anyhow!(
            "the window failed, and everything was released and stopped; it needs a Vulkan, Metal or DirectX 12 \
             driver (on Debian, mesa-vulkan-drivers), and `sinew run MAPPING --headless` needs none"
        )),
    }
}

fn default_plugins() -> impl PluginGroup {
    let window = Window {
        title: "Sinew".into(),
        name: Some("sinew".into()),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 800.0, min_height: 450.0, ..default() },
        ..default()
    };
    // A missing sound card or gamepad is no news.
    let log = LogPlugin { level: Level::ERROR, filter: "bevy_gilrs=off,rustdds=off".into(), ..default() };
    let plugins = DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }).set(log);
    if sound::has_audio_device() { plugins } else { plugins.disable::<bevy::audio::AudioPlugin>() }
}

/// The one camera draws the page's 3D props, if it has any, and then the interface over them.
fn spawn_camera(mut commands: Commands, adapter: Res<RenderAdapterInfo>) {
    // Smooth edges would cost a software renderer most of its frames.
    let msaa = if adapter.name.contains("llvmpipe") { Msaa::Off } else { Msaa::Sample4 };
    commands.insert_resource(ClearColor(theme::bevy(theme::BACKDROP)));
    commands.spawn((Camera3d::default(), Tonemapping::None, msaa));
}
