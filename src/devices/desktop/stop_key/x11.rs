//! Hears the stop key through XInput 2's raw events, which no grab takes away and any number of programs get.
//!
//! Those events cover every key. One that is no part of the stop key is dropped unrecorded.

use anyhow::{Result, ensure};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::Event;
use x11rb::protocol::xinput::{self, ConnectionExt as _, KeyEventFlags, RawKeyPressEvent, XIEventMask};
use x11rb::protocol::xkb::{self, ConnectionExt as _, KeySymMap};
use x11rb::protocol::xproto::{Keycode, ModMask};

use super::{Chord, HOW_TO_BIND};
use crate::devices::desktop::Watcher;
use crate::devices::desktop::services::Services;
use crate::devices::desktop::x11::{self, Display};
use crate::devices::output::keyboard::linux_codes::{self, XKB_OFFSET};
use crate::devices::output::keyboard::x11::keymap::{Keymap, symbol};
use crate::model::command::Key;
use crate::model::command::NamedKey::*;

pub fn watch(services: Services, chord: Chord, on_press: impl Fn() + Send + 'static) -> Result<Watcher> {
    Watcher::start("stop key", x11::SERVICE, services.deadline(), move |task| {
        let display = Display::connect(services.display.as_deref(), task)?;
        ensure!(!display.is_xwayland()?, "XWayland hears only the keys of X11 programs; {HOW_TO_BIND}");
        ensure!(listen(&display)?, "the X server lacks XInput 2.1 or XKB; {HOW_TO_BIND}");
        let state = display.xkb_get_state(xkb::ID::USE_CORE_KBD.into())?.reply()?;
        let (mut layout, mut sticky) = (state.group, state.latched_mods | state.locked_mods);
        let mut keys = Keys { parts: read_parts(&display, &chord, layout)?, down: Vec::new() };
        task.ready();
        loop {
            match display.wait_for_event()? {
                Event::XinputRawKeyPress(event) if keys.press(&event, sticky) && !task.is_stopped() => {
                    on_press()
                }
                Event::XinputRawKeyRelease(event) => keys.release(&event),
                Event::XkbStateNotify(state) => {
                    sticky = state.latched_mods | state.locked_mods;
                    if std::mem::replace(&mut layout, state.group) != layout {
                        keys.parts = read_parts(&display, &chord, layout)?;
                    }
                }
                Event::XkbMapNotify(_) | Event::XkbNewKeyboardNotify(_) => {
                    keys.parts = read_parts(&display, &chord, layout)?;
                }
                _ => {}
            }
        }
    })
}

/// Asks for raw key events, and for changes of layout. Returns false if the server is too old.
fn listen(display: &Display) -> Result<bool> {
    for extension in [xinput::X11_EXTENSION_NAME, xkb::X11_EXTENSION_NAME] {
        if display.extension_information(extension)?.is_none() {
            return Ok(false);
        }
    }
    // Before version 2.1, a grab took raw events too.
    let version = display.xinput_xi_query_version(2, 2)?.reply()?;
    if (version.major_version, version.minor_version) < (2, 1)
        || !display.xkb_use_extension(1, 0)?.reply()?.supported
    {
        return Ok(false);
    }
    let mask = vec![XIEventMask::RAW_KEY_PRESS | XIEventMask::RAW_KEY_RELEASE];
    let events = xinput::EventMask { deviceid: xinput::Device::ALL.into(), mask };
    display.xinput_xi_select_events(display.root, &[events])?.check()?;

    let parts = xkb::StatePart::GROUP_STATE | xkb::StatePart::MODIFIER_LATCH | xkb::StatePart::MODIFIER_LOCK;
    let state = xkb::SelectEventsAuxStateNotify { affect_state: parts, state_details: parts };
    let details = xkb::SelectEventsAux::new().state_notify(state);
    let (whole, map) =
        (xkb::EventType::NEW_KEYBOARD_NOTIFY | xkb::EventType::MAP_NOTIFY, xkb::MapPart::KEY_SYMS);
    display
        .xkb_select_events(xkb::ID::USE_CORE_KBD.into(), Default::default(), whole, map, map, &details)?
        .check()?;
    Ok(true)
}

/// One key of the chord.
struct Part {
    /// Any of these will do.
    codes: Vec<Keycode>,
    /// The modifier that Sticky Keys holds in its place.
    modifier: ModMask,
}

struct Keys {
    parts: Vec<Part>,
    /// The chord's keys that are down, each with its keyboard.
    down: Vec<(xinput::DeviceId, u32)>,
}

impl Keys {
    /// Returns whether this press completes the chord.
    fn press(&mut self, event: &RawKeyPressEvent, sticky: ModMask) -> bool {
        let has = |part: &Part, code: u32| part.codes.iter().any(|known| u32::from(*known) == code);
        // Each press comes from its keyboard, and again from the server's combined one.
        let is_copy = event.deviceid != event.sourceid || event.flags.contains(KeyEventFlags::KEY_REPEAT);
        if is_copy || !self.parts.iter().any(|part| has(part, event.detail)) {
            return false;
        }
        self.release(event);
        self.down.push((event.sourceid, event.detail));
        let is_down = |part| self.down.iter().any(|(_, code)| has(part, *code));
        self.parts.iter().all(|part| is_down(part) || sticky.intersects(part.modifier))
    }

    fn release(&mut self, event: &RawKeyPressEvent) {
        self.down.retain(|key| *key != (event.sourceid, event.detail));
    }
}

fn read_parts(display: &Display, chord: &Chord, layout: xkb::Group) -> Result<Vec<Part>> {
    let device_spec = xkb::ID::USE_CORE_KBD.into();
    let request = xkb::GetMapRequest { device_spec, full: xkb::MapPart::KEY_SYMS, ..Default::default() };
    let reply = display.send_trait_request_with_reply(request)?.reply()?;
    let (first, all) = (reply.first_key_sym, reply.map.syms_rtrn.unwrap_or_default());
    let keymap = Keymap::new(first, &all, layout.into());
    let part = |keys: &[Key], modifier| Part {
        codes: keys.iter().flat_map(|key| codes(*key, &keymap, first, &all)).collect(),
        modifier,
    };
    let modifiers = chord.modifiers.iter().map(|&key| {
        let (right, modifier) = match key {
            Ctrl | RightCtrl => (RightCtrl, ModMask::CONTROL),
            Shift | RightShift => (RightShift, ModMask::SHIFT),
            Alt | RightAlt => (RightAlt, ModMask::M1),
            _ => (RightMeta, ModMask::M4),
        };
        let mut part = part(&[Key::Named(key)], modifier);
        // The right key counts only if it is the same modifier. AltGr is not, and types characters.
        part.codes
            .extend((first..=Keycode::MAX).filter(|code| keymap.plain(*code) == symbol(Key::Named(right))));
        part
    });
    Ok(modifiers.chain([part(&[chord.key], ModMask::default())]).collect())
}

/// Returns the keys that give `key` in the active layout. Failing that, those that give it with a modifier or in
/// another layout, and failing that, the key in its place on a US keyboard.
fn codes(key: Key, keymap: &Keymap, first: Keycode, all: &[KeySymMap]) -> Vec<Keycode> {
    let Some(symbol) = symbol(key) else { return Vec::new() };
    let keys = || (first..=Keycode::MAX).zip(all);
    let plain = keys().filter(|(code, _)| keymap.plain(*code) == Some(symbol));
    let anywhere = keys().filter(|(_, key)| key.syms.contains(&symbol));
    let us_place = linux_codes::code(key).and_then(|code| Keycode::try_from(code.0 + XKB_OFFSET).ok());
    let mut found: Vec<_> = plain.map(|(code, _)| code).collect();
    // A code with one symbol at every level is one that Sinew borrowed to type with, and is on no keyboard.
    let is_real =
        |code: &Keycode| keys().any(|(at, key)| at == *code && key.syms.iter().any(|other| *other != symbol));
    if found.is_empty() || matches!(key, Key::Char(_)) && !found.iter().any(is_real) {
        found.extend(anywhere.map(|(code, _)| code));
        if !found.iter().any(is_real) {
            found.extend(us_place);
        }
    }
    found
}
