//! Drawing code that several pages share.

pub mod background;
pub mod bars;
pub mod canvas;
pub mod controls;
pub mod hand;
pub mod scan;
pub mod sliders;
pub mod spoken;
pub mod theme;
pub mod widgets;
