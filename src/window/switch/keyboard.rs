//! A small keyboard for the text field that the switch has picked. Its keys are buttons, scanned like any others.

use bevy_egui::egui::{
    Align2, Area, Button, Context, Event, Frame, Id, Key, Modifiers, Order, Rect, RichText, Ui, vec2,
};

use crate::window::ui::spoken::named;

/// The frequent letters come first.
const ROWS: [&str; 6] = ["etaoinsr", "hldcumfp", "gwybvkxj", "qz.,:=-_", "01234567", "89/\\+\"()"];
const DONE: &str = "Done";

pub struct Keyboard {
    pub field: Id,
    is_multiline: bool,
    is_shifted: bool,
    /// What has been typed, until the next frame gives it to egui.
    typed: Vec<Event>,
    pub is_done: bool,
}

impl Keyboard {
    pub fn new(field: Id, is_multiline: bool) -> Self {
        Self { field, is_multiline, is_shifted: false, typed: Vec::new(), is_done: false }
    }

    /// Keeps the focus in the field, and returns what has been typed.
    pub fn take_typed(&mut self, context: &Context) -> Vec<Event> {
        context.memory_mut(|memory| match memory.has_focus(self.field) {
            true if self.is_done && self.typed.is_empty() => memory.surrender_focus(self.field),
            false if !self.is_done => memory.request_focus(self.field),
            _ => {}
        });
        std::mem::take(&mut self.typed)
    }

    /// Draws the keys in the corner that is farthest from the field.
    pub fn show(&mut self, context: &Context, field: Rect) {
        let is_left = field.center().x > context.viewport_rect().center().x + 1.0;
        let (corner, x) = if is_left { (Align2::LEFT_BOTTOM, 16.0) } else { (Align2::RIGHT_BOTTOM, -16.0) };
        let area = Area::new(Id::new("switch keyboard")).order(Order::Foreground).anchor(corner, [x, -64.0]);
        area.fade_in(false).show(context, |ui| {
            Frame::popup(ui.style()).inner_margin(12).show(ui, |ui| {
                ui.spacing_mut().item_spacing = vec2(8.0, 8.0);
                for row in ROWS {
                    ui.horizontal(|ui| row.chars().for_each(|character| self.character(ui, character)));
                }
                ui.horizontal(|ui| self.editing_keys(ui));
                let arrows = [
                    ("Left", Key::ArrowLeft),
                    ("Right", Key::ArrowRight),
                    ("Up", Key::ArrowUp),
                    ("Down", Key::ArrowDown),
                ];
                ui.horizontal(|ui| arrows.into_iter().for_each(|(name, key)| _ = self.key(ui, name, key)));
            });
        });
    }

    fn character(&mut self, ui: &mut Ui, character: char) {
        let text = if self.is_shifted { character.to_ascii_uppercase() } else { character }.to_string();
        let button = ui.add(Button::new(RichText::new(&text).size(20.0)).min_size(vec2(44.0, 36.0)));
        if named(button, &format!("Type {text}")).clicked() {
            self.typed.push(Event::Text(text));
            self.is_shifted = false;
        }
    }

    fn editing_keys(&mut self, ui: &mut Ui) {
        self.key(ui, "Backspace", Key::Backspace);
        if ui.button("Space").clicked() {
            self.typed.push(Event::Text(" ".into()));
        }
        self.is_shifted ^= ui.add(Button::new("Shift").selected(self.is_shifted)).clicked();
        self.is_done |= self.key(ui, "Enter", Key::Enter) && !self.is_multiline;
        self.is_done |= named(ui.button(DONE), "Done typing").clicked();
    }

    fn key(&mut self, ui: &mut Ui, name: &str, key: Key) -> bool {
        let is_pressed = ui.button(name).clicked();
        let modifiers = Modifiers::NONE;
        let event = |pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
        self.typed.extend([true, false].map(event).into_iter().filter(|_| is_pressed));
        is_pressed
    }
}
