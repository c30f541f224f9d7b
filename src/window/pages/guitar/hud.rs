//! The text around the highway: the score, the song and the frets' names.

use bevy::prelude::{Camera, GlobalTransform, Vec3};
use bevy_egui::egui::{Align, Align2, Color32, FontId, Label, Layout, Rect, RichText, Ui, UiBuilder, vec2};

use super::highway::{MULTIPLIER_COLOURS, lane};
use super::shapes::FRET_COLOURS;
use super::song_run::{FLASH_S, RunPurpose, RunState, SongRun};
use super::state::GuitarPage;
use crate::apps::guitar::{FINGERS, StrumMode, Verdict, delay_test};
use crate::window::names::display_name;
use crate::window::ui::spoken::named;
use crate::window::ui::theme::{ACCENT, DANGER, MUTED, PANEL, TEXT, WARN};
use crate::window::ui::widgets::{GAP, card, columns, meter, note};

/// Draws each fret's name under its ring, and highlights the fret that is held.
pub(super) fn frets(ui: &Ui, page: &GuitarPage, (camera, place): (&Camera, &GlobalTransform)) {
    let window = ui.ctx().viewport_rect();
    for (fret, colour) in FRET_COLOURS.into_iter().enumerate() {
        let under = Vec3::new(lane(fret, page.records.left_handed), 0.0, 0.62);
        let Some(at) = camera.world_to_ndc::<Vec3>(place, under) else { continue };
        let mut at = window.center() + vec2(at.x, -at.y) * window.size() / 2.0;
        at.y = at.y.min(ui.max_rect().bottom() - 16.0);
        let name = page.controls.as_ref().map_or(FINGERS[fret], |controls| &controls.frets[fret]);
        let (fill, ink) = if page.fret() == Some(fret) { (colour, Color32::BLACK) } else { (PANEL, colour) };
        let text = ui.painter().layout_no_wrap(display_name(name), FontId::proportional(16.0), ink);
        ui.painter().rect_filled(Rect::from_center_size(at, text.size() + vec2(24.0, 8.0)), 13, fill);
        ui.painter().galley(at - text.size() / 2.0, text, ink);
    }
}

/// Formats a score with commas, as in `12,340`.
pub fn points(score: u64) -> String {
    if score < 1000 { score.to_string() } else { format!("{},{:03}", points(score / 1000), score % 1000) }
}

pub fn stars(count: usize) -> String {
    (0..5).map(|star| if star < count { '★' } else { '☆' }).collect()
}

pub(super) fn draw(ui: &mut Ui, page: &GuitarPage, song_run: &SongRun) {
    let [left, _, right] = columns(ui.max_rect().shrink(2.0 * GAP), [1.0, 2.6, 1.0]);
    let mut side = |rect, salt| {
        ui.new_child(UiBuilder::new().id_salt(salt).max_rect(rect).layout(Layout::top_down(Align::Min)))
    };
    let (mut left, mut right) = (side(left, "score"), side(right, "song"));
    if song_run.purpose == RunPurpose::DelayTest {
        card(&mut left, "Your strums", |ui| strums(ui, song_run));
    } else {
        card(&mut left, "Score", |ui| score(ui, song_run));
    }
    card(&mut right, "", |ui| song(ui, page, song_run));
    if matches!(song_run.state, RunState::Playing(..)) {
        draw_countdown_or_verdict(ui, song_run);
    }
}

fn score(ui: &mut Ui, song_run: &SongRun) {
    let stats = &song_run.judge.stats;
    let colour = MULTIPLIER_COLOURS[stats.multiplier() - 1];
    ui.label(RichText::new(points(stats.score())).size(44.0));
    ui.horizontal(|ui| {
        ui.label(RichText::new(format!("×{}", stats.multiplier())).size(34.0).color(colour));
        ui.label(RichText::new(format!("{} in a row", stats.streak)).size(18.0));
    });
    named(
        meter(ui, vec2(ui.available_width(), 12.0), stats.multiplier_progress(), colour),
        "Next multiplier",
    );
    note(ui, format!("{} of {} notes hit", stats.hit, song_run.judge.hits.len()));
}

fn strums(ui: &mut Ui, song_run: &SongRun) {
    let lateness = delay_test::lateness(&song_run.strums);
    ui.label(RichText::new(format!("{} of {}", lateness.len(), song_run.judge.notes.len())).size(44.0));
    ui.label("Strum as each bar crosses the line, with the drum. Any finger or none will do.");
    if let Some(late) = lateness.last() {
        note(
            ui,
            format!("The last was {:.0} ms {}", 1e3 * late.abs(), if *late < 0.0 { "early" } else { "late" }),
        );
    }
}

fn song(ui: &mut Ui, page: &GuitarPage, song_run: &SongRun) {
    ui.add(Label::new(RichText::new(&song_run.song.title).size(22.0)).wrap());
    let level = format!("{:?}", song_run.difficulty);
    match song_run.purpose {
        RunPurpose::Score => _ = note(ui, level),
        RunPurpose::Practice => _ = note(ui, format!("{level}, practice at {:.0}%", 100.0 * page.speed())),
        RunPurpose::Autoplay => _ = note(ui, format!("{level}, played by the simulated arms")),
        RunPurpose::DelayTest => {}
    }
    let played = (song_run.now / song_run.song.end()) as f32;
    named(meter(ui, vec2(ui.available_width(), 8.0), played, ACCENT), "Song played");
    note(
        ui,
        if page.mode() == StrumMode::Key { "Space strums. P or Start pauses." } else { "P or Start pauses." },
    );
}

/// Draws the countdown before the first note, and after that the newest verdict.
fn draw_countdown_or_verdict(ui: &Ui, song_run: &SongRun) {
    let at = ui.max_rect().lerp_inside(vec2(0.5, 0.08));
    let wait = song_run.judge.notes.first().map_or(0.0, |note| note.t).max(song_run.reached) - song_run.now;
    let (text, colour, age) = match song_run.flashes.last() {
        _ if wait > 3.0 => ("Get ready".into(), MUTED, 0.5),
        _ if wait > 0.0 => (wait.ceil().to_string(), TEXT, 1.0 - wait.fract() as f32),
        Some((verdict, since)) => {
            let (text, colour) = match verdict {
                Verdict::Hit { perfect: true, .. } => ("Perfect", ACCENT),
                Verdict::Hit { .. } => ("Good", TEXT),
                Verdict::Miss { .. } => ("Miss", DANGER),
                Verdict::StrayStrum => ("Stray strum", DANGER),
                Verdict::ReleasedEarly => ("Let go", WARN),
            };
            (text.into(), colour, since.elapsed().as_secs_f32() / FLASH_S)
        }
        None => return,
    };
    let colour = colour.gamma_multiply((2.0 - 2.0 * age).clamp(0.0, 1.0));
    ui.painter().text(
        at - vec2(0.0, 10.0 * age),
        Align2::CENTER_CENTER,
        text,
        FontId::proportional(38.0),
        colour,
    );
}
