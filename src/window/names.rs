//! The names that the window shows for gestures and sensors, and the names that files use for them.

use crate::apps::training::LESSON_TEMPLATES;
use crate::recognize::RecognizerKind;

/// Returns the window's name for a gesture or a sensor.
pub fn display_name(name: &str) -> String {
    match name {
        "rotate_cw" => "roll right".into(),
        "rotate_ccw" => "roll left".into(),
        _ => name.replace('_', " "),
    }
}

/// Returns the window's name for a recognizer, which is the title of its lesson.
pub fn recognizer_name(kind: RecognizerKind) -> String {
    if kind == RecognizerKind::Muscles {
        return "Muscles".into();
    }
    let lesson = LESSON_TEMPLATES.iter().find(|lesson| lesson.kind == kind);
    lesson.map_or_else(|| kind.to_string(), |lesson| lesson.title.into())
}

/// Returns the window's name for a binding's `gesture` or `sensor:gesture`.
pub fn selector_name(selector: &str) -> String {
    // The form's lists also hold labels such as “Morse: dot”.
    match selector.split_once(':').filter(|(_, rest)| !rest.starts_with(' ')) {
        Some((sensor, gesture)) => format!("{} ({})", display_name(gesture), display_name(sensor)),
        None => display_name(selector),
    }
}

/// Returns `in_files`, a name as files and the command line write it, if it differs from the name that
/// is `shown` by more than its case.
pub fn name_in_files<'a>(shown: &str, in_files: &'a str) -> Option<&'a str> {
    (!shown.eq_ignore_ascii_case(in_files)).then_some(in_files)
}

/// Returns the name that is `shown`, followed by the name in files if that differs: `roll right (rotate_cw)`.
pub fn with_name_in_files(shown: &str, in_files: &str) -> String {
    name_in_files(shown, in_files).map_or_else(|| shown.into(), |in_files| format!("{shown} ({in_files})"))
}
