//! Shows the music player, the direction that is chosen, and how the task is going.

mod compass;
mod screen;

use std::sync::LazyLock;

use bevy::prelude::{GamepadAxis, GamepadButton, KeyCode};
use bevy_egui::egui::{Align, Label, Layout, Rect, RichText, Ui};

use super::hands::{enter_pressed, finger_key, word};
use super::keys::SceneControls;
use super::view::SceneView;
use crate::apps::scene::music::{Direction, Music, Player, Step};
use crate::devices::source::sim::Side;
use crate::runtime::BridgeUpdate;
use crate::window::bridge_handle::BridgeHandle;
use crate::window::input::{ArmKey, GamepadInput};
use crate::window::ui::theme::ACCENT;
use crate::window::ui::widgets::{GAP, Mark, card_at, columns, note, rows};

const NOTE_S: f64 = 0.25;
const TASK_HEIGHT: f32 = 78.0;
/// How long the last step is shown.
const SHOWN_S: f64 = 2.0;

/// The frequency of each MIDI note, in hertz.
static PITCHES: LazyLock<[f32; 128]> =
    LazyLock::new(|| std::array::from_fn(|note| 440.0 * ((note as f32 - 69.0) / 12.0).exp2()));

pub struct MusicView {
    player: Player,
    /// When the playing track began, and the last of its beats that was played.
    last_beat: Option<(f64, usize)>,
}

impl MusicView {
    pub fn new(music: Music) -> Self {
        Self { player: Player::new(music), last_beat: None }
    }

    fn task(&self, ui: &mut Ui) {
        let Player { steps, errors, tasks_done, fewest_steps, music, .. } = &self.player;
        let (above, text) = match self.player.target_track() {
            Some(track) => (
                format!("Task {} of {}", tasks_done + 1, music.play.len()),
                RichText::new(format!("Play “{}” by {}", track.title, track.artist)),
            ),
            None => (
                "Finished. Restart to go again.".into(),
                RichText::new(format!("You took {steps} steps, where {fewest_steps} would do")).color(ACCENT),
            ),
        };
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            for (name, count) in [("Errors", errors), ("Steps", steps)] {
                ui.allocate_ui_with_layout([70.0, 50.0].into(), Layout::top_down(Align::Center), |ui| {
                    note(ui, name);
                    ui.heading(count.to_string());
                });
            }
            ui.vertical(|ui| {
                note(ui, above);
                ui.add(Label::new(text.heading()).truncate());
            });
        });
    }

    fn status(&self) -> (Mark, String) {
        let player = &self.player;
        let how = match (player.uses_dwell(), player.hands.has_two_armbands()) {
            (true, _) => "Keep holding",
            (false, true) => "Squeeze the other hand",
            (false, false) => "Press Enter",
        };
        // Once another finger is held, show advice for it instead of the last step's result.
        let is_recent = |at: f64| player.hands.now - at < SHOWN_S && player.hands.held_since() <= Some(at);
        match (player.last_step.filter(|(_, at)| is_recent(*at)), player.direction()) {
            (Some((Step::Taken(way), _)), _) => (Mark::Good, format!("Went {}.", word(way))),
            (Some((Step::Wrong(way), _)), _) => {
                (Mark::Bad, format!("Went {}, which is no nearer.", word(way)))
            }
            (Some((Step::Empty, _)), _) => (Mark::Warning, "Hold a finger while you confirm.".into()),
            (None, Some(way)) => (Mark::Idle, format!("{how} to go {}.", word(way))),
            (None, None) => (Mark::Idle, "Pinch a finger and hold it to choose.".into()),
        }
    }

    fn direction(&mut self, ui: &mut Ui) {
        let room = ui.available_height() - 70.0;
        let (_, rect) = ui.allocate_space([ui.available_width(), room.max(60.0)].into());
        compass::show(ui, rect, &self.player);
        let (mark, text) = self.status();
        mark.line(ui, text);
        let mut confirms = enter_pressed(ui);
        ui.horizontal(|ui| {
            confirms |= ui.button("Confirm  Enter").clicked();
            let mut dwells = self.player.uses_dwell();
            let choice = ui.checkbox(&mut dwells, "Confirm by holding");
            if choice.changed() {
                self.player.dwell_choice = Some(dwells);
                choice.surrender_focus();
            }
        });
        if confirms {
            self.player.confirm();
        }
    }
}

impl SceneView for MusicView {
    fn arm_keys(&self) -> Option<Vec<ArmKey>> {
        use GamepadAxis::{LeftStickX, LeftStickY};
        let fingers = self.player.music.directions.iter().map(|(finger, direction)| {
            let (arrow, axis, sign) = match direction {
                Direction::Left => (KeyCode::ArrowLeft, LeftStickX, -1.0),
                Direction::Up => (KeyCode::ArrowUp, LeftStickY, 1.0),
                Direction::Down => (KeyCode::ArrowDown, LeftStickY, -1.0),
                Direction::Right => (KeyCode::ArrowRight, LeftStickX, 1.0),
            };
            let mut key = finger_key(*finger, GamepadInput::Stick(axis, sign));
            key.keys.push(arrow);
            key
        });
        let squeeze =
            ArmKey::new("squeeze", &[KeyCode::Space], GamepadInput::Button(GamepadButton::RightTrigger2));
        let caption = Some("other hand squeezes".into());
        Some(fingers.chain([ArmKey { side: Side::Left, caption, ..squeeze }]).collect())
    }

    fn on_updates(&mut self, bridge: &BridgeHandle) -> Option<&'static [f32]> {
        for update in &bridge.updates {
            match update {
                BridgeUpdate::Event(event) => self.player.handle(event),
                BridgeUpdate::Snapshot(snapshot, _) => self.player.update(snapshot),
                BridgeUpdate::Report(..) => {}
            }
        }
        let (track, began) = self.player.playing?;
        let beat = ((self.player.hands.now - began) / NOTE_S) as usize;
        let is_new = self.last_beat.replace((began, beat)) != Some((began, beat));
        let note =
            self.player.music.tracks.get(track)?.notes.get(beat).filter(|note| is_new && **note > 0)?;
        PITCHES.get(usize::from(*note)).map(std::slice::from_ref)
    }

    fn draw(&mut self, ui: &mut Ui, area: Rect, _: &SceneControls) {
        let [task, rest] = rows(area, [TASK_HEIGHT, (area.height() - TASK_HEIGHT - GAP).max(1.0)]);
        let [screen, direction] = columns(rest, [1.2, 1.0]);
        card_at(ui, task, "", |ui| self.task(ui));
        let (lists, ..) = self.player.menu.open_list();
        let title = ["Music"].into_iter().chain(lists).collect::<Vec<_>>().join("  /  ");
        card_at(ui, screen, &title, |ui| screen::show(ui, &self.player));
        card_at(ui, direction, "Direction", |ui| self.direction(ui));
    }
}
