//! The painting scene's surface: a pointer, or a cursor that keys or a stick move.

mod panel;
mod paper;

use bevy::prelude::{Gamepad, GamepadAxis, GamepadButton, KeyCode};
use bevy_egui::egui::{Align2, CursorIcon, Event, Key, PointerButton, Rect, Ui, UiBuilder, Vec2, vec2};

use super::hands::{entered, finger_key, keyboard_is_free};
use super::keys::Controls;
use super::view::Stage;
use crate::apps::scene::paint::sheet::WIDTH;
use crate::apps::scene::paint::{Easel, Paint};
use crate::devices::source::sim::Side;
use crate::runtime::Sighting;
use crate::window::bridge_handle::Rig;
use crate::window::input::{ArmKey, ArmKeys, PadInput, Pads};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::widgets::GAP;

const PANEL_WIDTH: f32 = 300.0;
const ADVICE_HEIGHT: f32 = 46.0;
/// Of the cursor, in heights of the sheet a second.
const SPEED: f32 = 0.55;
/// Pressing harder takes the simulated fingers to this many times their usual effort, in this long.
const HARDEST: f32 = 3.2;
const HARDENS_S: f32 = 0.4;

pub struct Painter {
    easel: Easel,
    pointer_down: bool,
    /// Enter puts the brush down until it is pressed again.
    latched: bool,
    stick: Vec2,
    trigger: f32,
    /// From 0 to 1.
    harder: f32,
    simulated: bool,
}

impl Painter {
    pub fn new(paint: Paint) -> Self {
        Self {
            easel: Easel::new(paint),
            pointer_down: false,
            latched: false,
            stick: Vec2::ZERO,
            trigger: 0.0,
            harder: 0.0,
            simulated: false,
        }
    }

    fn follow(&mut self, ui: &Ui, sheet: Rect) {
        let (is_free, input) = (keyboard_is_free(ui), ui.input(Clone::clone));
        let down = |key| is_free && input.key_down(key);
        self.latched ^= entered(ui);
        let keyed = self.latched || down(Key::Space);
        for event in &input.events {
            let at = match *event {
                Event::PointerMoved(at) if self.pointer_down || sheet.contains(at) => at,
                Event::PointerButton { pos, button: PointerButton::Primary, pressed, .. }
                    if self.pointer_down || sheet.contains(pos) =>
                {
                    (self.pointer_down, self.latched) = (pressed, false);
                    pos
                }
                Event::PointerGone => {
                    self.pointer_down = false;
                    continue;
                }
                _ => continue,
            };
            self.easel.point(((at - sheet.min) / sheet.height()).into(), self.pointer_down || keyed);
        }
        let seconds = input.unstable_dt.min(0.5);
        let axis = |more, less| f32::from(down(more)) - f32::from(down(less));
        let push =
            vec2(axis(Key::ArrowRight, Key::ArrowLeft), axis(Key::ArrowDown, Key::ArrowUp)) + self.stick;
        let to = Vec2::from(self.easel.cursor) + push * SPEED * seconds;
        self.easel.point(to.into(), self.pointer_down || keyed);
        let (wanted, most) = (self.trigger.max(input.modifiers.shift.into()), seconds / HARDENS_S);
        self.harder += (wanted - self.harder).clamp(-most, most);
        if ui.rect_contains_pointer(sheet) {
            ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        }
    }
}

impl Stage for Painter {
    fn arm_keys(&self) -> Option<Vec<ArmKey>> {
        use GamepadAxis::{RightStickX, RightStickY};
        let sticks = [(RightStickX, -1.0), (RightStickY, 1.0), (RightStickX, 1.0), (RightStickY, -1.0)];
        let fingers = self.easel.paint.fingers().into_iter().zip(sticks);
        let fingers = fingers.map(|(finger, (axis, sign))| finger_key(finger, PadInput::Stick(axis, sign)));
        let throw = ArmKey::new("throw", &[KeyCode::KeyT], PadInput::Button(GamepadButton::LeftTrigger2));
        let flick = ArmKey::new("flick", &[KeyCode::KeyF], PadInput::Button(GamepadButton::West));
        let flick = ArmKey { side: Side::Left, caption: Some("flick the other hand".into()), ..flick };
        Some(fingers.chain([throw, flick]).collect())
    }

    fn steer(&mut self, pads: &Pads, keys: &mut ArmKeys) {
        let stick = pads.iter().map(Gamepad::left_stick).find(|stick| stick.length() > 0.15);
        self.stick = stick.map_or(Vec2::ZERO, |stick| vec2(stick.x, -stick.y));
        self.trigger =
            pads.iter().filter_map(|pad| pad.get(GamepadButton::RightTrigger2)).fold(0.0, f32::max);
        for key in keys.0.iter_mut().filter(|key| key.side == Side::Right) {
            key.strength = 1.0 + (HARDEST - 1.0) * self.harder;
        }
    }

    fn hear(&mut self, rig: &Rig) -> Option<&'static [f32]> {
        self.simulated = rig.puppet.is_some();
        let before = self.easel.remark;
        for seen in &rig.fresh {
            match seen {
                Sighting::Event(event) => self.easel.hear(event),
                Sighting::Snapshot(snapshot, _) => self.easel.see(snapshot),
                Sighting::Report(..) => {}
            }
        }
        (self.easel.remark != before).then_some(&[784.0])
    }

    fn draw(&mut self, ui: &mut Ui, area: Rect, controls: &Controls) {
        let room = area.size() - vec2(PANEL_WIDTH + GAP, ADVICE_HEIGHT + GAP);
        let height = room.y.min(room.x / WIDTH).max(50.0);
        let sheet = Align2::LEFT_TOP.align_size_within_rect(vec2(WIDTH, 1.0) * height, area);
        if ui.is_enabled() {
            self.follow(ui, sheet);
        }
        paper::show(ui, sheet, &self.easel);
        let below = area.with_min_y(sheet.bottom() + GAP).with_max_x(sheet.right());
        let view = panel::Panel { easel: &self.easel, controls, simulated: self.simulated };
        view.advice(&mut ui.new_child(UiBuilder::new().max_rect(below)));
        let mut side =
            ui.new_child(UiBuilder::new().id_salt("panel").max_rect(area.with_min_x(sheet.right() + GAP)));
        scrolling(&mut side, |ui| view.show(ui));
    }
}
