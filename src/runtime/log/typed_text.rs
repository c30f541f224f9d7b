//! Keeps keys and typed text out of the lines that libraries log.

use tracing::Metadata;
use tracing::level_filters::LevelFilter;

/// Libraries that log keys or typed text, each with the most detailed level that it may log.
const TEXT_LIBRARIES: &[(&str, LevelFilter)] = &[
    // On X11 `enigo` warns once for each character, which would show a text's length.
    ("enigo", LevelFilter::ERROR),
    ("x11rb", LevelFilter::WARN),
    ("wayland", LevelFilter::WARN),
    ("winit", LevelFilter::INFO),
    ("bevy_winit", LevelFilter::INFO),
    ("bevy_egui", LevelFilter::INFO),
    ("egui", LevelFilter::INFO),
];

/// The few errors of `enigo` that name a key. The line is cut after these words.
const BEFORE_KEY_NAME: [&str; 2] = ["unable to release", "unable to unmap keycode"];

/// Whether a line of this library and level may be logged.
pub fn holds_no_text(line: &Metadata) -> bool {
    TEXT_LIBRARIES
        .iter()
        .all(|(library, max_level)| !line.target().starts_with(library) || line.level() <= max_level)
}

/// Cuts a line short if it would go on to name a key.
pub fn without_key_name(line: &str) -> &str {
    let key_name = BEFORE_KEY_NAME.iter().find_map(|words| Some(line.find(words)? + words.len()));
    &line[..key_name.unwrap_or(line.len())]
}
