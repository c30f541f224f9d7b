//! Sinew's file formats: mappings, profiles and recordings, and the errors that point into them.

pub mod mapping;
pub mod profile;
pub mod recording;
pub mod ron_file;
