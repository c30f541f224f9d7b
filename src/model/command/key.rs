//! Keys, media keys, mouse buttons and wheel steps, by name.

use std::fmt;

use anyhow::{Result, anyhow};

use super::Button;
use crate::model::text;

/// Anything on a keyboard, a mouse or a gamepad that can be pressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// The key that gives this character unshifted: a lower-case letter, a digit or punctuation.
    Char(char),
    /// F1 to F20.
    Function(u8),
    Named(NamedKey),
    Gamepad(Button),
}

macro_rules! named_keys {
    ($($key:ident $(| $alias:literal)*,)*) => {
        /// A key that gives no character. A scroll key turns the wheel one step when pressed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum NamedKey { $($key,)* }

        const NAMES: &[(&str, NamedKey)] = &[$((stringify!($key), NamedKey::$key), $(($alias, NamedKey::$key),)*)*];
    };
}

named_keys! {
    Up | "UpArrow" | "ArrowUp", Down | "DownArrow" | "ArrowDown",
    Left | "LeftArrow" | "ArrowLeft", Right | "RightArrow" | "ArrowRight",
    Space, Enter | "Return", Escape | "Esc", Tab, Backspace, Delete | "Del", Insert,
    Home, End, PageUp | "PgUp", PageDown | "PgDn", CapsLock,
    Shift, Ctrl | "Control", Alt | "Option", Meta | "Super" | "Win" | "Cmd",
    PlayPause | "MediaPlayPause", NextTrack | "MediaNextTrack", PreviousTrack | "MediaPrevTrack",
    VolumeUp, VolumeDown, Mute | "VolumeMute",
    MouseLeft, MouseRight, MouseMiddle, ScrollUp, ScrollDown, ScrollLeft, ScrollRight,
}

const PUNCTUATION: &str = "`-=[]\\;',./";

impl Key {
    /// Returns every keyboard and mouse key. Gamepad buttons are not included.
    pub fn all() -> Vec<Self> {
        let characters = ('a'..='z').chain('0'..='9').chain(PUNCTUATION.chars()).map(Self::Char);
        let named = NAMES.iter().map(|&(_, key)| Self::Named(key));
        let mut all: Vec<_> = named.chain(characters).chain((1..=20).map(Self::Function)).collect();
        all.dedup();
        all
    }

    /// Parses the name of a keyboard or mouse key, in any letter case.
    pub fn parse(name: &str) -> Result<Self> {
        let lower = name.to_ascii_lowercase();
        if let [byte] = lower.as_bytes()
            && (byte.is_ascii_alphanumeric() || PUNCTUATION.contains(char::from(*byte)))
        {
            return Ok(Self::Char(char::from(*byte)));
        }
        if let Some(number @ 1..=20) = lower.strip_prefix('f').and_then(|digits| digits.parse().ok()) {
            return Ok(Self::Function(number));
        }
        let known = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map(|&(_, key)| Self::Named(key)).ok_or_else(|| {
            match text::closest_match(name, NAMES.iter().map(|(known, _)| *known)) {
                Some(likely) => anyhow!("there is no key `{name}`; did you mean `{likely}`?"),
                None => anyhow!(
                    "there is no key `{name}`; write a letter, a digit or a name, as in \"Space\" or \"Ctrl+C\", or use Type(\"...\") for text"
                ),
            }
        })
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Char(character) => write!(f, "{}", character.to_ascii_uppercase()),
            Self::Function(number) => write!(f, "F{number}"),
            Self::Named(key) => write!(f, "{key:?}"),
            Self::Gamepad(button) => f.write_str(button.name()),
        }
    }
}

impl serde::Serialize for Key {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
