//! Hints for the switch's scan, which finds the controls in the screen reader's tree. Each is a node's class.

use bevy_egui::egui::{Response, Ui};

/// The controls inside are scanned as one group.
pub const REGION: &str = "region";
/// A stop of its own, before every group or after them all.
pub const FIRST: &str = "first";
pub const LAST: &str = "last";
/// The highlight stays after a press. The control's name may change after its first word.
pub const REPEATS: &str = "repeats";

pub fn hint(response: Response, class: &str) -> Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_class_name(class));
    response
}

pub fn region(ui: &Ui) {
    ui.ctx().accesskit_node_builder(ui.unique_id(), |node| node.set_class_name(REGION));
}
