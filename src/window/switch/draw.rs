//! Draws the switch's bar at the foot of the window, the keyboard, and the highlight.

use std::time::Instant;

use bevy::prelude::{NextState, Res, ResMut, State};
use bevy_egui::EguiContexts;
use bevy_egui::egui::accesskit::Action;
use bevy_egui::egui::{
    Align, Align2, Color32, FontId, Frame, Id, Label, LayerId, Layout, Margin, Order, Painter, Panel, Popup,
    Pos2, Rect, Stroke, StrokeKind, Ui, vec2,
};

use super::scan::{Hindrance, Scan};
use super::setup::Unconfirmed;
use super::state::WindowSwitch;
use crate::apps::switch::{Choice, Holder, Prompt};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::page::{Page, restart_page};
use crate::window::preferences::Preferences;
use crate::window::ui::canvas::Canvas;
use crate::window::ui::scan::{LAST, hint};
use crate::window::ui::theme::{PANEL, RADIUS, WARN};

const HIGHLIGHT: Color32 = Color32::from_rgb(255, 226, 40);

pub fn bar(
    mut canvas: Canvas,
    (switch, mut bridge, mut prefs): (ResMut<WindowSwitch>, ResMut<BridgeHandle>, ResMut<Preferences>),
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
) {
    let WindowSwitch { active: Some(active), setup, handover, .. } = switch.into_inner() else { return };
    let text = setup.unconfirmed.as_ref().map_or_else(|| status(&active.scan).into(), question);
    let is_practice = active.situation.panel == Some(Holder::OwnPanel) && !bridge.real_outputs;
    let fill = if setup.unconfirmed.is_some() { PANEL.lerp_to_gamma(WARN, 0.25) } else { PANEL };
    let contents = |ui: &mut Ui| {
        let button = |ui: &mut Ui, text| hint(ui.button(text), LAST).clicked();
        if setup.unconfirmed.is_some() {
            if button(ui, "Undo the change") {
                let undone = setup.undo(&mut prefs);
                prefs.report_error(undone);
                restart_page(&mut next_page, **current_page);
            }
            if button(ui, "Keep the change") {
                setup.keep();
            }
        } else if active.holder != Holder::Window {
            if button(ui, "Scan this window") {
                handover.give_to_window();
            }
        } else if button(ui, if is_practice { "Panel" } else { "Desktop" }) {
            setup.picked_at = None;
            if prefs.sources().is_empty() && active.situation.panel.is_none() {
                prefs.last_error = Some("The panel needs a sensor. Pick one in Setup.".into());
            } else {
                handover.give_to_panel();
                if active.situation.panel != Some(Holder::OwnPanel) {
                    bridge.start_background(&mut prefs);
                }
            }
        }
        if Popup::is_any_open(ui.ctx()) && button(ui, "Close the list") {
            Popup::close_all(ui.ctx());
        }
        ui.add(Label::new(text).truncate());
    };
    canvas.above_page("switch", |ui| {
        let frame = Frame::new().fill(fill).inner_margin(Margin::symmetric(14, 6));
        let panel = Panel::bottom("switch").resizable(false).exact_size(44.0).frame(frame);
        panel.show(ui, |ui| ui.with_layout(Layout::left_to_right(Align::Center), contents));
    });
}

fn question(Unconfirmed { until, ends_switch, .. }: &Unconfirmed) -> String {
    let left = until.saturating_duration_since(Instant::now()).as_secs() + 1;
    match ends_switch {
        true => format!(
            "If you keep this, the switch will stop working here and on the desktop. It is undone in {left} s."
        ),
        false => {
            format!("Does the switch still work? Unless you keep this change, it is undone in {left} s.")
        }
    }
}

fn status(scan: &Scan) -> &'static str {
    match scan.hindrance {
        Some(Hindrance::Lent) => "The panel has the switch. Pick “Sinew's window” there to come back.",
        Some(Hindrance::NoSignal) => "The switch is waiting for its sensor.",
        Some(Hindrance::Moving) => "Press the switch to stop.",
        Some(Hindrance::Prompt(Prompt::Cued)) => {
            "The scan waits until the prompts end. Four quick presses interrupt them."
        }
        Some(Hindrance::Prompt(Prompt::TryOut)) => {
            "Try your muscles. To scan again, rest for 6 s or press four times quickly."
        }
        None if scan.walk.highlighted().is_none() => "Press the switch to scan this window.",
        None if scan.pace.is_automatic => "Press the switch when the highlight is on what you want.",
        None => "One switch moves the highlight, and the other picks.",
    }
}

pub fn highlight(mut contexts: EguiContexts, mut switch: ResMut<WindowSwitch>) {
    let (Ok(context), Some(active)) = (contexts.ctx_mut(), &mut switch.active) else { return };
    let Scan { walk, controls, keyboard, hindrance, .. } = &mut active.scan;
    if let Some(keyboard) = keyboard
        && let Some(field) = controls.rect_of(keyboard.field)
    {
        keyboard.show(context, field);
    }
    let Some(choice) = walk.highlighted().filter(|_| hindrance.is_none()) else { return };
    let painter = context.layer_painter(LayerId::new(Order::Tooltip, Id::new("highlight")));
    let group = walk
        .inner()
        .into_iter()
        .flatten()
        .map(|choice| controls.area(choice))
        .fold(Rect::NOTHING, Rect::union);
    if group.is_positive() {
        painter.rect_stroke(group.expand(8.0), RADIUS, Stroke::new(1.5, HIGHLIGHT), StrokeKind::Outside);
    }
    let area = controls.area(choice);
    if !area.is_positive() && *choice != Choice::Back {
        return;
    }
    match choice {
        Choice::Back if group.is_positive() => tag(&painter, group.center(), "Back"),
        Choice::Back => {}
        _ => frame(&painter, area),
    }
    let above = area.center_top() - vec2(0.0, 32.0);
    match choice {
        Choice::One(target) if target.action == Action::Decrement => tag(&painter, above, "Lower"),
        Choice::One(target) if target.action == Action::Increment => tag(&painter, above, "Higher"),
        _ => {}
    }
}

fn frame(painter: &Painter, area: Rect) {
    painter.rect_stroke(area, RADIUS, Stroke::new(8.0, Color32::BLACK), StrokeKind::Outside);
    let (fill, stroke) = (HIGHLIGHT.gamma_multiply(0.1), Stroke::new(5.0, HIGHLIGHT));
    painter.rect(area.expand(1.5), RADIUS, fill, stroke, StrokeKind::Outside);
}

/// Draws a choice that has no control of its own.
fn tag(painter: &Painter, centre: Pos2, word: &str) {
    let rect = Rect::from_center_size(centre, vec2(88.0, 34.0));
    frame(painter, rect);
    painter.rect_filled(rect.expand(2.0), RADIUS, HIGHLIGHT);
    painter.text(rect.center(), Align2::CENTER_CENTER, word, FontId::proportional(22.0), Color32::BLACK);
}
