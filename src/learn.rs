//! Mathematics with no EMG in it.

pub mod network;
