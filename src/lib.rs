//! Sinew turns muscle (EMG) and motion signals into control of keyboards, drones and robots.
//!
//! To use it inside another program, start a [`Bridge`] with a [`Builder`], and poll it for [`Event`]s.
// Without the window, what only it uses is left over. The full build still reports dead code.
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

pub use api::{Bridge, Builder, Error, Event};
#[doc(hidden)]
pub use cli::main;
#[doc(hidden)]
pub use dev::bench::run as benchmarks;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub use dev::fuzz;
