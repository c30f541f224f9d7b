//! The banner that asks for the one-gesture calibration when the armband seems to have moved.

use bevy::prelude::*;
use bevy_egui::EguiPrimaryContextPass;
use bevy_egui::egui::{Align, Frame, Layout, Margin, Panel};

use super::bridge_handle::BridgeHandle;
use super::page::Page;
use super::pages::train::TrainingRequest;
use super::ui::canvas::{Canvas, Draw};
use super::ui::theme::{PANEL, WARN};
use super::ui::widgets::Mark;
use crate::runtime::Status;

pub(super) fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, draw.after(Draw::Bars).before(Draw::Page));
}

fn draw(
    mut canvas: Canvas,
    bridge: Res<BridgeHandle>,
    (current_page, mut next_page): (Res<State<Page>>, ResMut<NextState<Page>>),
    mut is_dismissed: Local<bool>,
    mut commands: Commands,
) {
    let lender = bridge.background.status.as_ref().filter(|_| bridge.background.borrowed.is_some());
    let seems_moved = lender.is_some_and(Status::seems_moved)
        || bridge.snapshot.sensors.iter().any(|view| view.seems_moved);
    *is_dismissed &= seems_moved;
    // Leaving the page would land a drone.
    let has_vehicle =
        bridge.real_outputs && bridge.snapshot.outputs.iter().any(|output| output.family.is_vehicle());
    if !seems_moved || *is_dismissed || has_vehicle || matches!(**current_page, Page::Train | Page::Start) {
        return;
    }
    canvas.above_page("moved", |ui| {
        let bar = Frame::new().fill(PANEL.lerp_to_gamma(WARN, 0.14)).inner_margin(Margin::symmetric(14, 8));
        Panel::top("moved").resizable(false).frame(bar).show(ui, |ui| {
            ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
                *is_dismissed = ui.button("Not now").clicked();
                if ui.button("Calibrate").clicked() {
                    commands.insert_resource(TrainingRequest::calibration(**current_page));
                    next_page.set(Page::Train);
                }
                ui.vertical(|ui| {
                    Mark::Warning.line(ui, "The armband seems to have moved. One gesture calibrates it.")
                });
            });
        });
    });
}
