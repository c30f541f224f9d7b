//! The data that every other group shares: samples and their filters, gestures, commands and statuses.

pub mod command;
pub mod gesture;
pub mod planted_bugs;
pub mod signal;
pub mod text;
