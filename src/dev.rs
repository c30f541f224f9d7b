//! Tools for working on Sinew: benchmarks, fuzz targets and the simulation of faults.
//!
//! This group may import every group from `model` to `apps`, and only test and fuzz code may import it.
//! Read `docs/testing.md` first.

pub mod bench;
#[cfg(test)]
pub mod captured_log;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
#[cfg(test)]
mod simulation;
