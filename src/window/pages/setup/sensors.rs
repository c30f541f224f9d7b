//! Picks a source for each place on the arms.

use bevy_egui::egui::{Button, Key, TextEdit, Ui};

use crate::devices::doctor::{self, Found, Search, Usage};
use crate::devices::source::Spec;
use crate::model::gesture::DEFAULT_SENSOR;
use crate::model::text::count;
use crate::window::background_task::Chore;
use crate::window::preferences::Choices;
use crate::window::ui::controls::{focused_if, list, mistake, option};
use crate::window::ui::widgets::{Mark, note, spoken};

const SIMULATED: &str = "Simulated arm";
/// Sensors' names, which tell the recognizers where they are worn.
const PLACES: [(&str, &str); 3] =
    [(DEFAULT_SENSOR, "Right forearm"), ("left", "Left forearm"), ("upper_arm", "Upper arm")];
const KINDS: [(&str, &str, &str); 7] = [
    ("myo", "Myo armband", "Over this computer's Bluetooth."),
    ("myo-dongle", "Myo with its dongle", "Through the blue USB dongle that came with it."),
    ("myoware", "MyoWare wireless shield", "One muscle, over Bluetooth."),
    ("serial", "Arduino", "Any board that prints lines of numbers over USB."),
    ("cyton", "OpenBCI Cyton", "Through its USB dongle, with or without a Daisy."),
    ("lsl", "Lab Streaming Layer", "A stream from another program on this computer."),
    ("udp", "UDP", "Lines of numbers, sent by a program on this computer."),
];

pub struct Picker {
    place: String,
    typed: String,
    /// Why what was typed is no source.
    refusal: Option<String>,
    searching: Chore<Search>,
    search: Option<Search>,
}

impl Default for Picker {
    fn default() -> Self {
        let (place, typed) = (DEFAULT_SENSOR.into(), String::new());
        Self { place, typed, refusal: None, searching: Chore::default(), search: None }
    }
}

/// A source's name, and the rest of it.
fn split(source: &str) -> (&str, &str) {
    source.split_once('=').filter(|(name, _)| !name.contains(':')).unwrap_or((DEFAULT_SENSOR, source))
}

pub fn summary(sources: &[String]) -> String {
    let [source] = sources else {
        return if sources.is_empty() { SIMULATED.into() } else { count(sources.len(), "sensor") };
    };
    match Spec::parse(source).map_or("", |spec| spec.kind) {
        "file" => "A recording".into(),
        kind => KINDS
            .iter()
            .find(|(known, ..)| *known == kind)
            .map_or(split(source).1, |(_, name, _)| name)
            .into(),
    }
}

impl Picker {
    /// Puts a source on the place that is showing, or takes it off.
    pub fn pick(&self, source: Option<&str>, choices: &mut Choices) {
        let mut sources = choices.sources().to_vec();
        sources.retain(|other| split(other).0 != self.place);
        sources.extend(source.map(|source| format!("{}={source}", self.place)));
        choices.change(|settings| settings.sources = Some(sources.clone()));
    }

    /// Returns whether a recording is wanted.
    pub fn show(&mut self, ui: &mut Ui, choices: &mut Choices, takes_focus: bool) -> bool {
        let sources = choices.sources().to_vec();
        let on = |place: &str| sources.iter().map(|source| split(source)).find(|(name, _)| *name == place);
        let mut places = PLACES.map(|(name, words)| (name, words.to_owned())).to_vec();
        let others = sources.iter().map(|source| split(source).0);
        places.extend(
            others.filter(|name| PLACES.iter().all(|(known, _)| known != name)).map(|n| (n, spoken(n))),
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
        let is_picked = choices.settings.sources.is_some();
        let worn = on(&self.place).map(|(_, source)| source).filter(|_| is_picked);
        list(ui, "sensors", |ui| {
            let simulated =
                option(ui, Some(sources.is_empty()), SIMULATED, "No hardware: keys or a gamepad move it.");
            if focused_if(takes_focus, simulated).clicked() {
                choices.change(|settings| settings.sources = Some(Vec::new()));
            }
            let named = choices.mapping_sources.join(", ");
            if !named.is_empty() && option(ui, Some(!is_picked), "What the mapping names", &named).clicked() {
                choices.change(|settings| settings.sources = None);
            }
            self.search(ui, worn, choices);
            for (kind, name, about) in KINDS {
                if option(ui, Some(worn == Some(kind)), name, about).clicked() {
                    self.pick(Some(kind), choices);
                }
            }
            let recording = worn.and_then(|source| source.strip_prefix("file:"));
            let about = recording.unwrap_or("Played as if it were being worn.");
            let wants_a_file = option(ui, Some(recording.is_some()), "A recording…", about).clicked();
            if option(ui, None, "Nothing here", "Takes the sensor off this place.").clicked() {
                self.pick(None, choices);
            }
            self.typing(ui, worn, choices);
            wants_a_file
        })
    }

    fn search(&mut self, ui: &mut Ui, worn: Option<&str>, choices: &mut Choices) {
        self.search = self.searching.take().or(self.search.take());
        let title = if self.searching.is_running() { "Searching…" } else { "Search" };
        let button = option(ui, None, title, "Lists what is in reach over Bluetooth, USB and the network.");
        if button.clicked() && !self.searching.is_running() {
            (self.searching, self.search) = (Chore::start(doctor::search), None);
        }
        ui.vertical(|ui| {
            let Some(Search { found, failures }) = &self.search else { return };
            for Found { device, usage } in found {
                match usage {
                    Usage::Source(source) => {
                        if option(ui, Some(worn == Some(source)), device, source).clicked() {
                            self.pick(Some(source), choices);
                        }
                    }
                    Usage::Output(text) => _ = note(ui, format!("{device}: a mapping's output {text}")),
                    Usage::Controller(_) => _ = note(ui, format!("Also in reach: {device}")),
                }
            }
            if !found.iter().any(|found| matches!(found.usage, Usage::Source(_))) {
                Mark::Idle.line(ui, "No sensor was found. Is it charged, and switched on?");
            }
            failures.iter().for_each(|failure| _ = note(ui, failure));
        });
    }

    fn typing(&mut self, ui: &mut Ui, worn: Option<&str>, choices: &mut Choices) {
        note(ui, "Or type a source with its options, and press Enter:");
        let hint = worn.unwrap_or("serial:COM3,baud=9600").to_owned();
        let field = ui.add(
            TextEdit::singleline(&mut self.typed).hint_text(hint).desired_width(f32::INFINITY).margin(6),
        );
        if field.lost_focus()
            && ui.input(|input| input.key_pressed(Key::Enter))
            && !self.typed.trim().is_empty()
        {
            let typed = self.typed.trim();
            self.refusal = Spec::parse(typed).err().map(|error| format!("{error:#}"));
            if self.refusal.is_none() {
                let (name, source) = split(typed);
                if source != typed {
                    self.place = name.into();
                }
                self.pick(Some(source), choices);
            }
            field.request_focus();
        }
        if let Some(refusal) = &self.refusal {
            mistake(ui, refusal);
            if field.has_focus() {
                ui.scroll_to_cursor(None);
            }
        }
    }
}
