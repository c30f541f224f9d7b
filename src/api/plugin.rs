//! A plugin for games made with Bevy 0.19. It needs the cargo feature `bevy_0_19`.
//!
//! Add [`SinewPlugin`], and insert a [`SinewBridge`] whenever your game is ready to start one. Then read
//! [`SinewInput`] as you would a gamepad, or [`SinewEvent`] for everything that happens.
//!
//! ```
//! # use bevy_app::prelude::*;
//! # use bevy_ecs::prelude::*;
//! use sinew::bevy_0_19::*;
//!
//! fn steer(input: Res<SinewInput>) {
//!     println!("steering at {}", input.axis("pad", sinew::Axis::LeftX));
//! }
//!
//! let bridge = sinew::Builder::new("racing").source("sim").no_profile().start()?;
//! let mut app = App::new();
//! app.add_plugins(SinewPlugin).insert_resource(SinewBridge(bridge)).add_systems(Update, steer);
//! app.update();
//! # Ok::<(), sinew::Error>(())
//! ```

mod input;

use std::time::Duration;

use bevy_app::{App, Plugin, PreUpdate};
use bevy_ecs::prelude::*;
pub use input::SinewInput;

use super::bridge::Bridge;
use super::error::Error;
use super::event::{Event, TimedEvent};

/// Reads the [`SinewBridge`] once a frame, into [`SinewInput`], [`SinewEvent`] and [`SinewEnded`].
///
/// ```
/// bevy_app::App::new().add_plugins(sinew::bevy_0_19::SinewPlugin);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct SinewPlugin;

impl Plugin for SinewPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<SinewInput>().add_message::<SinewEvent>().add_message::<SinewEnded>();
        app.add_systems(PreUpdate, read_bridge.in_set(SinewSystems));
    }
}

/// The system set, in `PreUpdate`, that reads the bridge. Systems in `Update` need no ordering.
///
/// ```
/// # use bevy_app::prelude::*;
/// # use bevy_ecs::prelude::*;
/// # use sinew::bevy_0_19::*;
/// fn merge_with_keyboard(input: Res<SinewInput>) {}
///
/// App::new().add_plugins(SinewPlugin).add_systems(PreUpdate, merge_with_keyboard.after(SinewSystems));
/// ```
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SinewSystems;

/// The bridge that the plugin reads. Use it to stop, land or reload, but leave polling to the plugin.
///
/// Removing or replacing it ends the bridge, and releases all of [`SinewInput`].
///
/// ```
/// # use bevy_ecs::prelude::*;
/// fn on_pause(bridge: Res<sinew::bevy_0_19::SinewBridge>) {
///     bridge.0.stop();
/// }
/// ```
#[derive(Resource)]
pub struct SinewBridge(pub Bridge);

/// A message for each of the bridge's events.
///
/// ```
/// # use bevy_ecs::prelude::*;
/// fn show_status(mut events: MessageReader<sinew::bevy_0_19::SinewEvent>) {
///     for message in events.read() {
///         if let sinew::Event::Status { text, .. } = &message.event {
///             println!("{text}");
///         }
///     }
/// }
/// ```
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SinewEvent {
    /// Seconds from the first sample, as in [`TimedEvent`].
    pub t: f64,
    /// What happened.
    pub event: Event,
}

/// A message that is sent once, when the bridge has finished or failed.
///
/// ```
/// # use bevy_ecs::prelude::*;
/// fn report_failure(mut ended: MessageReader<sinew::bevy_0_19::SinewEnded>) {
///     for ended in ended.read().filter(|ended| ended.error.kind() != sinew::ErrorKind::Finished) {
///         eprintln!("{}", ended.error);
///     }
/// }
/// ```
#[derive(Message, Debug)]
#[non_exhaustive]
pub struct SinewEnded {
    /// Why the bridge ended.
    pub error: Error,
}

fn read_bridge(
    bridge: Option<Res<SinewBridge>>,
    mut has_ended: Local<bool>,
    mut input: ResMut<SinewInput>,
    mut events: MessageWriter<SinewEvent>,
    mut ended: MessageWriter<SinewEnded>,
) {
    input.begin_frame();
    // A bridge that was dropped can no longer send its releases.
    if bridge.as_ref().is_none_or(DetectChanges::is_changed) {
        (*input, *has_ended) = (SinewInput::default(), false);
    }
    let Some(bridge) = bridge.filter(|_| !*has_ended) else { return };
    match bridge.0.wait(Duration::ZERO) {
        Ok(unread) => {
            for TimedEvent { t, event } in unread {
                input.apply(&event);
                events.write(SinewEvent { t, event });
            }
        }
        Err(error) => {
            (*input, *has_ended) = (SinewInput::default(), true);
            ended.write(SinewEnded { error });
        }
    }
}
