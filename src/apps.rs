//! The logic behind the window's pages: training lessons, Air Guitar, scenes and the mapping editor.
//! None of it uses Bevy, so it is tested without a window.

pub mod editor;
pub mod guitar;
pub mod scene;
pub mod training;
