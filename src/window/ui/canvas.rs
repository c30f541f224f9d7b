//! Where pages draw, and what holds for all of them: theme, scale and a visible focus.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy_egui::egui::{self, Id, LayerId, Order, Rect, Stroke, StrokeKind, Ui, UiBuilder};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};

use super::theme;
use crate::window::preferences::Preferences;

pub fn plugin(app: &mut App) {
    app.insert_resource(PageArea(Rect::ZERO))
        .configure_sets(EguiPrimaryContextPass, (Draw::Bars, Draw::Page).chain())
        .add_systems(
            EguiPrimaryContextPass,
            (apply_theme_and_scale.before(Draw::Bars), draw_focus_ring.after(Draw::Page)),
        );
}

/// The sets of `EguiPrimaryContextPass`.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub enum Draw {
    Bars,
    Page,
}

/// What the bars leave free.
#[derive(Resource)]
struct PageArea(Rect);

#[derive(SystemParam)]
pub struct Canvas<'w, 's> {
    contexts: EguiContexts<'w, 's>,
    page_area: ResMut<'w, PageArea>,
}

impl Canvas<'_, '_> {
    /// The page's area. It is clear, so 3D props show wherever nothing is drawn.
    pub fn page(&mut self) -> Option<Ui> {
        let rect = self.page_area.0;
        self.ui("page", rect)
    }

    /// Draws on the whole window, and leaves the rest to the page.
    pub fn frame(&mut self, draw: impl FnOnce(&mut Ui)) {
        let whole = self.contexts.ctx_mut().map_or(Rect::ZERO, |context| context.viewport_rect());
        if let Some(mut ui) = self.ui("chrome", whole) {
            draw(&mut ui);
            self.page_area.0 = ui.available_rect_before_wrap();
        }
    }

    fn ui(&mut self, name: &str, rect: Rect) -> Option<Ui> {
        let context =
            self.contexts.ctx_mut().ok().filter(|_| rect.width() > 200.0 && rect.height() > 100.0)?;
        let builder = UiBuilder::new().layer_id(LayerId::background()).max_rect(rect);
        Some(Ui::new(context.clone(), Id::new(name), builder))
    }
}

fn apply_theme_and_scale(
    mut contexts: EguiContexts,
    window: Single<&Window>,
    prefs: Res<Preferences>,
    mut has_theme: Local<bool>,
) {
    let Ok(context) = contexts.ctx_mut() else { return };
    if !std::mem::replace(&mut *has_theme, true) {
        theme::apply(context);
    }
    let [width, height] = theme::DESIGN_SIZE;
    let fit = (window.width() / width).min(window.height() / height).max(0.5);
    // In steps, since each new scale draws the font again.
    context.set_zoom_factor((fit * prefs.scale() * 20.0).round() / 20.0);
}

fn draw_focus_ring(mut contexts: EguiContexts) {
    let Ok(context) = contexts.ctx_mut() else { return };
    let Some(widget) = context.memory(egui::Memory::focused).and_then(|id| context.read_response(id)) else {
        return;
    };
    let painter = context.layer_painter(LayerId::new(Order::Tooltip, Id::new("focus")));
    if widget.interact_rect.is_positive() {
        let ring = widget.interact_rect.expand(2.0);
        painter.rect_stroke(ring, theme::RADIUS, Stroke::new(2.0, theme::TEXT), StrokeKind::Outside);
    }
}

/// A list that scrolls, and keeps whatever has the keyboard in view.
pub fn scrolling<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let shown = egui::ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        let shown = contents(ui);
        let focus = ui.memory(egui::Memory::focused).and_then(|id| ui.ctx().read_response(id));
        let before = ui.data_mut(|data| {
            std::mem::replace(data.get_temp_mut_or_default(ui.id()), focus.as_ref().map(|widget| widget.id))
        });
        // A widget that shows beyond the list's edge only lies over its hidden part.
        let is_listed = |widget: &egui::Response| {
            ui.min_rect().contains(widget.rect.center())
                && (!widget.interact_rect.is_positive() || ui.clip_rect().intersects(widget.interact_rect))
        };
        if let Some(widget) = focus.filter(|widget| before != Some(widget.id) && is_listed(widget)) {
            ui.scroll_to_rect(widget.rect.expand(24.0), None);
        }
        shown
    });
    shown.inner
}
