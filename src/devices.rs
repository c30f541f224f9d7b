//! Everything that talks to hardware or the network: sensors, outputs, and the search for both.
//!
//! It may import `model`, `recognize` and `files`. Read `source.rs` and `output.rs` first.

pub mod bluetooth;
mod claim;
pub mod desktop;
pub mod discovery;
pub mod doctor;
pub mod output;
pub mod source;
pub mod thread;
pub mod uinput;
