//! The menu: the song, the difficulty and how to play.

use bevy_egui::egui::{Align2, Button, FontId, Grid, Label, Response, RichText, Ui, vec2};

use super::hud::{points, stars};
use super::song_run::RunPurpose;
use super::state::{GuitarAction, GuitarPage};
use crate::apps::guitar::{Controls, Difficulty, Song, SongEntry, StrumMode};
use crate::window::names::display_name;
use crate::window::ui::canvas::scrolling;
use crate::window::ui::spoken::named;
use crate::window::ui::theme::{MUTED, TEXT, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, focused, note, primary, rows};

/// Each speed, in tenths slower than written, with its label.
const SPEEDS: [(u8, &str); 3] = [(0, "Full"), (2, "80%"), (4, "60%")];
const MODES: [(StrumMode, &str, &str); 4] = [
    (
        StrumMode::OtherArm,
        "Other arm",
        "Pinch the note's finger, and strum with the other arm as it reaches the line.",
    ),
    (StrumMode::Automatic, "Automatic", "Hold the note's pose as it reaches the line."),
    (
        StrumMode::Key,
        "Key",
        "Hold the note's pose, and press Space or the gamepad's trigger as it reaches the line.",
    ),
    (StrumMode::Flick, "Flick", "Make the note's pose, relax, and flick the wrist as it reaches the line."),
];

/// The action of the button that was pressed in this frame, if any.
#[derive(Default)]
struct PendingAction(Option<GuitarAction>);

impl PendingAction {
    fn on(&mut self, button: Response, action: impl FnOnce() -> GuitarAction) {
        if button.clicked() {
            self.0 = Some(action());
        }
    }
}

pub(super) fn draw(ui: &mut Ui, page: &GuitarPage, is_simulated: bool) -> Option<GuitarAction> {
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [1.0, 1.5, 1.0]);
    let ([list, settings], mut pending) = (rows(left, [1.15, 1.0]), PendingAction::default());
    ui.painter().text(
        middle.center_top(),
        Align2::CENTER_TOP,
        "Air Guitar",
        FontId::proportional(38.0),
        TEXT,
    );
    card_at(ui, list, "Songs", |ui| scrolling(ui, |ui| songs(ui, page, &mut pending)));
    card_at(ui, right, "", |ui| {
        scrolling(ui, |ui| match &page.song_list.song {
            Some(Ok(song)) => chosen(ui, page, song, is_simulated, &mut pending),
            Some(Err(error)) => Mark::Bad.line(ui, error),
            None => _ = note(ui, "Reading the song"),
        })
    });
    card_at(ui, settings, "How you play", |ui| {
        scrolling(ui, |ui| match &page.controls {
            Some(controls) => play_settings(ui, page, controls, is_simulated, &mut pending),
            None => _ = ui.label("Sinew needs a minute to learn your index, middle and ring fingers."),
        })
    });
    pending.0
}

fn songs(ui: &mut Ui, page: &GuitarPage, pending: &mut PendingAction) {
    let GuitarPage { song_list, records, .. } = page;
    ui.spacing_mut().item_spacing.y = 4.0;
    for (entry, title) in &song_list.entries {
        let bests =
            Difficulty::ALL.into_iter().filter_map(|level| records.best(&entry.name, level, page.mode()));
        let best = bests.map(|best| best.stars).max().map(stars);
        let button = row(
            ui,
            song_list.chosen.as_ref() == Some(entry),
            title,
            RichText::new(best.unwrap_or_default()).color(WARN),
        );
        pending.on(button, || GuitarAction::ChooseSong(entry.clone()));
    }
    if let Ok(folder) = SongEntry::folder() {
        ui.add_space(6.0);
        note(ui, format!("Add Clone Hero songs to {}", folder.display()));
    }
}

fn row(ui: &mut Ui, is_chosen: bool, text: &str, beside: RichText) -> Response {
    let button = Button::selectable(is_chosen, text).right_text(beside).truncate();
    ui.add(button.min_size(vec2(ui.available_width(), 34.0)))
}

fn chosen(ui: &mut Ui, page: &GuitarPage, song: &Song, is_simulated: bool, pending: &mut PendingAction) {
    let (level, notes) = song.part(page.records.difficulty);
    let (seconds, name) = (song.end() as u32, page.song_list.chosen.as_ref().map_or("", |entry| &entry.name));
    ui.add(Label::new(RichText::new(&song.title).heading()).wrap());
    if !song.about.is_empty() {
        ui.label(&song.about);
    }
    note(ui, format!("{}:{:02}, {} notes", seconds / 60, seconds % 60, notes.len()));
    ui.add_space(4.0);
    for &part in song.parts.keys() {
        let best = match page.records.best(name, part, page.mode()) {
            Some(best) => RichText::new(format!("{}  {}", points(best.score), stars(best.stars))).color(WARN),
            None => RichText::new("no score yet").small().color(MUTED),
        };
        let button = row(ui, part == level, &format!("{part:?}"), best);
        pending
            .on(button, || GuitarAction::ChangeSetting(Box::new(move |records| records.difficulty = part)));
    }
    ui.add_space(4.0);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        note(ui, "Speed ");
        for (tenths, text) in SPEEDS {
            pending.on(ui.add(Button::selectable(page.slowdown_tenths == tenths, text)), || {
                GuitarAction::SetSlowdown(tenths)
            });
        }
    });
    ui.add_space(4.0);
    let (text, action) = match page.controls {
        None => ("Train your fingers first", GuitarAction::Train),
        Some(_) if page.slowdown_tenths > 0 => ("Practise", GuitarAction::Start(RunPurpose::Practice)),
        Some(_) => ("Play", GuitarAction::Start(RunPurpose::Score)),
    };
    ui.vertical_centered_justified(|ui| {
        pending.on(focused(primary(ui, text)), || action);
        if is_simulated && page.mode() == StrumMode::OtherArm {
            pending.on(ui.button("Autoplay"), || GuitarAction::Start(RunPurpose::Autoplay));
        }
    });
    ui.add_space(4.0);
    if let Some((.., how)) = MODES.iter().find(|(mode, ..)| *mode == page.mode()) {
        note(ui, *how);
    }
    note(ui, "Hold long notes to their end. Small notes need no strum if you hit the one before.");
}

/// Returns the item after `now`, wrapping around at the end.
fn next_after<T: Clone + PartialEq>(items: &[T], now: &T) -> T {
    items.iter().skip_while(|item| *item != now).nth(1).or(items.first()).unwrap_or(now).clone()
}

/// Draws the "How you play" settings. Each button cycles through its options.
fn play_settings(
    ui: &mut Ui,
    page: &GuitarPage,
    controls: &Controls,
    is_simulated: bool,
    pending: &mut PendingAction,
) {
    let (mode, left_handed) = (controls.mode, page.records.left_handed);
    Grid::new("way").num_columns(2).spacing(vec2(14.0, 6.0)).show(ui, |ui| {
        let modes = &MODES[usize::from(!controls.has_two_armbands)..];
        let strum = modes.iter().find(|(known, ..)| *known == mode).unwrap_or(&modes[0]);
        let next = next_after(modes, strum).0;
        note(ui, "Strum");
        pending.on(named(ui.button(strum.1), &format!("Strum: {}", strum.1)), || {
            GuitarAction::ChangeControls(Box::new(move |records| records.mode = next))
        });
        ui.end_row();
        note(ui, "Hand");
        let hand = ui.button(if left_handed { "Left-handed" } else { "Right-handed" });
        pending.on(hand, || {
            GuitarAction::ChangeControls(Box::new(move |records| records.left_handed = !left_handed))
        });
        ui.end_row();
        if !is_simulated {
            note(ui, "Frets");
            ui.horizontal_wrapped(|ui| frets(ui, controls, pending));
            ui.end_row();
        }
        if mode != StrumMode::Automatic {
            note(ui, "Delay");
            let delay = ui.button(format!("{} ms: measure it", page.records.delay_ms(mode)));
            pending.on(delay, || GuitarAction::Start(RunPurpose::DelayTest));
            ui.end_row();
        }
    });
    if !controls.has_two_armbands {
        note(ui, "With a second armband in Setup, the other arm can strum.");
    }
}

fn frets(ui: &mut Ui, controls: &Controls, pending: &mut PendingAction) {
    ui.spacing_mut().item_spacing.x = 4.0;
    for (fret, pose) in controls.frets.iter().enumerate() {
        let name = display_name(pose);
        pending.on(named(ui.button(&name), &format!("Fret {}: {name}", fret + 1)), || {
            // If another fret has the next pose, the two swap.
            let (mut frets, next) = (controls.frets.clone(), next_after(&controls.poses, pose));
            frets.iter_mut().filter(|other| **other == next).for_each(|other| *other = pose.clone());
            frets[fret] = next;
            GuitarAction::ChangeControls(Box::new(move |records| records.frets = frets.clone()))
        });
    }
    if controls.kinds.len() > 1 {
        let next = next_after(&controls.kinds, &controls.kind);
        let button = ui.button(format!("Use {next}"));
        pending
            .on(button, || GuitarAction::ChangeControls(Box::new(move |records| records.recognizer = next)));
    }
}
