//! The area that pages draw in, and what applies to all of them: the theme, the scale and the focus ring.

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

/// The system sets of `EguiPrimaryContextPass`. The bars are drawn first, and the page gets the area that is
/// left.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub enum Draw {
    Bars,
    Page,
}

/// The part of the window that the bars leave free.
#[derive(Resource)]
struct PageArea(Rect);

/// A system parameter that gives a page its `Ui`.
#[derive(SystemParam)]
pub struct Canvas<'w, 's> {
    contexts: EguiContexts<'w, 's>,
    page_area: ResMut<'w, PageArea>,
}

impl Canvas<'_, '_> {
    /// Returns a `Ui` for the page's area, or `None` if that is too small. It is transparent, so 3D objects
    /// show wherever nothing is drawn.
    pub fn page(&mut self) -> Option<Ui> {
        let rect = self.page_area.0;
        self.ui("page", rect)
    }

    /// Calls `draw` with the whole window, and gives the page the area that `draw` leaves free.
    pub(super) fn frame(&mut self, draw: impl FnOnce(&mut Ui)) {
        let whole = self.contexts.ctx_mut().map_or(Rect::ZERO, |context| context.viewport_rect());
        if let Some(mut ui) = self.ui("chrome", whole) {
            draw(&mut ui);
            self.page_area.0 = ui.available_rect_before_wrap();
        }
    }

    /// Calls `draw` with the page's area, and gives the page what `draw` leaves free. Call it before the page is
    /// drawn.
    pub fn above_page(&mut self, name: &str, draw: impl FnOnce(&mut Ui)) {
        if let Some(mut ui) = self.ui(name, self.page_area.0) {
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
    // Round the scale to steps, since each new scale makes egui rasterise the font again.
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

/// Shows `contents` in a vertical scroll area that keeps the focused widget in view.
pub fn scrolling<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let shown = egui::ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        let shown = contents(ui);
        let focus = ui.memory(egui::Memory::focused).and_then(|id| ui.ctx().read_response(id));
        let before = ui.data_mut(|data| {
            std::mem::replace(data.get_temp_mut_or_default(ui.id()), focus.as_ref().map(|widget| widget.id))
        });
        // A widget that is visible outside the scroll area is not in the list, even if it overlaps the list's
        // hidden part.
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
