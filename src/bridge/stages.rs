//! The stages of the pipeline, as Bevy plugins. `BridgeSystems` gives their order. `output_status`,
//! `gamepad`, `health`, `evidence`, `timing`, `tune` and `wearing` have no set of their own, and their systems run in the others' sets.

pub mod arbitrate;
mod compete;
pub mod condition;
pub mod emit;
pub mod evidence;
pub mod gamepad;
pub mod gate;
pub mod guard;
pub mod health;
pub mod ingest;
pub mod map;
pub mod output_status;
pub mod recognize;
mod timing;
pub mod tune;
pub mod wearing;
