//! Sinew turns muscle (EMG) and motion signals into control of keyboards, drones and robots.
//!
//! To use it inside another program, start a [`Bridge`] with a [`Builder`], and poll it for [`Event`]s.
// Without the window, what only it uses is left over. The full build still reports dead code.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]

mod bench;
mod bluetooth;
mod bridge;
mod cli;
#[cfg(feature = "window")]
mod cockpit;
mod command;
mod document;
mod drive;
mod embed;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
#[cfg(any(test, fuzzing))]
mod fuzzable;
mod gesture;
mod guitar;
mod learn;
mod mapping;
mod output;
mod planted;
mod profile;
mod recognize;
mod recording;
mod scene;
mod signal;
#[cfg(test)]
mod simulation;
mod source;
mod survey;
mod teaching;
mod uinput;
mod wording;

#[doc(hidden)]
pub use bench::run as benchmarks;
#[doc(hidden)]
pub use cli::main;
pub use embed::{Bridge, Builder, Error, Event};
