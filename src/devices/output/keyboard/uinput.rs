//! The back end that uses Linux's uinput, whose virtual keyboard reaches every desktop and the console.
//!
//! It sends key positions, not characters. The desktop's layout decides which character each one gives.

mod desktop_layouts;
mod layout;
mod mismatch;
mod tablet;

use anyhow::Result;
use evdev::{AttributeSet, BusType, EventType, InputEvent, InputId, KeyCode, RelativeAxisCode as Motion};
use layout::Layout;
pub use layout::UnknownLayout;
use mismatch::Mismatch;
use tablet::Tablet;

use super::held::Held;
use super::{Backend, OutputStatus, Stroke, linux_codes};
use crate::devices::uinput::UinputDevice;
use crate::model::command::{Characters, Key, LayoutName, NamedKey};

pub struct Uinput {
    device: UinputDevice,
    /// The layout that the desktop is taken to have.
    layout: Layout,
    mismatch: Mismatch,
    held: Held<KeyCode>,
    /// Made only for a mapping that places the pointer.
    tablet: Option<Tablet>,
}

impl Uinput {
    /// Creates the device. Without a layout's name, characters go to their places on a US keyboard.
    pub fn connect(name: Option<&LayoutName>) -> Result<Self> {
        let layout = name.map_or_else(|| Ok(Layout::us()), Layout::load)?;
        let motions: AttributeSet<Motion> =
            [Motion::REL_X, Motion::REL_Y, Motion::REL_WHEEL, Motion::REL_HWHEEL].into_iter().collect();
        let device = UinputDevice::create(|device| {
            let device = device.name("Sinew keyboard and mouse");
            let id = InputId::new(BusType::BUS_VIRTUAL, 0, 0, 1);
            device.input_id(id).with_keys(&declared_keys())?.with_relative_axes(&motions)
        })?;
        Ok(Self {
            device,
            layout,
            mismatch: Mismatch::look_at_desktop(name),
            held: Held::default(),
            tablet: None,
        })
    }

    fn set(&mut self, codes: Vec<KeyCode>, down: bool) -> Result<()> {
        let event = |code: KeyCode| InputEvent::new(EventType::KEY.0, code.0, down.into());
        codes.into_iter().try_for_each(|code| self.device.emit(&[event(code)]))
    }

    fn press(&mut self, key: Key, codes: Vec<KeyCode>) -> Result<()> {
        let codes = self.held.press(key, codes);
        self.set(codes, true)
    }

    fn release(&mut self, key: Key) -> Result<()> {
        // The kernel has released the keys of any earlier device.
        let codes = self.held.release(key, Vec::new);
        self.set(codes, false)
    }
}

impl Backend for Uinput {
    fn status(&self) -> OutputStatus {
        match self.mismatch.warning() {
            Some(warning) => OutputStatus::Trouble(warning),
            None => OutputStatus::Ready("a virtual keyboard and mouse, through uinput".into()),
        }
    }

    fn can_type(&self, character: char) -> bool {
        self.layout.typing(character).is_some()
    }

    fn expect(&mut self, characters: &Characters, are_all: bool) {
        self.mismatch.check(&self.layout, characters, are_all);
    }

    fn expect_pointing(&mut self) {
        // The desktop takes a moment to open a new device. If it cannot be made, the first `Point` says why.
        self.tablet = self.tablet.take().or_else(|| Tablet::create().ok());
    }

    fn poll(&mut self) -> bool {
        self.mismatch.poll(&self.layout)
    }

    fn send_stroke(&mut self, stroke: Stroke) -> Result<()> {
        match stroke {
            Stroke::Down(key @ Key::Char(character)) => self.press(key, self.layout.pressing(character)),
            Stroke::Down(key) => match wheel_step(key) {
                Some(step) => self.device.emit(&[step]),
                None => self.press(key, linux_codes::code(key).into_iter().collect()),
            },
            Stroke::Up(key) => self.release(key),
            Stroke::Point(shares) => match &mut self.tablet {
                Some(tablet) => tablet.point(shares),
                None => self.tablet.insert(Tablet::create()?).point(shares),
            },
            Stroke::Character(character) => {
                self.press(Key::Char(character), self.layout.typing(character).unwrap_or_default())?;
                self.release(Key::Char(character))
            }
        }
    }

    fn move_pointer(&mut self, [right, down]: [i32; 2]) -> Result<()> {
        self.device.emit(&[motion(Motion::REL_X, right), motion(Motion::REL_Y, down)])
    }
}

/// Returns the keys that the device declares: every key that Sinew sends, and enough others for it to count as
/// a keyboard, but not the power key.
fn declared_keys() -> AttributeSet<KeyCode> {
    let ordinary = (KeyCode::KEY_ESC.0..=KeyCode::KEY_VOLUMEUP.0).map(KeyCode);
    ordinary.chain(layout::EXTRA_KEYS).chain(Key::all().into_iter().filter_map(linux_codes::code)).collect()
}

fn motion(axis: Motion, amount: i32) -> InputEvent {
    InputEvent::new(EventType::RELATIVE.0, axis.0, amount)
}

fn wheel_step(key: Key) -> Option<InputEvent> {
    Some(match key {
        Key::Named(NamedKey::ScrollUp) => motion(Motion::REL_WHEEL, 1),
        Key::Named(NamedKey::ScrollDown) => motion(Motion::REL_WHEEL, -1),
        Key::Named(NamedKey::ScrollLeft) => motion(Motion::REL_HWHEEL, -1),
        Key::Named(NamedKey::ScrollRight) => motion(Motion::REL_HWHEEL, 1),
        _ => return None,
    })
}
