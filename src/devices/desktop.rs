//! The user's desktop: the focused application, the stop key, the screen's lock, the tray, the overlay and
//! the scanning panel.
//!
//! Each part that stays open has threads of its own, which sleep until something happens. Starting one waits
//! two seconds at most, and nothing else waits at all. Callbacks run on those threads. Read `watcher.rs`
//! first. `docs/desktop.md` says what works where.
#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports))]

pub mod autostart;
#[cfg(target_os = "linux")]
mod bus;
#[cfg(target_os = "linux")]
mod floating;
pub mod focus;
#[cfg(target_os = "linux")]
mod icon;
pub mod notification;
pub mod overlay;
pub mod panel;
mod program;
mod services;
pub mod session;
pub mod sound;
#[cfg(target_os = "linux")]
#[cfg(test)]
mod stand_in;
pub mod stop_key;
pub mod tray;
mod watcher;
#[cfg(target_os = "linux")]
mod x11;

pub use watcher::Watcher;

/// What the tray and the overlay say that Sinew is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activity {
    Awake,
    Asleep,
    /// No sensor gives a signal.
    #[default]
    Lost,
    /// The screen is locked, so no keys are sent.
    Locked,
}

impl Activity {
    fn label(self) -> &'static str {
        match self {
            Self::Awake => "Awake",
            Self::Asleep => "Asleep",
            Self::Lost => "No signal",
            Self::Locked => "Screen locked",
        }
    }
}

/// Returns the start of `text` as one line, with no control characters.
fn one_line(text: &str, max_chars: usize) -> String {
    let spaced = text.chars().map(|character| if "\t\n".contains(character) { ' ' } else { character });
    let is_shown = |character: &char| {
        // The ranges are the marks that separate lines, or turn the direction of the text after them.
        !character.is_control() && !matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    spaced.filter(is_shown).take(max_chars).collect()
}

/// Escapes the characters that HTML and XML give a meaning.
fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
