//! Choosing a song, a difficulty and a way to play.

use bevy_egui::egui::{Align2, Button, FontId, Grid, Label, Response, RichText, Ui, vec2};

use super::hud::{points, stars};
use super::song_run::Purpose;
use super::{Game, Wish};
use crate::apps::guitar::{Controls, Difficulty, Entry, Mode, Song};
use crate::window::ui::canvas::scrolling;
use crate::window::ui::theme::{MUTED, TEXT, WARN};
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, focused, note, primary, rows, spoken};

/// In tenths slower than written.
const SPEEDS: [(u8, &str); 3] = [(0, "Full"), (2, "80%"), (4, "60%")];
const MODES: [(Mode, &str, &str); 4] = [
    (
        Mode::TwoBands,
        "Other arm",
        "Pinch the note's finger, and strum with the other arm as it reaches the line.",
    ),
    (Mode::Automatic, "Automatic", "Hold the note's pose as it reaches the line."),
    (Mode::Key, "Key", "Hold the note's pose, and press Space or the pad's trigger as it reaches the line."),
    (Mode::Flick, "Flick", "Make the note's pose, relax, and flick the wrist as it reaches the line."),
];

/// The one thing that was asked for in this frame.
#[derive(Default)]
struct Asked(Option<Wish>);

impl Asked {
    fn on(&mut self, button: Response, wish: impl FnOnce() -> Wish) {
        if button.clicked() {
            self.0 = Some(wish());
        }
    }
}

pub(super) fn draw(ui: &mut Ui, game: &Game, is_simulated: bool) -> Option<Wish> {
    let [left, middle, right] = columns(ui.max_rect().shrink(GAP), [1.0, 1.5, 1.0]);
    let ([list, way], mut asked) = (rows(left, [1.15, 1.0]), Asked::default());
    ui.painter().text(
        middle.center_top(),
        Align2::CENTER_TOP,
        "Air Guitar",
        FontId::proportional(38.0),
        TEXT,
    );
    card_at(ui, list, "Songs", |ui| scrolling(ui, |ui| songs(ui, game, &mut asked)));
    card_at(ui, right, "", |ui| {
        scrolling(ui, |ui| match &game.library.song {
            Some(Ok(song)) => chosen(ui, game, song, is_simulated, &mut asked),
            Some(Err(error)) => Mark::Bad.line(ui, error),
            None => _ = note(ui, "Reading the song"),
        })
    });
    card_at(ui, way, "How you play", |ui| {
        scrolling(ui, |ui| match &game.controls {
            Some(controls) => way_to_play(ui, game, controls, is_simulated, &mut asked),
            None => _ = ui.label("Sinew needs a minute to learn your index, middle and ring fingers."),
        })
    });
    asked.0
}

fn songs(ui: &mut Ui, game: &Game, asked: &mut Asked) {
    let Game { library, records, .. } = game;
    ui.spacing_mut().item_spacing.y = 4.0;
    for (entry, title) in &library.entries {
        let bests =
            Difficulty::ALL.into_iter().filter_map(|level| records.best(&entry.name, level, game.mode()));
        let best = bests.map(|best| best.stars).max().map(stars);
        let button = row(
            ui,
            library.chosen.as_ref() == Some(entry),
            title,
            RichText::new(best.unwrap_or_default()).color(WARN),
        );
        asked.on(button, || Wish::Choose(entry.clone()));
    }
    if let Ok(folder) = Entry::folder() {
        ui.add_space(6.0);
        note(ui, format!("Add Clone Hero songs to {}", folder.display()));
    }
}

fn row(ui: &mut Ui, is_chosen: bool, text: &str, beside: RichText) -> Response {
    let button = Button::selectable(is_chosen, text).right_text(beside).truncate();
    ui.add(button.min_size(vec2(ui.available_width(), 34.0)))
}

fn chosen(ui: &mut Ui, game: &Game, song: &Song, is_simulated: bool, asked: &mut Asked) {
    let (level, notes) = song.part(game.records.difficulty);
    let (seconds, name) = (song.end() as u32, game.library.chosen.as_ref().map_or("", |entry| &entry.name));
    ui.add(Label::new(RichText::new(&song.title).heading()).wrap());
    if !song.about.is_empty() {
        ui.label(&song.about);
    }
    note(ui, format!("{}:{:02}, {} notes", seconds / 60, seconds % 60, notes.len()));
    ui.add_space(4.0);
    for &part in song.parts.keys() {
        let best = match game.records.best(name, part, game.mode()) {
            Some(best) => RichText::new(format!("{}  {}", points(best.score), stars(best.stars))).color(WARN),
            None => RichText::new("no score yet").small().color(MUTED),
        };
        let button = row(ui, part == level, &format!("{part:?}"), best);
        asked.on(button, || Wish::Change(Box::new(move |records| records.difficulty = part)));
    }
    ui.add_space(4.0);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        note(ui, "Speed ");
        for (tenths, text) in SPEEDS {
            asked.on(ui.add(Button::selectable(game.slower == tenths, text)), || Wish::Slow(tenths));
        }
    });
    ui.add_space(4.0);
    let (text, wish) = match game.controls {
        None => ("Teach your fingers first", Wish::Teach),
        Some(_) if game.slower > 0 => ("Practise", Wish::Start(Purpose::Practice)),
        Some(_) => ("Play", Wish::Start(Purpose::Score)),
    };
    ui.vertical_centered_justified(|ui| {
        asked.on(focused(primary(ui, text)), || wish);
        if is_simulated && game.mode() == Mode::TwoBands {
            asked.on(ui.button("Watch it played"), || Wish::Start(Purpose::Autoplay));
        }
    });
    ui.add_space(4.0);
    if let Some((.., how)) = MODES.iter().find(|(mode, ..)| *mode == game.mode()) {
        note(ui, *how);
    }
    note(ui, "Hold through a tail. Small notes need no strum if you hit the one before.");
}

/// The item after `now`, going round.
fn after<T: Clone + PartialEq>(items: &[T], now: &T) -> T {
    items.iter().skip_while(|item| *item != now).nth(1).or(items.first()).unwrap_or(now).clone()
}

/// Each button steps through its choices.
fn way_to_play(ui: &mut Ui, game: &Game, controls: &Controls, is_simulated: bool, asked: &mut Asked) {
    let (mode, left_handed) = (controls.mode, game.records.left_handed);
    Grid::new("way").num_columns(2).spacing(vec2(14.0, 6.0)).show(ui, |ui| {
        let modes = &MODES[usize::from(!controls.has_two_bands)..];
        let strum = modes.iter().find(|(known, ..)| *known == mode).unwrap_or(&modes[0]);
        let next = after(modes, strum).0;
        note(ui, "Strum");
        asked.on(ui.button(strum.1), || Wish::Refit(Box::new(move |records| records.mode = next)));
        ui.end_row();
        note(ui, "Hand");
        let hand = ui.button(if left_handed { "Left-handed" } else { "Right-handed" });
        asked.on(hand, || Wish::Refit(Box::new(move |records| records.left_handed = !left_handed)));
        ui.end_row();
        if !is_simulated {
            note(ui, "Frets");
            ui.horizontal_wrapped(|ui| frets(ui, controls, asked));
            ui.end_row();
        }
        if mode != Mode::Automatic {
            note(ui, "Delay");
            let delay = ui.button(format!("{} ms: measure it", game.records.delay_ms(mode)));
            asked.on(delay, || Wish::Start(Purpose::Calibration));
            ui.end_row();
        }
    });
    if !controls.has_two_bands {
        note(ui, "With a second band in Set-up, the other arm can strum.");
    }
}

fn frets(ui: &mut Ui, controls: &Controls, asked: &mut Asked) {
    ui.spacing_mut().item_spacing.x = 4.0;
    for (fret, pose) in controls.frets.iter().enumerate() {
        asked.on(ui.button(spoken(pose)), || {
            // If another fret has the next pose, the two swap.
            let (mut frets, next) = (controls.frets.clone(), after(&controls.poses, pose));
            frets.iter_mut().filter(|other| **other == next).for_each(|other| *other = pose.clone());
            frets[fret] = next;
            Wish::Refit(Box::new(move |records| records.frets = frets.clone()))
        });
    }
    if controls.kinds.len() > 1 {
        let next = after(&controls.kinds, &controls.kind);
        let button = ui.button(format!("Use {next}"));
        asked.on(button, || Wish::Refit(Box::new(move |records| records.recognizer = next)));
    }
}
