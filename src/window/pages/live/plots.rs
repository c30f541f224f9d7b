//! Plots of a sensor's signal. Each fills the space that is left in its `Ui`.

use std::f32::consts::TAU;

use bevy_egui::egui::{Align2, Color32, FontId, Mesh, Pos2, Rect, Shape, Stroke, Ui, Vec2, pos2, vec2};

use crate::bridge::SensorView;
use crate::window::history::{BARS, SHOWN_S, SensorHistory};
use crate::window::ui::spoken;
use crate::window::ui::theme::{ACCENT, BACKDROP, LINE, MUTED, RAISED, TEXT, TRACE, WARN};

/// The heat map's range above rest, in natural log amplitude. It is a factor of 30.
const HEAT_RANGE: f32 = 3.4;
/// A gauge's full scale, as a multiple of its threshold.
const HEADROOM: f32 = 3.0;

fn label(ui: &Ui, at: Pos2, anchor: Align2, text: impl ToString, colour: Color32) {
    ui.painter().text(at, anchor, text, FontId::proportional(13.0), colour);
}

/// Returns the space that is left, and names it for a screen reader.
fn plot_area(ui: &Ui, name: &str) -> Rect {
    let rect = ui.available_rect_before_wrap();
    spoken::picture(&spoken::area(ui, rect, name), name);
    rect
}

/// Draws the last few seconds of each channel. All channels share one scale, so that a resting channel looks
/// quiet.
pub fn traces(ui: &mut Ui, sensor_history: &SensorHistory) {
    let whole = plot_area(ui, "A plot of each channel's signal");
    let (area, lane) =
        (whole.with_min_x(whole.left() + 26.0), whole.height() / sensor_history.traces.len() as f32);
    let mut swings: Vec<_> =
        sensor_history.traces.iter().flat_map(|(_, bars)| bars).map(|[low, high]| high - low).collect();
    swings.sort_unstable_by(f32::total_cmp);
    let usual = swings.get(swings.len() / 4).copied().unwrap_or(0.0);
    let extent = |bars: &std::collections::VecDeque<[f32; 2]>| {
        let centre = bars.iter().map(|[low, high]| low + high).sum::<f32>() / (2 * bars.len()) as f32;
        (centre, bars.iter().map(|[low, high]| (high - centre).max(centre - low)).fold(0.0, f32::max))
    };
    let reach = sensor_history
        .traces
        .iter()
        .map(|(_, bars)| extent(bars).1)
        .fold((12.0 * usual).max(1e-12), f32::max);
    let (mut mesh, width) = (Mesh::default(), area.width() / BARS as f32);
    for (n, (channel, bars)) in sensor_history.traces.iter().enumerate() {
        let (middle, centre) = (area.top() + (n as f32 + 0.5) * lane, extent(bars).0);
        label(ui, pos2(whole.left(), middle), Align2::LEFT_CENTER, channel + 1, MUTED);
        let y = |value: f32| middle - 0.48 * lane * (value - centre) / reach;
        for (age, [low, high]) in bars.iter().rev().enumerate() {
            let right = area.right() - age as f32 * width;
            mesh.add_colored_rect(
                Rect::from_x_y_ranges(right - width..=right, y(*high) - 0.6..=y(*low) + 0.6),
                TRACE,
            );
        }
    }
    ui.painter().add(mesh);
}

/// Draws each electrode's level. An armband is a ring of bars, whose length and brightness show the level. A
/// grid has a cell for each electrode.
pub fn heat_map(ui: &mut Ui, view: &SensorView) {
    let (area, layout) = (plot_area(ui, "A map of each electrode's level"), view.info.layout());
    let mut sorted = view.levels.clone();
    sorted.sort_unstable_by(f32::total_cmp);
    // Take the resting level to be the recent minimum of the median channel.
    let (typical, seconds) =
        (sorted.get(sorted.len() / 2).copied().unwrap_or(0.0), ui.input(|input| input.stable_dt));
    let rest = ui.data_mut(|data| {
        let rest = data.get_temp_mut_or(ui.id().with(&view.name), typical);
        *rest = typical.min(*rest + 0.05 * seconds.min(1.0)).max(typical - HEAT_RANGE);
        *rest
    });
    let heats = view.levels.iter().map(|level| ((level - rest) / HEAT_RANGE).clamp(0.0, 1.0)).enumerate();
    if layout.columns > 1 {
        let side = (area.width() / layout.rows as f32).min(area.height() / layout.columns as f32);
        let corner = area.center() - vec2(layout.rows as f32, layout.columns as f32) * side / 2.0;
        for (channel, heat) in heats {
            let at =
                corner + vec2((channel / layout.columns) as f32, (channel % layout.columns) as f32) * side;
            ui.painter().rect_filled(Rect::from_min_size(at, Vec2::splat(side - 1.0)), 2, glow(heat));
        }
        return;
    }
    let (outer, slice) = (area.size().min_elem().max(0.0) / 2.0, TAU / layout.rows as f32);
    let (inner, mut mesh) = (0.45 * outer, Mesh::default());
    let at = |turn: f32, radius: f32| area.center() + radius * Vec2::angled(turn * slice - TAU / 4.0);
    for (channel, heat) in heats {
        let (steps, half) = (1 + 64 / layout.rows as u32, 0.5 - (0.04 / slice).min(0.1));
        for (reach, colour) in [(1.0, BACKDROP), (0.1 + 0.9 * heat, glow(0.2 + 0.8 * heat))] {
            let first = mesh.vertices.len() as u32;
            for step in 0..=steps {
                let turn = channel as f32 + half * (2.0 * step as f32 / steps as f32 - 1.0);
                mesh.colored_vertex(at(turn, inner), colour);
                mesh.colored_vertex(at(turn, inner + reach * (outer - inner)), colour);
            }
            (first..first + 2 * steps).for_each(|n| mesh.add_triangle(n, n + 1, n + 2));
        }
        if layout.rows <= 16 && inner * slice > 22.0 {
            label(ui, at(channel as f32, inner - 12.0), Align2::CENTER_CENTER, channel + 1, MUTED);
        }
    }
    ui.painter().add(mesh);
}

/// Returns the colour for a heat from 0 to 1. The colours get steadily lighter, so that they can be read
/// without colour vision.
fn glow(heat: f32) -> Color32 {
    let stops = [RAISED, Color32::from_rgb(44, 110, 190), ACCENT, Color32::from_rgb(255, 244, 190)];
    let at = (3.0 * heat).clamp(0.0, 2.999);
    stops[at as usize].lerp_to_gamma(stops[at as usize + 1], at.fract())
}

/// Draws each gauge's level as a line, and its threshold as a dashed line.
pub fn gauges(ui: &mut Ui, sensor_history: &SensorHistory) {
    let Some((now, newest)) = sensor_history.gauges.back() else { return };
    let whole = plot_area(ui, "A plot of each level and its threshold");
    let lane = whole.height() / newest.len() as f32;
    for (n, gauge) in newest.iter().enumerate() {
        let top = whole.top() + n as f32 * lane;
        let area = Rect::from_x_y_ranges(whole.x_range(), top..=top + lane - 6.0);
        ui.painter().rect_filled(area, 4, BACKDROP);
        let history = || sensor_history.gauges.iter().filter_map(|(t, gauges)| Some((t, gauges.get(n)?)));
        let peak = history().map(|(_, gauge)| gauge.level).fold(1e-12, f32::max);
        let full = gauge.threshold.map_or(peak, |threshold| (HEADROOM * threshold).max(1e-12));
        let point = |t: &f64, value: f32| {
            let x = area.right() - ((now - t) / SHOWN_S) as f32 * area.width();
            pos2(x, area.bottom() - 2.0 - (area.height() - 4.0) * (value / full).clamp(0.0, 1.0))
        };
        let threshold: Vec<_> = history().filter_map(|(t, gauge)| Some(point(t, gauge.threshold?))).collect();
        let is_over = gauge.threshold.is_some_and(|threshold| gauge.level > threshold);
        ui.painter().extend(Shape::dashed_line(&threshold, Stroke::new(1.0, WARN), 5.0, 4.0));
        let levels = history().map(|(t, gauge)| point(t, gauge.level)).collect();
        ui.painter().add(Shape::line(levels, Stroke::new(1.6, TRACE)));
        ui.painter().hline(area.x_range(), area.bottom(), Stroke::new(1.0, LINE));
        let ink = if is_over { TEXT } else { MUTED };
        let name = ui.painter().layout_no_wrap(gauge.name.into(), FontId::proportional(13.0), ink);
        ui.painter().rect_filled(Rect::from_min_size(area.min, name.size() + vec2(12.0, 4.0)), 4, BACKDROP);
        ui.painter().galley(area.min + vec2(6.0, 2.0), name, ink);
    }
}
