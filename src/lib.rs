//! Sinew turns muscle (EMG) and motion signals into control of keyboards, drones and robots.

mod bench;
mod bluetooth;
mod bridge;
mod cli;
mod command;
mod document;
mod drive;
mod gesture;
mod learn;
mod mapping;
mod output;
mod profile;
mod recognize;
mod recording;
mod signal;
mod source;
mod wording;

#[doc(hidden)]
pub use bench::run as benchmarks;
pub use cli::main;
