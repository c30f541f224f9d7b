//! The window's pages, one plugin each.

pub mod bindings;
pub mod guitar;
pub mod live;
pub mod prompts;
pub mod scenes;
pub mod setup;
pub mod start;
pub mod train;
