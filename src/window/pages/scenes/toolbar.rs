//! The strip that picks a scene and its mapping, and starts it again.

use bevy_egui::egui::{Align, Button, Frame, Layout, Margin, Response, ScrollArea, Ui};

use super::Playbill;
use crate::apps::scene::stem;
use crate::window::preferences::Choices;
use crate::window::ui::theme::{BACKDROP, ROOMY};
use crate::window::ui::widgets::note;

/// Returns whether the scene must start again.
pub fn show(ui: &mut Ui, bill: &mut Playbill, choices: &Choices) -> bool {
    let mut again = false;
    // The arrows and Space go back to the arm once a choice is made.
    let mut pressed = |button: Response| {
        if button.gained_focus() {
            button.scroll_to_me(None);
        }
        if button.clicked() {
            button.surrender_focus();
            again = true;
        }
        button.clicked()
    };
    // A scene that cannot be read may still have a mapping.
    let own = bill.show.as_ref().map_or(Some("own".into()), |show| show.scene.mapping.as_deref().map(stem));
    let mappings = own.map(|own| [(true, "Scene's", own), (false, "Yours", stem(&choices.settings.mapping))]);
    Frame::new().fill(BACKDROP).inner_margin(Margin::symmetric(12, 6)).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let is_roomy = ui.available_width() >= ROOMY;
            let room = ui.available_width()
                - match (&mappings, is_roomy) {
                    (Some(_), true) => 470.0,
                    (Some(_), false) => 270.0,
                    (None, _) => 110.0,
                };
            ScrollArea::horizontal().max_width(room).auto_shrink([false, true]).show(ui, |ui| {
                for (label, path) in &bill.scenes {
                    if pressed(ui.add(Button::selectable(*path == bill.chosen, label.as_str()))) {
                        bill.chosen.clone_from(path);
                    }
                }
            });
            ui.add_space(12.0);
            match mappings {
                Some(mappings) if is_roomy => {
                    note(ui, "Mapping");
                    for (is_own, whose, name) in mappings {
                        let button =
                            Button::selectable(is_own == bill.own_mapping, format!("{whose}: {name}"));
                        if pressed(ui.add_sized([140.0, 30.0], button.truncate())) {
                            bill.own_mapping = is_own;
                        }
                    }
                }
                // One button goes from either to the other.
                Some([own, yours]) => {
                    let (.., name) = if bill.own_mapping { own } else { yours };
                    let button = Button::new(format!("Mapping: {name}")).truncate();
                    bill.own_mapping ^= pressed(ui.add_sized([164.0, 30.0], button));
                }
                None => {}
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                pressed(ui.button("Restart").on_hover_text("Backspace, or Start on a gamepad"));
            });
        });
    });
    again
}
