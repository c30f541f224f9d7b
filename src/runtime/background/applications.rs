//! Per-application mappings: which one the focused application gets, and what it takes from the default.

use std::path::Path;

use crate::devices::desktop::focus::Application;
use crate::files::mapping::{Mapping, Wake};
use crate::files::settings::{ApplicationMapping, Settings};
use crate::model::command::{Family, OutputConfig};

/// Returns the focused application's own mapping, if it has one.
pub fn mapping_for<'a>(settings: &'a Settings, focus: Option<&Application>) -> Option<&'a Path> {
    let focus = focus?;
    let found = settings.applications.iter().find(|entry| matches(entry, focus))?;
    Some(found.mapping.as_path()).filter(|mapping| *mapping != settings.mapping)
}

pub fn is_sinew(application: &Application) -> bool {
    application.names.iter().any(|name| name.eq_ignore_ascii_case("sinew"))
}

fn matches(entry: &ApplicationMapping, application: &Application) -> bool {
    let is_named = |wanted: &String| application.names.iter().any(|name| is_called(name, wanted));
    entry.names.iter().any(is_named) && application.title.to_lowercase().contains(&entry.title.to_lowercase())
}

/// Whether a window's class names an application. `firefox` also names `firefox-esr` and `org.mozilla.firefox`.
fn is_called(class: &str, wanted: &str) -> bool {
    let (class, wanted) = (class.to_lowercase(), wanted.trim().to_lowercase());
    let is_variant = class.strip_prefix(&wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'));
    !wanted.is_empty() && (is_variant || class.rsplit('.').next() == Some(&wanted))
}

/// Gives an application's mapping what belongs to the wearer and the computer: how Sinew is woken, the
/// sensitivities and timings that it does not set itself, how long the sensor may be silent, and how keys are sent. A
/// change of focus then never wakes Sinew, or puts it to sleep.
pub fn inherit(mut mapping: Mapping, default: &Mapping) -> Mapping {
    let own_time = mapping.wake.as_ref().map(|wake| wake.sleep_after_s);
    mapping.wake = default
        .wake
        .clone()
        .map(|wake| Wake { sleep_after_s: own_time.unwrap_or(wake.sleep_after_s), ..wake });
    for (gesture, sensitivity) in &default.sensitivities {
        let is_bound = mapping.selectors().any(|selector| *selector.gesture() == **gesture);
        if is_bound && mapping.sensitivities.iter().all(|(own, _)| own != gesture) {
            mapping.sensitivities.push((gesture.clone(), *sensitivity));
        }
    }
    for (selector, timing) in &default.timings {
        let is_bound = mapping.selectors().any(|bound| bound.gesture() == selector.gesture());
        if is_bound && mapping.timings.iter().all(|(own, _)| own.gesture() != selector.gesture()) {
            mapping.timings.push((selector.clone(), *timing));
        }
    }
    mapping.safety.lost_after_s = mapping.safety.lost_after_s.max(default.safety.lost_after_s);
    if let Some((_, keyboard)) =
        default.outputs.iter().find(|(_, output)| output.family() == Family::Keyboard)
    {
        let plain = mapping.outputs.iter_mut().filter(|(_, output)| *output == OutputConfig::Keyboard);
        plain.for_each(|(_, output)| output.clone_from(keyboard));
    }
    mapping
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::ron_file::RonFile;

    fn chosen(settings: &Settings, class: &str, title: &str) -> Option<String> {
        let application =
            Application { names: class.split(' ').map(Into::into).collect(), title: title.into() };
        mapping_for(settings, Some(&application)).map(|path| path.display().to_string())
    }

    #[test]
    fn the_shipped_list_knows_browsers_players_and_slides() {
        let settings = Settings::default();
        for (class, title, expected) in [
            ("chromium Chromium", "New Tab", Some("browser")),
            ("Navigator firefox-esr", "Cats - YouTube", Some("video")),
            ("google-chrome Google-chrome", "Talk - Google Slides", Some("slides")),
            ("gl mpv", "film.mkv", Some("video")),
            ("org.gnome.Evince", "talk.pdf", Some("slides")),
            ("libreoffice libreoffice-impress", "talk.odp", Some("slides")),
            ("libreoffice libreoffice-writer", "letter.odt", None),
            ("mousepad Mousepad", "YouTube notes", None),
            ("operator Operator", "", None),
        ] {
            assert_eq!(chosen(&settings, class, title).as_deref(), expected, "{class}");
        }
        settings.applications.iter().for_each(|entry| drop(Mapping::load(&entry.mapping).unwrap()));
    }

    #[test]
    fn a_pointer_or_a_switch_keeps_its_mapping_unless_the_user_has_chosen() {
        let follows = |per_application, name: &str| {
            let is_only_input = Mapping::load(name.as_ref()).unwrap().may_be_only_input();
            let mut settings = Settings::default();
            settings.per_application = per_application;
            settings.follows_focus(is_only_input)
        };
        assert_eq!(["arrows", "pointer", "one-muscle"].map(|name| follows(None, name)), [true, false, false]);
        assert!(follows(Some(true), "pointer") && !follows(Some(false), "arrows"));
    }

    #[test]
    fn an_applications_mapping_wakes_as_the_default_does() {
        let parse = |fields: &str| {
            let text = format!(r#"(version: 1, {fields} outputs: {{"keys": Keyboard}}, bindings: [])"#);
            Mapping::parse(RonFile::new("test", text)).unwrap()
        };
        let default = parse(r#"wake: (gesture: "double_fist"), keyboard_layout: "de","#);
        assert_eq!(inherit(parse(""), &default).wake, default.wake);
        let slides = inherit(parse("wake: (sleep_after_s: 6.0),"), &default);
        let wake = slides.wake.as_ref().unwrap();
        assert_eq!((wake.gesture.as_deref(), wake.sleep_after_s), (Some("double_fist"), 6.0));
        assert_eq!(slides.outputs, default.outputs);
        assert_eq!(inherit(slides, &parse("")).wake, None);
    }
}
