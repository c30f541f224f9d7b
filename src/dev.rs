//! Tools for working on Sinew: benchmarks, fuzz targets and the simulation of faults.

pub mod bench;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
#[cfg(test)]
pub mod simulation;
