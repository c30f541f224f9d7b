//! Keyboard and gamepad input that works on every page: stop, change page, move the focus, and move the
//! simulated arm.

use bevy::ecs::system::SystemParam;
use bevy::input::InputSystems;
use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::prelude::*;
use bevy_egui::helpers::{bevy_to_egui_key, bevy_to_egui_physical_key};
use bevy_egui::input::ModifierKeysState;
use bevy_egui::{EguiContexts, EguiInput, EguiPreUpdateSet, egui};

use super::bridge_handle::BridgeHandle;
use super::page::{Page, PageChange};
use super::preferences::Preferences;
use crate::devices::source::sim::Side;
use crate::model::command::Family;
use crate::model::gesture::SNAP;
use crate::runtime::Request;

pub(super) const PAGE_KEYS: [KeyCode; Page::ALL.len()] =
    [KeyCode::F1, KeyCode::F2, KeyCode::F3, KeyCode::F4, KeyCode::F5, KeyCode::F6, KeyCode::F7];
/// A stick makes its pose when pushed past `MIN_PUSH`. The effort rises from `MIN_EFFORT` there to 1 at the
/// end of its travel.
const MIN_PUSH: f32 = 0.4;
const MIN_EFFORT: f32 = 0.6;

pub(super) fn plugin(app: &mut App) {
    let systems =
        (shortcuts, (restore_chords, ignore_own_keys, move_focus).chain().in_set(CleanKeys), move_arms)
            .after(InputSystems)
            .after(EguiPreUpdateSet::ProcessInput);
    let clear_arm_keys = |mut keys: ResMut<ArmKeys>| keys.0.clear();
    app.init_resource::<ArmKeys>()
        .add_systems(StateTransition, clear_arm_keys.in_set(PageChange))
        .add_systems(PreUpdate, systems.before(EguiPreUpdateSet::BeginPass));
}

/// The systems that correct egui's key events. They run in `PreUpdate`.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct CleanKeys;

/// A gamepad button, or one direction of a stick.
#[derive(Clone, Copy, Debug)]
pub enum GamepadInput {
    Button(GamepadButton),
    /// An axis, and the sign of its direction.
    Stick(GamepadAxis, f32),
}

/// The keys and the gamepad input that make the simulated arm hold one pose.
#[derive(Clone, Debug)]
pub struct ArmKey {
    /// The legend shows the first key. Space, Enter and the arrows count only while no widget has the focus.
    pub keys: Vec<KeyCode>,
    pub gamepad: GamepadInput,
    pub side: Side,
    pub pose: &'static str,
    /// The legend's text for this key. `None` shows the pose's name.
    pub caption: Option<String>,
    /// A factor for the arm's effort.
    pub strength: f32,
    pub down: bool,
}

impl ArmKey {
    pub fn new(pose: &'static str, keys: &[KeyCode], gamepad: GamepadInput) -> Self {
        Self {
            keys: keys.into(),
            gamepad,
            side: Side::Right,
            pose,
            caption: None,
            strength: 1.0,
            down: false,
        }
    }

    /// Returns the first key's label, such as `W`.
    pub fn label(&self) -> String {
        let name = self.keys.first().map(|key| format!("{key:?}")).unwrap_or_default();
        ["Key", "Digit", "Arrow"].into_iter().find_map(|kind| name.strip_prefix(kind)).unwrap_or(&name).into()
    }
}

/// The current page's keys for the simulated arm, which the legend at the foot of the window shows. They are
/// cleared on each page change, and the new page sets its own.
#[derive(Resource, Default)]
pub struct ArmKeys(pub Vec<ArmKey>);

impl ArmKeys {
    /// Returns keys for the snap and the eight built-in gestures. `arrows` adds Space and the arrow keys. A
    /// page that may send real keys leaves those out, or its own output would move the arm.
    pub fn built_in(arrows: bool) -> Self {
        use GamepadAxis::{LeftStickX, LeftStickY, RightStickX, RightStickY};
        use GamepadInput::Stick;
        use KeyCode::*;
        let keys: [(_, &[KeyCode], _); 9] = [
            (SNAP, &[KeyN, Space], GamepadInput::Button(GamepadButton::North)),
            ("fist", &[KeyW, ArrowUp], Stick(LeftStickY, 1.0)),
            ("left", &[KeyA, ArrowLeft], Stick(LeftStickX, -1.0)),
            ("right", &[KeyD, ArrowRight], Stick(LeftStickX, 1.0)),
            ("up", &[KeyR], Stick(RightStickY, 1.0)),
            ("down", &[KeyF], Stick(RightStickY, -1.0)),
            ("rotate_ccw", &[KeyQ], Stick(RightStickX, -1.0)),
            ("rotate_cw", &[KeyE], Stick(RightStickX, 1.0)),
            ("stiffen", &[KeyS, ArrowDown], Stick(LeftStickY, -1.0)),
        ];
        Self(
            keys.map(|(pose, keys, gamepad)| {
                ArmKey::new(pose, if arrows { keys } else { &keys[..1] }, gamepad)
            })
            .into(),
        )
    }
}

/// The gamepads that the window should obey. There are none while another program has the focus, or while
/// Sinew's own virtual gamepad is open, since it would be among them.
#[derive(SystemParam)]
pub struct Gamepads<'w, 's> {
    all: Query<'w, 's, &'static Gamepad>,
    windows: Query<'w, 's, &'static Window>,
    bridge: Res<'w, BridgeHandle>,
}

impl Gamepads<'_, '_> {
    pub fn iter(&self) -> impl Iterator<Item = &Gamepad> {
        let is_enabled =
            self.windows.iter().any(|window| window.focused) && !self.bridge.has_open(Family::Gamepad);
        self.all.iter().filter(move |_| is_enabled)
    }

    pub fn just_pressed(&self, button: GamepadButton) -> bool {
        self.iter().any(|gamepad| gamepad.just_pressed(button))
    }
}

/// Marks the keys that were pressed with Ctrl, or with Command on macOS. `bevy_egui` gives each key the modifiers
/// of the frame's end, so a Ctrl+V within one slow frame would type a `v`.
fn restore_chords(
    mut keyboard: MessageReader<KeyboardInput>,
    modifiers_now: Res<ModifierKeysState>,
    mut input: Single<&mut EguiInput>,
    mut was_held: Local<bool>,
) {
    let command = if cfg!(target_os = "macos") { Key::Super } else { Key::Control };
    let mut is_held = std::mem::replace(&mut *was_held, modifiers_now.to_egui_modifiers().command);
    let mut next = 0;
    for KeyboardInput { logical_key, key_code, state, .. } in keyboard.read() {
        if *logical_key == command {
            is_held = state.is_pressed();
        }
        let pressed = bevy_to_egui_key(logical_key).or(bevy_to_egui_physical_key(key_code));
        let is_press = |event: &egui::Event| {
            state.is_pressed()
                && matches!(event, egui::Event::Key { key, pressed: true, .. } if Some(*key) == pressed)
        };
        let Some(skipped) = input.events[next..].iter().position(is_press) else { continue };
        next += skipped + 1;
        if let [before @ .., egui::Event::Key { modifiers, .. }] = &mut input.events[..next]
            && is_held
            && !modifiers.command
        {
            modifiers.command = true;
            if let Some(egui::Event::Text(typed)) = before.last_mut() {
                typed.clear();
            }
        }
    }
}

/// Hides key presses from egui while Sinew may be sending real keys. They can arrive in its own window, where
/// Enter would press a button.
fn ignore_own_keys(bridge: Res<BridgeHandle>, mut input: Single<&mut EguiInput>) {
    if bridge.has_open(Family::Keyboard) && !bridge.snapshot.asleep {
        input.events.retain(|event| !matches!(event, egui::Event::Key { pressed: true, .. }));
    }
}

/// Handles the keys and buttons that stop everything, change the page and scale the interface.
fn shortcuts(
    (keys, gamepads): (Res<ButtonInput<KeyCode>>, Gamepads),
    bridge: Res<BridgeHandle>,
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
    mut prefs: ResMut<Preferences>,
) {
    if keys.just_pressed(KeyCode::Escape) || gamepads.just_pressed(GamepadButton::East) {
        bridge.send(Request::Stop);
    }
    // A gamepad that may be flying a real drone must not change the page.
    let step = |button, step| usize::from(gamepads.just_pressed(button) && !bridge.real_outputs) * step;
    let step = step(GamepadButton::RightTrigger, 1) + step(GamepadButton::LeftTrigger, Page::ALL.len() - 1);
    let neighbour =
        Page::ALL.iter().position(|(page, _)| page == current_page.get() && step > 0).map(|at| at + step);
    if let Some(at) = PAGE_KEYS.iter().position(|key| keys.just_pressed(*key)).or(neighbour) {
        next_page.set(Page::ALL[at % Page::ALL.len()].0);
    }
    let zoom = f32::from(keys.just_pressed(KeyCode::Equal)) - f32::from(keys.just_pressed(KeyCode::Minus));
    let control = [KeyCode::ControlLeft, KeyCode::ControlRight, KeyCode::SuperLeft];
    if zoom != 0.0 && (keys.any_pressed(control) || keys.any_just_released(control)) {
        prefs.step_scale(zoom);
    }
}

/// Turns gamepad buttons into egui keys: the D-pad into the arrows, Back into Tab, and A into Enter. A gamepad
/// that is the switch works the scan instead.
fn move_focus(
    (gamepads, prefs): (Gamepads, Res<Preferences>),
    mut contexts: EguiContexts,
    mut input: Single<&mut EguiInput>,
) {
    let has_focus =
        contexts.ctx_mut().is_ok_and(|context| context.memory(|memory| memory.focused().is_some()));
    for (button, key) in [
        (GamepadButton::DPadUp, egui::Key::ArrowUp),
        (GamepadButton::DPadDown, egui::Key::ArrowDown),
        (GamepadButton::DPadLeft, egui::Key::ArrowLeft),
        (GamepadButton::DPadRight, egui::Key::ArrowRight),
        (GamepadButton::Select, egui::Key::Tab),
        (GamepadButton::South, egui::Key::Enter),
    ] {
        if gamepads.just_pressed(button) && !prefs.scans_by_gamepad {
            let key = if has_focus || key == egui::Key::Enter { key } else { egui::Key::Tab };
            let modifiers = egui::Modifiers::NONE;
            let event =
                |pressed| egui::Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
            input.events.extend([event(true), event(false)]);
        }
    }
}

/// Makes each simulated arm hold the pose whose key or stick is down.
fn move_arms(
    (keys, gamepads): (Res<ButtonInput<KeyCode>>, Gamepads),
    mut contexts: EguiContexts,
    mut arm_keys: ResMut<ArmKeys>,
    bridge: Res<BridgeHandle>,
    // The pose that a key is holding on each arm. Only an arm that a key has posed is relaxed here, because a
    // page may also move an arm.
    mut held: Local<[Option<&'static str>; 2]>,
) {
    let (Some(arms), Ok(context)) = (&bridge.arms, contexts.ctx_mut()) else { return };
    let (typing, has_focus) =
        (context.text_edit_focused(), context.memory(|memory| memory.focused().is_some()));
    let is_down = |key: &KeyCode| {
        use KeyCode::*;
        let belongs_to_widget =
            has_focus && [Space, Enter, ArrowUp, ArrowDown, ArrowLeft, ArrowRight].contains(key);
        // A press that began and ended within one slow frame still counts.
        !typing && !belongs_to_widget && (keys.pressed(*key) || keys.just_pressed(*key))
    };
    let pushed = |input: GamepadInput| {
        let push = |gamepad: &Gamepad| match input {
            GamepadInput::Button(button) => {
                f32::from(gamepad.pressed(button) || gamepad.just_pressed(button))
            }
            GamepadInput::Stick(axis, sign) => sign * gamepad.get(axis).unwrap_or(0.0),
        };
        gamepads.iter().map(push).fold(0.0, f32::max)
    };
    for (side, held) in [Side::Right, Side::Left].into_iter().zip(&mut *held) {
        let mut strongest: Option<((bool, bool), _, f32)> = None;
        for key in arm_keys.0.iter_mut().filter(|key| key.side == side) {
            let push = if key.keys.iter().any(is_down) { 1.0 } else { pushed(key.gamepad) };
            let was_down = std::mem::replace(&mut key.down, push > MIN_PUSH);
            // A key that has just gone down takes over; otherwise the pose that is held stays.
            let rank = (!was_down, *held == Some(key.pose));
            if key.down && strongest.is_none_or(|(best, ..)| rank > best) {
                let effort = MIN_EFFORT.lerp(1.0, (push - MIN_PUSH) / (1.0 - MIN_PUSH));
                strongest = Some((rank, key.pose, key.strength * effort));
            }
        }
        match strongest {
            Some((_, pose, effort)) => {
                arms.hold(side, pose, effort).expect("pages name poses that the arm has");
            }
            None if held.is_some() => arms.relax(side),
            None => {}
        }
        *held = strongest.map(|(_, pose, _)| pose);
    }
}
