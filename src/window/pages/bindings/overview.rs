//! The parts of a mapping besides its bindings, each as a row that opens its form.

use bevy_egui::egui::Ui;

use super::show_introduction;
use super::state::{Form, OpenMapping, Part};
use crate::apps::editor::form::{outputs, recognition};
use crate::files::mapping::ActionKind;
use crate::window::names::{display_name, recognizer_name};
use crate::window::ui::controls::{error_message, focused_if, list, option};
use crate::window::ui::widgets::note;

pub fn show(ui: &mut Ui, open_mapping: &mut OpenMapping) {
    let mut rows = Vec::new();
    if let Some(file) = &open_mapping.parsed {
        for (at, (name, config)) in file.outputs.iter().enumerate() {
            rows.push((Part::Output(at), format!("Output “{name}”: {}", outputs::label(config))));
        }
        let wake = file.wake.as_ref().map(|wake| wake.gesture.as_deref().unwrap_or(&open_mapping.own_wake));
        let recognizers: Vec<_> =
            recognition::recognizers(file).iter().map(|kind| recognizer_name(*kind)).collect();
        rows.extend([
            (Part::NewOutput, "+  Add an output".into()),
            (Part::Wake, format!("Wake gesture: {}", wake.map_or("none".into(), display_name))),
            (Part::Recognizers, format!("Recognizers: {}", recognizers.join(", "))),
            (Part::Sensitivity, "Sensitivity of each gesture".into()),
            (Part::Timings, "Timing of each gesture".into()),
        ]);
        let binds = |kind| file.bindings.iter().any(|binding| binding.action.kind() == kind);
        rows.extend(
            (binds(ActionKind::Select) || binds(ActionKind::Dot)).then(|| (Part::Scan, "Scanning".into())),
        );
        rows.extend(binds(ActionKind::Dot).then(|| (Part::Morse, "Morse".into())));
    }
    list(ui, "about", |ui| {
        ui.vertical(|ui| open_mapping.panels.problems().for_each(|problem| error_message(ui, &problem)));
        for (part, title) in rows {
            let row = focused_if(open_mapping.last_part == part, option(ui, None, &title, ""));
            if row.clicked() {
                row.surrender_focus();
                (open_mapping.form, open_mapping.last_part) = (Some(Form::new(part)), part);
            }
        }
        ui.add_space(6.0);
        show_introduction(ui, &open_mapping.text);
        note(ui, "Make a gesture, and its rows light up. Nothing is sent from this page.");
        note(ui, "Pick a row to change it. Sequences and limits are in the text.");
        note(ui, "Changes work once they are saved. Until then they are kept here, even if you close Sinew.");
    });
}
