//! The dialogs over the highway: the pause, the results, and the measured delay.

use bevy_egui::egui::{Button, Color32, Label, Rect, RichText, Ui, vec2};

use super::hud::{points, stars};
use super::song_run::{RunPurpose, RunState, SongRun};
use super::state::GuitarAction;
use crate::apps::guitar::delay_test;
use crate::window::ui::theme::{ACCENT, WARN};
use crate::window::ui::widgets::{card_at, focused, note, primary};

pub(super) fn draw(ui: &mut Ui, song_run: &SongRun) -> Option<GuitarAction> {
    let again = GuitarAction::Start(song_run.purpose);
    let back = ("Back to the songs", GuitarAction::BackToMenu);
    match (&song_run.state, song_run.purpose) {
        (RunState::Playing(..), _) => None,
        (RunState::Paused, _) => dialog(
            ui,
            "Paused",
            204.0,
            [("Resume", GuitarAction::Resume), ("Start again", again), back],
            |_| {},
        ),
        (RunState::SignalLost, _) => dialog(ui, "The signal was lost", 166.0, [back], |ui| {
            ui.label("The song is paused. Check that each sensor is on and in reach, and you can go on.");
        }),
        (RunState::Over, RunPurpose::DelayTest) => {
            match delay_test::delay_ms(&song_run.strums) {
                Some(delay) => dialog(
                    ui,
                    &format!("Your delay is {delay} ms"),
                    212.0,
                    [back, ("Measure again", again)],
                    |ui| {
                        ui.label("From now on, your strums are judged with that taken off.");
                    },
                ),
                None => dialog(ui, "No steady delay", 212.0, [("Measure again", again), back], |ui| {
                    ui.label("The strums were too few or too uneven, so nothing has changed. Strum once for each bar.");
                }),
            }
        }
        (RunState::Over, _) => {
            dialog(ui, &song_run.song.title, 344.0, [("Play again", again), back], |ui| results(ui, song_run))
        }
    }
}

pub(super) fn preparing(ui: &mut Ui) -> Option<GuitarAction> {
    dialog(ui, "Loading the song", 124.0, [("Cancel", GuitarAction::BackToMenu)], |_| {})
}

/// Draws a dialog, and returns the action of the button that was pressed. The first button is the default.
fn dialog<const N: usize>(
    ui: &mut Ui,
    heading: &str,
    height: f32,
    buttons: [(&str, GuitarAction); N],
    contents: impl FnOnce(&mut Ui),
) -> Option<GuitarAction> {
    let area = ui.max_rect();
    ui.painter().rect_filled(area, 0, Color32::from_black_alpha(150));
    let rect = Rect::from_center_size(area.center(), vec2(420.0, height.min(area.height())));
    let mut pressed = None;
    card_at(ui, rect, "", |ui| {
        ui.push_id(heading, |ui| {
            ui.vertical_centered(|ui| {
                ui.add_space(8.0);
                ui.add(Label::new(RichText::new(heading).heading()).truncate());
                contents(ui);
                ui.add_space(6.0);
                for (at, (text, action)) in buttons.into_iter().enumerate() {
                    let plain = Button::new(text).min_size(vec2(120.0, 34.0));
                    let button = if at == 0 { focused(primary(ui, text)) } else { ui.add(plain) };
                    if button.clicked() {
                        pressed = Some(action);
                    }
                }
            })
        })
    });
    pressed
}

fn results(ui: &mut Ui, song_run: &SongRun) {
    let stats = &song_run.judge.stats;
    ui.label(RichText::new(stars(stats.stars())).size(36.0).color(WARN));
    ui.label(RichText::new(points(stats.score())).size(44.0));
    match (song_run.purpose, song_run.old_best) {
        (RunPurpose::Score, Some(best)) if best >= stats.score() => {
            note(ui, format!("Your best is {}", points(best)))
        }
        (RunPurpose::Score, _) if stats.hit > 0 => {
            ui.label(RichText::new("New high score!").size(18.0).color(ACCENT))
        }
        (RunPurpose::Score, _) => note(ui, "Try a slower speed, or measure your delay"),
        _ => note(ui, "Practice and autoplay set no high score"),
    };
    ui.label(format!(
        "{} of {} notes hit ({}%)",
        stats.hit,
        stats.notes,
        100 * stats.hit / stats.notes.max(1)
    ));
    let strays = crate::model::text::count(stats.overstrums, "stray strum");
    note(ui, format!("{} perfect, {} in a row, {strays}", stats.perfect, stats.best_streak));
}
