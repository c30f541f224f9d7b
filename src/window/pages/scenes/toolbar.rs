//! The toolbar that picks a scene and its mapping, and restarts the scene.

use bevy_egui::egui::{Align, Button, Frame, Layout, Margin, Response, ScrollArea, Ui};

use super::state::ScenesPage;
use crate::apps::scene::file_stem;
use crate::window::preferences::Preferences;
use crate::window::ui::theme::{BACKDROP, WIDE_BAR};
use crate::window::ui::widgets::note;

/// Draws the toolbar. Returns whether the scene must restart.
pub fn show(ui: &mut Ui, page: &mut ScenesPage, prefs: &Preferences) -> bool {
    let mut again = false;
    // A pressed button gives up the focus, so that the arrows and Space move the simulated arm again.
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
    let own = page.run.as_ref().map_or(Some("own".into()), |run| run.scene.mapping.as_deref().map(file_stem));
    let mappings =
        own.map(|own| [(true, "Scene's", own), (false, "Yours", file_stem(&prefs.settings.mapping))]);
    Frame::new().fill(BACKDROP).inner_margin(Margin::symmetric(12, 6)).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let is_wide = ui.available_width() >= WIDE_BAR;
            let room = ui.available_width()
                - match (&mappings, is_wide) {
                    (Some(_), true) => 470.0,
                    (Some(_), false) => 270.0,
                    (None, _) => 110.0,
                };
            ScrollArea::horizontal().max_width(room).auto_shrink([false, true]).show(ui, |ui| {
                for (label, path) in &page.scenes {
                    if pressed(ui.add(Button::selectable(*path == page.chosen, label.as_str()))) {
                        page.chosen.clone_from(path);
                    }
                }
            });
            ui.add_space(12.0);
            match mappings {
                Some(mappings) if is_wide => {
                    note(ui, "Mapping");
                    for (is_own, whose, name) in mappings {
                        let button =
                            Button::selectable(is_own == page.uses_scene_mapping, format!("{whose}: {name}"));
                        if pressed(ui.add_sized([140.0, 30.0], button.truncate())) {
                            page.uses_scene_mapping = is_own;
                        }
                    }
                }
                // In a narrow window, one button switches between the two mappings.
                Some([own, yours]) => {
                    let (.., name) = if page.uses_scene_mapping { own } else { yours };
                    let button = Button::new(format!("Mapping: {name}")).truncate();
                    page.uses_scene_mapping ^= pressed(ui.add_sized([164.0, 30.0], button));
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
