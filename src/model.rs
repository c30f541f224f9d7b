//! The data that every other group shares: samples and their filters, gestures, commands and statuses.
//!
//! This group imports no other. Read `gesture.rs` and `command.rs` first.

pub mod command;
pub mod gesture;
pub mod planted_bugs;
pub mod report;
pub mod scan;
pub mod signal;
pub mod status;
pub mod text;
