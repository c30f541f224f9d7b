//! Sinew turns muscle (EMG) and motion signals into control of keyboards, drones and robots.
//!
//! To use it inside another program, start a [`Bridge`] with a [`Builder`], and read its [`Event`]s. A
//! *mapping* says which gesture gives which command. No real device is opened unless you ask.
//!
//! The source `sim:` plays a script of gestures on a simulated arm, so a game can be tested with no hardware.
//! Here a snap wakes Sinew, and the shipped mapping `arrows` turns a fist into Enter:
//!
//! ```
//! use sinew::{Builder, ErrorKind, Event};
//!
//! let bridge = Builder::new("arrows").source("sim:snap,fist").no_profile().start()?;
//! let mut pressed = Vec::new();
//! let end = loop {
//!     match bridge.wait(std::time::Duration::from_secs(1)) {
//!         Ok(events) => pressed.extend(events.into_iter().filter_map(|timed| match timed.event {
//!             Event::Press { key, .. } => Some(key),
//!             _ => None,
//!         })),
//!         Err(error) => break error,
//!     }
//! };
//! assert_eq!(pressed, ["Enter"]);
//! assert_eq!(end.kind(), ErrorKind::Finished);
//! # Ok::<(), sinew::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read a sensor yourself | [`SensorFormat`] and [`Builder::own_sensor`] |
//! | Drive a device of your own | [`Output`] and [`Builder::own_output`] |
//! | Control a Bevy game | The module `bevy_0_19`, behind the cargo feature of that name |
//! | See what Sinew is doing | Any global `tracing` subscriber. The bridge never waits for it |
// Without the window, the code that only the window calls is unused. The full build still reports dead code.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]

mod api;
mod apps;
mod bridge;
mod cli;
mod dev;
mod devices;
mod files;
mod model;
mod recognize;
mod runtime;
#[cfg(feature = "window")]
mod window;

#[cfg(feature = "bevy_0_19")]
pub use api::plugin as bevy_0_19;
pub use api::{
    Axis, Bridge, Builder, Command, DropReason, Error, ErrorKind, Event, Flight, Output, OutputResult,
    SampleReceiver, SampleSender, SensorFormat, SleepReason, TimedEvent,
};
#[doc(hidden)]
pub use cli::main;
#[doc(hidden)]
pub use dev::bench::run as benchmarks;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub use dev::fuzz;
