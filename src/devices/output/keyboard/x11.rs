//! Sends keys to an X server through XTest. The layout is read at each press, since it can change at any time.

pub mod keymap;

use anyhow::{Context, Result, ensure};
use enigo::Enigo;
use keymap::{Keymap, Route};
use x11rb::connection::Connection;
use x11rb::protocol::xkb::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{
    ConnectionExt as _, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, Keycode, Keysym, MOTION_NOTIFY_EVENT, ModMask,
    Window,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;
use x11rb::{CURRENT_TIME, NO_SYMBOL, NONE};

use super::held::Held;
use crate::model::command::{Key, NamedKey};

/// The device that XTest's keys come from, on every server that descends from X.Org's. Its layout is the one
/// that counts, and need not be that of the keyboard which was used last.
const XTEST_KEYBOARD: xkb::DeviceSpec = 5;
const NUM_LOCK: ModMask = ModMask::M2;

pub struct Keys {
    connection: RustConnection,
    root: Window,
    /// The keyboard whose layout is read.
    device: xkb::DeviceSpec,
    held: Held<Keycode>,
    /// The spare key codes that Sinew has given a symbol, the least recently used first.
    borrowed: Vec<(Keycode, Keysym)>,
    /// The keypad's keys for which Sinew has turned Num Lock on.
    need_num_lock: Vec<Key>,
    /// Whether capitals and marks are typed with Shift, as the panel's keyboard needs. A busy Chromium can lose the
    /// first press of a spare key code.
    pub types_with_shift: bool,
}

impl Keys {
    pub fn connect() -> Result<Self> {
        let (connection, screen) = x11rb::connect(None)?;
        let root = connection.setup().roots.get(screen).context("it has no such screen")?.root;
        ensure!(connection.xkb_use_extension(1, 0)?.reply()?.supported, "its XKB extension is too old");
        let has_xtest_keyboard = connection.xkb_get_state(XTEST_KEYBOARD)?.reply().is_ok();
        let device = if has_xtest_keyboard { XTEST_KEYBOARD } else { xkb::ID::USE_CORE_KBD.into() };
        Ok(Self {
            connection,
            root,
            device,
            held: Held::default(),
            borrowed: Vec::new(),
            need_num_lock: Vec::new(),
            types_with_shift: false,
        })
    }

    pub fn has(key: Key) -> bool {
        keymap::symbol(key).is_some()
    }

    pub fn press(&mut self, _: &mut Enigo, key: Key) -> Result<()> {
        if key == Key::Named(NamedKey::NumLock) {
            self.restore_num_lock(|_| true)?;
        }
        let (keymap, state) = self.read_keyboard()?;
        let Some(route) = keymap.route(key) else { return Ok(()) };
        let is_num_lock_ours = !state.locked_mods.contains(NUM_LOCK) || !self.need_num_lock.is_empty();
        if matches!(route, Route::WithNumLock(_)) && is_num_lock_ours {
            self.need_num_lock.push(key);
            self.set_num_lock(true)?;
        }
        let code = self.code(&keymap, route)?;
        let codes = self.held.press(key, vec![code]);
        self.send(KEY_PRESS_EVENT, &codes)
    }

    pub fn release(&mut self, _: &mut Enigo, key: Key) -> Result<()> {
        let route = self.read_keyboard()?.0.route(key);
        let codes = self.held.release(key, || route.and_then(Route::code).into_iter().collect());
        self.send(KEY_RELEASE_EVENT, &codes)?;
        self.restore_num_lock(|held| held == key)
    }

    pub fn type_character(&mut self, _: &mut Enigo, character: char) -> Result<()> {
        let (keymap, state) = self.read_keyboard()?;
        let is_plain = u16::from(state.mods) & !u16::from(NUM_LOCK) == 0;
        if let Some([shift, key]) = keymap.with_shift(character).filter(|_| self.types_with_shift && is_plain)
        {
            self.send(KEY_PRESS_EVENT, &[shift, key])?;
            return self.send(KEY_RELEASE_EVENT, &[key, shift]);
        }
        let code = self.code(&keymap, keymap.typing(character))?;
        [KEY_PRESS_EVENT, KEY_RELEASE_EVENT].into_iter().try_for_each(|event| self.send(event, &[code]))
    }

    /// Puts the pointer at shares of the root window, which spans every monitor.
    pub fn point(&self, [right, down]: [f32; 2]) -> Result<()> {
        let size = self.connection.get_geometry(self.root)?.reply()?;
        let [x, y] = [(right, size.width), (down, size.height)]
            .map(|(share, length)| (share * f32::from(length)) as i16);
        Ok(self
            .connection
            .xtest_fake_input(MOTION_NOTIFY_EVENT, 0, CURRENT_TIME, self.root, x, y, 0)?
            .check()?)
    }

    /// Returns the active layout, and the state of the modifiers.
    fn read_keyboard(&self) -> Result<(Keymap, xkb::GetStateReply)> {
        let state = self.connection.xkb_get_state(xkb::ID::USE_CORE_KBD.into())?;
        let request = xkb::GetMapRequest {
            device_spec: self.device,
            full: xkb::MapPart::KEY_SYMS,
            ..Default::default()
        };
        let map =
            x11rb::connection::RequestConnection::send_trait_request_with_reply(&self.connection, request)?
                .reply()?;
        let state = state.reply()?;
        let keys = map.map.syms_rtrn.unwrap_or_default();
        Ok((Keymap::new(map.first_key_sym, &keys, state.group.into()), state))
    }

    fn code(&mut self, keymap: &Keymap, route: Route) -> Result<Keycode> {
        // A new layout takes back the codes that were borrowed.
        self.borrowed.retain(|&(code, symbol)| keymap.plain(code) == Some(symbol));
        let code = match route {
            Route::Key(code) | Route::WithNumLock(code) => code,
            Route::Spare(symbol) => {
                let oldest =
                    || self.borrowed.iter().map(|&(code, _)| code).find(|code| !self.held.has(*code));
                let code = keymap.spare().or_else(oldest).context("no key code is spare")?;
                self.give_symbol(code, symbol)?;
                self.borrowed.retain(|(other, _)| *other != code);
                self.borrowed.push((code, symbol));
                code
            }
        };
        self.borrowed.sort_by_key(|(other, _)| *other == code);
        Ok(code)
    }

    fn give_symbol(&self, code: Keycode, symbol: Keysym) -> Result<()> {
        // A letter that is given only once is taken as its lower and upper case.
        Ok(self.connection.change_keyboard_mapping(1, code, 2, &[symbol; 2])?.check()?)
    }

    fn send(&self, event: u8, codes: &[Keycode]) -> Result<()> {
        for code in codes {
            self.connection.xtest_fake_input(event, *code, CURRENT_TIME, NONE, 0, 0, 0)?.check()?;
        }
        Ok(())
    }

    /// Turns Num Lock off again, once every key that it was turned on for `is_done`.
    fn restore_num_lock(&mut self, is_done: impl Fn(Key) -> bool) -> Result<()> {
        let was_needed = !self.need_num_lock.is_empty();
        self.need_num_lock.retain(|key| !is_done(*key));
        if was_needed && self.need_num_lock.is_empty() { self.set_num_lock(false) } else { Ok(()) }
    }

    fn set_num_lock(&self, on: bool) -> Result<()> {
        let (core, none) = (xkb::ID::USE_CORE_KBD.into(), ModMask::default());
        let locks = if on { NUM_LOCK } else { none };
        Ok(self
            .connection
            .xkb_latch_lock_state(core, NUM_LOCK, locks, false, xkb::Group::M1, none, false, 0)?
            .check()?)
    }

    /// Releases every key, and leaves the keyboard's settings as they were found.
    fn tidy_up(&mut self) -> Result<()> {
        let codes = self.held.release_all();
        self.send(KEY_RELEASE_EVENT, &codes)?;
        self.restore_num_lock(|_| true)?;
        let (keymap, _) = self.read_keyboard()?;
        let mut ours = self.borrowed.iter().filter(|&&(code, symbol)| keymap.plain(code) == Some(symbol));
        ours.try_for_each(|&(code, _)| self.give_symbol(code, NO_SYMBOL))
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        // If this fails, the server has gone.
        drop(self.tidy_up());
    }
}
