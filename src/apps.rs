//! The logic behind the window's pages: the first run, training lessons, Air Guitar, scenes, the mapping editor
//! and the switch's scan. None of it uses Bevy, so it is tested without a window.
//!
//! It may import every group from `model` to `runtime`. Read `scene.rs` first.

pub mod editor;
pub mod first_run;
pub mod guitar;
pub mod scene;
pub mod switch;
pub mod training;
