//! The public library: a running bridge inside another program. Everything that `lib.rs` exports from
//! here must keep working in every later release, so it has types of its own and exposes no internal one.
//!
//! It may import every group from `model` to `apps`, and not `window`. Read `builder.rs` first.

mod bridge;
mod builder;
mod command;
mod error;
mod event;
mod event_queue;
mod log;
mod mapping;
mod output;
mod own_device;
#[cfg(feature = "bevy_0_19")]
pub mod plugin;
mod sensor;
#[cfg(test)]
mod tests;
mod translate;

pub use bridge::Bridge;
pub use builder::Builder;
pub use command::{Axis, Command};
pub use error::{Error, ErrorKind};
pub use event::{DropReason, Event, Flight, SleepReason, TimedEvent};
pub use output::{Output, OutputResult};
pub use sensor::{SampleReceiver, SampleSender, SensorFormat};
