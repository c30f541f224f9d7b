//! The painting scene. The brush follows the pointer, the arrow keys or a stick.

mod panel;
mod paper;

use bevy::prelude::{Gamepad, GamepadAxis, GamepadButton, KeyCode};
use bevy_egui::egui::{Align2, CursorIcon, Event, Key, PointerButton, Rect, Ui, UiBuilder, Vec2, vec2};

use super::hands::{enter_pressed, finger_key, keyboard_is_free};
use super::keys::SceneControls;
use super::view::SceneView;
use crate::apps::scene::paint::sheet::WIDTH;
use crate::apps::scene::paint::{Paint, PaintState};
use crate::devices::source::sim::Side;
use crate::runtime::BridgeUpdate;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::input::{ArmKey, ArmKeys, GamepadInput, Gamepads};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::widgets::GAP;

const PANEL_WIDTH: f32 = 300.0;
const ADVICE_HEIGHT: f32 = 46.0;
/// The cursor's speed, in sheet heights per second.
const SPEED: f32 = 0.55;
/// Shift or the trigger raises the simulated fingers' effort to `MAX_EFFORT` times the usual, over
/// `EFFORT_RAMP_S`.
const MAX_EFFORT: f32 = 3.2;
const EFFORT_RAMP_S: f32 = 0.4;

pub struct PaintView {
    paint_state: PaintState,
    pointer_down: bool,
    /// Whether Enter has put the brush down. It stays down until Enter is pressed again.
    brush_latched: bool,
    stick: Vec2,
    trigger: f32,
    /// How far the effort has risen toward `MAX_EFFORT`, from 0 to 1.
    extra_effort: f32,
    simulated: bool,
}

impl PaintView {
    pub fn new(paint: Paint) -> Self {
        Self {
            paint_state: PaintState::new(paint),
            pointer_down: false,
            brush_latched: false,
            stick: Vec2::ZERO,
            trigger: 0.0,
            extra_effort: 0.0,
            simulated: false,
        }
    }

    fn read_input(&mut self, ui: &Ui, sheet: Rect) {
        let (is_free, input) = (keyboard_is_free(ui), ui.input(Clone::clone));
        let down = |key| is_free && input.key_down(key);
        self.brush_latched ^= enter_pressed(ui);
        let keyed = self.brush_latched || down(Key::Space);
        for event in &input.events {
            let at = match *event {
                Event::PointerMoved(at) if self.pointer_down || sheet.contains(at) => at,
                Event::PointerButton { pos, button: PointerButton::Primary, pressed, .. }
                    if self.pointer_down || sheet.contains(pos) =>
                {
                    (self.pointer_down, self.brush_latched) = (pressed, false);
                    pos
                }
                Event::PointerGone => {
                    self.pointer_down = false;
                    continue;
                }
                _ => continue,
            };
            self.paint_state
                .move_pointer(((at - sheet.min) / sheet.height()).into(), self.pointer_down || keyed);
        }
        let seconds = input.unstable_dt.min(0.5);
        let axis = |more, less| f32::from(down(more)) - f32::from(down(less));
        let push =
            vec2(axis(Key::ArrowRight, Key::ArrowLeft), axis(Key::ArrowDown, Key::ArrowUp)) + self.stick;
        let to = Vec2::from(self.paint_state.cursor) + push * SPEED * seconds;
        self.paint_state.move_pointer(to.into(), self.pointer_down || keyed);
        let (wanted, max_step) = (self.trigger.max(input.modifiers.shift.into()), seconds / EFFORT_RAMP_S);
        self.extra_effort += (wanted - self.extra_effort).clamp(-max_step, max_step);
        if ui.rect_contains_pointer(sheet) {
            ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        }
    }
}

impl SceneView for PaintView {
    fn arm_keys(&self) -> Option<Vec<ArmKey>> {
        use GamepadAxis::{RightStickX, RightStickY};
        let sticks = [(RightStickX, -1.0), (RightStickY, 1.0), (RightStickX, 1.0), (RightStickY, -1.0)];
        let fingers = self.paint_state.paint.fingers().into_iter().zip(sticks);
        let fingers =
            fingers.map(|(finger, (axis, sign))| finger_key(finger, GamepadInput::Stick(axis, sign)));
        let throw = ArmKey::new("throw", &[KeyCode::KeyT], GamepadInput::Button(GamepadButton::LeftTrigger2));
        let flick = ArmKey::new("flick", &[KeyCode::KeyF], GamepadInput::Button(GamepadButton::West));
        let flick = ArmKey { side: Side::Left, caption: Some("flick the other hand".into()), ..flick };
        Some(fingers.chain([throw, flick]).collect())
    }

    fn read_gamepads(&mut self, gamepads: &Gamepads, keys: &mut ArmKeys) {
        let stick = gamepads.iter().map(Gamepad::left_stick).find(|stick| stick.length() > 0.15);
        self.stick = stick.map_or(Vec2::ZERO, |stick| vec2(stick.x, -stick.y));
        self.trigger = gamepads
            .iter()
            .filter_map(|gamepad| gamepad.get(GamepadButton::RightTrigger2))
            .fold(0.0, f32::max);
        for key in keys.0.iter_mut().filter(|key| key.side == Side::Right) {
            key.strength = 1.0 + (MAX_EFFORT - 1.0) * self.extra_effort;
        }
    }

    fn on_updates(&mut self, bridge: &BridgeHandle) -> Option<&'static [f32]> {
        self.simulated = bridge.arms.is_some();
        let before = self.paint_state.feedback;
        for update in &bridge.updates {
            match update {
                BridgeUpdate::Event(event) => self.paint_state.handle(event),
                BridgeUpdate::Snapshot(snapshot, _) => self.paint_state.update(snapshot),
                BridgeUpdate::Report(..) => {}
            }
        }
        (self.paint_state.feedback != before).then_some(&[784.0])
    }

    fn draw(&mut self, ui: &mut Ui, area: Rect, controls: &SceneControls) {
        let space = area.size() - vec2(PANEL_WIDTH + GAP, ADVICE_HEIGHT + GAP);
        let height = space.y.min(space.x / WIDTH).max(50.0);
        let sheet = Align2::LEFT_TOP.align_size_within_rect(vec2(WIDTH, 1.0) * height, area);
        if ui.is_enabled() {
            self.read_input(ui, sheet);
        }
        paper::show(ui, sheet, &self.paint_state);
        let below = area.with_min_y(sheet.bottom() + GAP).with_max_x(sheet.right());
        let view = panel::Panel { paint_state: &self.paint_state, controls, simulated: self.simulated };
        view.advice(&mut ui.new_child(UiBuilder::new().max_rect(below)));
        let mut side =
            ui.new_child(UiBuilder::new().id_salt("panel").max_rect(area.with_min_x(sheet.right() + GAP)));
        scrolling(&mut side, |ui| view.show(ui));
    }
}
