//! The player's screen: the open list, and what is playing.

use bevy_egui::egui::{Align2, Color32, FontId, Rect, Shape, Stroke, Ui, vec2};

use super::NOTE_S;
use crate::apps::scene::music::{Player, RowKind};
use crate::window::ui::theme::{ACCENT, BACKDROP, LINE, MUTED, RADIUS, TEXT};

const FOOT: f32 = 48.0;

pub fn show(ui: &Ui, player: &Player) {
    let rect = ui.available_rect_before_wrap();
    let (above, foot) = rect.split_top_bottom_at_y(rect.bottom() - FOOT);
    list(ui, above, player);
    now_playing(ui, foot, player);
}

fn list(ui: &Ui, rect: Rect, player: &Player) {
    let ((_, rows, chosen), painter) = (player.menu.open_list(), ui.painter());
    let height = (rect.height() / 8.0).clamp(30.0, 40.0);
    let fit = ((rect.height() / height) as usize).max(1);
    let first = chosen.saturating_sub(fit / 2).min(rows.len().saturating_sub(fit));
    for (at, row) in rows.iter().enumerate().skip(first).take(fit) {
        let top = rect.left_top() + vec2(0.0, height * (at - first) as f32);
        let line = Rect::from_min_size(top, vec2(rect.width(), height - 2.0));
        let (ink, faint) = if at == chosen { (Color32::BLACK, Color32::BLACK) } else { (TEXT, MUTED) };
        if at == chosen {
            painter.rect_filled(line, RADIUS, ACCENT);
        }
        let (start, end) = (line.left_center() + vec2(14.0, 0.0), line.right_center() - vec2(14.0, 0.0));
        let name = painter.text(start, Align2::LEFT_CENTER, &row.name, FontId::proportional(20.0), ink);
        match row.kind {
            RowKind::List(_) => {
                let chevron = vec![end + vec2(-7.0, -7.0), end, end + vec2(-7.0, 7.0)];
                painter.add(Shape::line(chevron, Stroke::new(2.0, faint)));
            }
            RowKind::Track(track) => {
                let (artist, beside) =
                    (&player.music.tracks[track].artist, line.with_min_x(name.right() + 12.0));
                painter.with_clip_rect(beside).text(
                    end,
                    Align2::RIGHT_CENTER,
                    artist,
                    FontId::proportional(15.0),
                    faint,
                );
            }
        }
    }
    if rows.len() > fit {
        let y = |row: usize| rect.top() + rect.height() * row as f32 / rows.len() as f32;
        painter.vline(rect.right() + 6.0, y(first)..=y(first + fit), Stroke::new(3.0, MUTED));
    }
}

fn now_playing(ui: &Ui, rect: Rect, player: &Player) {
    let (painter, font) = (ui.painter(), FontId::proportional(16.0));
    let (text, share, colour) = match player.playing {
        Some((track, began)) => {
            let track = &player.music.tracks[track];
            let share = ((player.hands.now - began) / (NOTE_S * track.notes.len().max(1) as f64)).min(1.0);
            let verb = if share < 1.0 { "Playing" } else { "Played" };
            (format!("{verb} “{}” by {}", track.title, track.artist), share as f32, TEXT)
        }
        None => ("Nothing is playing".into(), 0.0, MUTED),
    };
    painter.hline(rect.x_range(), rect.top() + 2.0, Stroke::new(1.0, LINE));
    painter.text(rect.left_center() - vec2(0.0, 1.0), Align2::LEFT_CENTER, text, font, colour);
    let bar = rect.with_min_y(rect.bottom() - 6.0);
    painter.rect_filled(bar, 3, BACKDROP);
    if share > 0.0 {
        painter.rect_filled(bar.with_max_x(bar.left() + share * bar.width()), 3, ACCENT);
    }
}
