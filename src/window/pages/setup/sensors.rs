//! The Sensor topic: picks a sensor for each place on the arms.

use bevy_egui::egui::{Button, Key, TextEdit, Ui};

use super::state::{SensorPicker, split_source};
use crate::devices::discovery::{self, DeviceList, ListedDevice, Usage};
use crate::devices::source::SourceSpec;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::text::count;
use crate::window::background_task::BackgroundTask;
use crate::window::names::{display_name, with_name_in_files};
use crate::window::preferences::Preferences;
use crate::window::ui::controls::{error_message, focused_if, list, option};
use crate::window::ui::spoken::named;
use crate::window::ui::widgets::{Mark, note};

const SIMULATED: &str = "Simulated arm";
/// Each place's sensor name and label. The name tells the recognizers where the sensor is worn.
const PLACES: [(&str, &str); 3] =
    [(DEFAULT_SENSOR, "Right forearm"), ("left", "Left forearm"), ("upper_arm", "Upper arm")];
const KINDS: [(&str, &str, &str); 15] = [
    ("mindrove", "MindRove armband", "Join its Wi-Fi network first."),
    ("gforce", "gForce Pro armband", "Over this computer's Bluetooth."),
    ("myo", "Myo armband", "Over this computer's Bluetooth."),
    ("myo-dongle", "Myo with its dongle", "Through the blue USB dongle that came with it."),
    ("chords", "Chords board", "An NPG Lite, or any board with the Chords firmware, over USB."),
    ("chords-ble", "NPG Lite over Bluetooth", "With its Bluetooth firmware."),
    ("umyo", "uMyo with its receiver", "Each unit that blinks green is one channel."),
    ("umyo-ble", "uMyo over Bluetooth", "Each unit that blinks blue is one channel."),
    ("bitalino", "BITalino", "Pair it first. The muscle sensor is on A1."),
    ("myoware", "MyoWare wireless shield", "One muscle, over Bluetooth."),
    ("serial", "Arduino", "Any board that prints lines of numbers over USB."),
    ("cyton", "OpenBCI Cyton", "Through its USB dongle, with or without a Daisy."),
    ("ganglion", "OpenBCI Ganglion", "Over this computer's Bluetooth."),
    ("lsl", "Lab Streaming Layer", "A stream from another program on this computer."),
    ("udp", "UDP", "Lines of numbers, sent by a program on this computer."),
];

/// Returns a few words that describe the chosen sensors.
pub fn summary(sources: &[String]) -> String {
    let [source] = sources else {
        return if sources.is_empty() { SIMULATED.into() } else { count(sources.len(), "sensor") };
    };
    match SourceSpec::parse(source).map_or("", |spec| spec.kind) {
        "file" => "A recording".into(),
        "wire" => "A capture".into(),
        kind => KINDS
            .iter()
            .find(|(known, ..)| *known == kind)
            .map_or(split_source(source).1, |(_, name, _)| name)
            .into(),
    }
}

impl SensorPicker {
    /// Draws the places and the list of sensors. Returns whether to open the file browser for a recording.
    pub fn show(&mut self, ui: &mut Ui, prefs: &mut Preferences, takes_focus: bool) -> bool {
        let sources = prefs.sources().to_vec();
        let on =
            |place: &str| sources.iter().map(|source| split_source(source)).find(|(name, _)| *name == place);
        let mut places = PLACES.map(|(name, words)| (name, words.to_owned())).to_vec();
        let others = sources.iter().map(|source| split_source(source).0);
        places.extend(
            others.filter(|name| PLACES.iter().all(|(known, _)| known != name)).map(|n| (n, display_name(n))),
        );
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            for (name, words) in places {
                let words = if on(name).is_some() { words + " •" } else { words };
                if ui.add(Button::selectable(name == self.place, words)).clicked() {
                    self.place = name.into();
                }
            }
        });
        note(ui, format!("Mappings and the command line call this sensor “{}”.", self.place));
        let is_picked = prefs.settings.sources.is_some();
        let current = on(&self.place).map(|(_, source)| source).filter(|_| is_picked);
        list(ui, "sensors", |ui| {
            let simulated =
                option(ui, Some(sources.is_empty()), SIMULATED, "No hardware: keys or a gamepad move it.");
            if focused_if(takes_focus, simulated).clicked() {
                prefs.change(|settings| settings.sources = Some(Vec::new()));
            }
            let named = prefs.mapping_sources.join(", ");
            if !named.is_empty() && option(ui, Some(!is_picked), "What the mapping names", &named).clicked() {
                prefs.change(|settings| settings.sources = None);
            }
            self.search(ui, current, prefs);
            for (kind, name, about) in KINDS {
                if option(ui, Some(current == Some(kind)), &with_name_in_files(name, kind), about).clicked() {
                    self.pick(Some(kind), prefs);
                }
            }
            let recording = current.and_then(|source| source.strip_prefix("file:"));
            let about = recording.unwrap_or("Played as if it were being worn.");
            let wants_a_file = option(ui, Some(recording.is_some()), "A recording…", about).clicked();
            if option(ui, None, "Nothing here", "Takes the sensor off this place.").clicked() {
                self.pick(None, prefs);
            }
            self.source_field(ui, current, prefs);
            wants_a_file
        })
    }

    fn search(&mut self, ui: &mut Ui, current: Option<&str>, prefs: &mut Preferences) {
        self.search = self.searching.take().or(self.search.take());
        let title = if self.searching.is_running() { "Finding devices…" } else { "Find devices" };
        let button = option(ui, None, title, "Lists what is in reach over Bluetooth, USB and the network.");
        if button.clicked() && !self.searching.is_running() {
            (self.searching, self.search) = (BackgroundTask::start(discovery::find_devices), None);
        }
        ui.vertical(|ui| {
            let Some(list @ DeviceList { found, failures }) = &self.search else { return };
            for ListedDevice { device, usage } in found {
                match usage {
                    Usage::Source(source) => {
                        if option(ui, Some(current == Some(source)), device, source).clicked() {
                            self.pick(Some(source), prefs);
                        }
                    }
                    Usage::Output(text) => _ = note(ui, format!("{device}: a mapping's output {text}")),
                    Usage::Controller(_) => _ = note(ui, format!("Also in reach: {device}")),
                }
            }
            if !found.iter().any(|found| matches!(found.usage, Usage::Source(_))) {
                Mark::Idle.line(ui, "No sensor was found. Is it charged, and switched on?");
            }
            failures.iter().map(String::as_str).chain(list.note()).for_each(|text| _ = note(ui, text));
        });
    }

    fn source_field(&mut self, ui: &mut Ui, current: Option<&str>, prefs: &mut Preferences) {
        note(ui, "Or type a source with its options, and press Enter:");
        let hint = current.unwrap_or("serial:COM3,baud=9600").to_owned();
        let field = ui.add(
            TextEdit::singleline(&mut self.typed).hint_text(hint).desired_width(f32::INFINITY).margin(6),
        );
        let field = named(field, "A source, with its options");
        if field.lost_focus()
            && ui.input(|input| input.key_pressed(Key::Enter))
            && !self.typed.trim().is_empty()
        {
            let typed = self.typed.trim();
            self.error = SourceSpec::parse(typed).err().map(|error| format!("{error:#}"));
            if self.error.is_none() {
                let (name, source) = split_source(typed);
                if source != typed {
                    self.place = name.into();
                }
                self.pick(Some(source), prefs);
            }
            field.request_focus();
        }
        if let Some(error) = &self.error {
            error_message(ui, error);
            if field.has_focus() {
                ui.scroll_to_cursor(None);
            }
        }
    }
}
