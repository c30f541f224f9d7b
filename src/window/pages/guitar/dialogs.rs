//! What covers the highway: the pause, the results, and the measured delay.

use bevy_egui::egui::{Button, Color32, Label, Rect, RichText, Ui, vec2};

use super::Wish;
use super::hud::{points, stars};
use super::song_run::{Purpose, Stage, State};
use crate::apps::guitar::delay_test;
use crate::window::ui::theme::{ACCENT, WARN};
use crate::window::ui::widgets::{card_at, focused, note, primary};

pub(super) fn draw(ui: &mut Ui, stage: &Stage) -> Option<Wish> {
    let again = Wish::Start(stage.purpose);
    let back = ("Back to the songs", Wish::Leave);
    match (&stage.state, stage.purpose) {
        (State::Playing(..), _) => None,
        (State::Paused, _) => {
            dialog(ui, "Paused", 204.0, [("Go on", Wish::Resume), ("Start again", again), back], |_| {})
        }
        (State::SignalLost, _) => dialog(ui, "The signal was lost", 166.0, [back], |ui| {
            ui.label("The song is paused. Check that each band is on and in reach, and you can go on.");
        }),
        (State::Over, Purpose::Calibration) => {
            match delay_test::delay_ms(&stage.strums) {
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
        (State::Over, _) => {
            dialog(ui, &stage.song.title, 344.0, [("Play again", again), back], |ui| results(ui, stage))
        }
    }
}

pub(super) fn preparing(ui: &mut Ui) -> Option<Wish> {
    dialog(ui, "Tuning up", 124.0, [("Cancel", Wish::Leave)], |_| {})
}

/// The first button is the obvious one.
fn dialog<const N: usize>(
    ui: &mut Ui,
    heading: &str,
    height: f32,
    buttons: [(&str, Wish); N],
    contents: impl FnOnce(&mut Ui),
) -> Option<Wish> {
    let page = ui.max_rect();
    ui.painter().rect_filled(page, 0, Color32::from_black_alpha(150));
    let rect = Rect::from_center_size(page.center(), vec2(420.0, height.min(page.height())));
    let mut wished = None;
    card_at(ui, rect, "", |ui| {
        ui.push_id(heading, |ui| {
            ui.vertical_centered(|ui| {
                ui.add_space(8.0);
                ui.add(Label::new(RichText::new(heading).heading()).truncate());
                contents(ui);
                ui.add_space(6.0);
                for (at, (text, wish)) in buttons.into_iter().enumerate() {
                    let plain = Button::new(text).min_size(vec2(120.0, 34.0));
                    let button = if at == 0 { focused(primary(ui, text)) } else { ui.add(plain) };
                    if button.clicked() {
                        wished = Some(wish);
                    }
                }
            })
        })
    });
    wished
}

fn results(ui: &mut Ui, stage: &Stage) {
    let tally = &stage.judge.tally;
    ui.label(RichText::new(stars(tally.stars())).size(36.0).color(WARN));
    ui.label(RichText::new(points(tally.score())).size(44.0));
    match (stage.purpose, stage.old_best) {
        (Purpose::Score, Some(best)) if best >= tally.score() => {
            note(ui, format!("Your best is {}", points(best)))
        }
        (Purpose::Score, _) if tally.hit > 0 => {
            ui.label(RichText::new("New high score!").size(18.0).color(ACCENT))
        }
        (Purpose::Score, _) => note(ui, "Try a slower speed, or measure your delay"),
        _ => note(ui, "Practice and autoplay set no high score"),
    };
    ui.label(format!(
        "{} of {} notes hit ({}%)",
        tally.hit,
        tally.notes,
        100 * tally.hit / tally.notes.max(1)
    ));
    let strays = crate::model::text::count(tally.overstrums, "stray strum");
    note(ui, format!("{} perfect, {} in a row, {strays}", tally.perfect, tally.best_streak));
}
