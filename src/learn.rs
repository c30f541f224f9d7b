//! Mathematics with no EMG in it.
