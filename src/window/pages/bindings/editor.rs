//! The text editor, with line numbers and a highlight on the line that has an error.

use bevy_egui::egui::text::{CCursor, CCursorRange};
use bevy_egui::egui::{Align, Align2, FontId, Id, Margin, Rect, ScrollArea, TextEdit, TextStyle, Ui, pos2};

use super::state::OpenMapping;
use crate::window::preferences::Preferences;
use crate::window::ui::spoken::named;
use crate::window::ui::theme::{MUTED, WARN};

const GUTTER: i8 = 52;

pub fn show(ui: &mut Ui, open_mapping: &mut OpenMapping, prefs: &mut Preferences) {
    let (id, space) = (Id::new(("mapping text", open_mapping.draft.path())), ui.available_size());
    let line = open_mapping.go_to_line.take();
    if let Some(line) = line {
        let before =
            open_mapping.text.split_inclusive('\n').take(line.saturating_sub(1)).flat_map(str::chars).count();
        let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
        state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(before))));
        state.store(ui.ctx(), id);
    }
    let error_line = open_mapping.error_line();
    let shown = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        let margin = Margin { left: GUTTER, ..Margin::same(8) };
        let editor =
            TextEdit::multiline(&mut open_mapping.text).id(id).font(TextStyle::Monospace).margin(margin);
        let output = editor.desired_width(f32::INFINITY).min_size(space).show(ui);
        named(output.response.response.clone(), "The mapping's text");
        let (mut number, mut starts_line) = (1, true);
        for row in &output.galley.rows {
            let rows = row.rect().translate(output.galley_pos.to_vec2()).y_range();
            let rect = Rect::from_x_y_ranges(output.response.rect.x_range(), rows);
            if Some(number) == error_line {
                ui.painter().rect_filled(rect, 0, WARN.gamma_multiply(0.16));
            }
            if Some(number) == line {
                ui.scroll_to_rect(rect, Some(Align::Center));
            }
            if starts_line && ui.is_rect_visible(rect) {
                let (text, ink) = if Some(number) == error_line {
                    (format!("!{number}"), WARN)
                } else {
                    (number.to_string(), MUTED)
                };
                let at = pos2(output.galley_pos.x - 12.0, rect.center().y);
                ui.painter().text(at, Align2::RIGHT_CENTER, text, FontId::monospace(12.0), ink);
            }
            starts_line = row.ends_with_newline;
            number += usize::from(starts_line);
        }
        if line.is_some() {
            output.response.request_focus();
        }
        output.response.changed()
    });
    if shown.inner {
        let text = std::mem::take(&mut open_mapping.text);
        open_mapping.form = None;
        open_mapping.edit(prefs, |draft| {
            draft.set_plain_text(&text);
            Ok(())
        });
    }
}
