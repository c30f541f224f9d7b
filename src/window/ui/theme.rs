//! Colours, fonts and spacing. A colour that carries meaning is always paired with a word or a shape.

use bevy::color::Color;
use bevy_egui::egui::{Color32, Context, CornerRadius, FontId, Stroke, Style, TextStyle, Theme, vec2};

pub const BACKDROP: Color32 = Color32::from_rgb(13, 17, 23);
pub const PANEL: Color32 = Color32::from_rgb(22, 28, 37);
pub const RAISED: Color32 = Color32::from_rgb(37, 46, 59);
pub const LINE: Color32 = Color32::from_rgb(54, 65, 81);
pub const TEXT: Color32 = Color32::from_rgb(240, 244, 248);
pub const MUTED: Color32 = Color32::from_rgb(166, 178, 194);
/// For what is awake, working or chosen.
pub const ACCENT: Color32 = Color32::from_rgb(56, 220, 190);
/// For what was dropped, is unsure or needs attention.
pub const WARN: Color32 = Color32::from_rgb(255, 192, 84);
/// For stopping, and for failures.
pub const DANGER: Color32 = Color32::from_rgb(255, 118, 112);
/// For signal traces.
pub const TRACE: Color32 = Color32::from_rgb(120, 184, 255);
pub const RADIUS: u8 = 8;
/// The size that every page is laid out for. A larger window scales it up.
pub const DESIGN_SIZE: [f32; 2] = [1280.0, 720.0];
/// A bar narrower than this shows only its essentials.
pub const WIDE_BAR: f32 = 1100.0;

/// Converts an egui colour to a Bevy one.
pub fn bevy(colour: Color32) -> Color {
    Color::srgb_u8(colour.r(), colour.g(), colour.b())
}

pub fn apply(context: &Context) {
    context.set_theme(Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(style);
}

fn style(style: &mut Style) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(14.0)),
        (TextStyle::Body, FontId::proportional(16.0)),
        (TextStyle::Button, FontId::proportional(16.0)),
        (TextStyle::Heading, FontId::proportional(26.0)),
        (TextStyle::Monospace, FontId::monospace(14.0)),
    ]
    .into();
    style.interaction.selectable_labels = false;
    let spacing = &mut style.spacing;
    (spacing.item_spacing, spacing.button_padding) = (vec2(10.0, 8.0), vec2(12.0, 6.0));
    (spacing.interact_size.y, spacing.icon_width, spacing.icon_width_inner) = (24.0, 18.0, 10.0);
    (spacing.slider_width, spacing.combo_height) = (180.0, 400.0);
    spacing.scroll.dormant_handle_opacity = 0.6;
    let visuals = &mut style.visuals;
    (visuals.panel_fill, visuals.window_fill, visuals.window_stroke) = (PANEL, PANEL, Stroke::new(1.0, LINE));
    (visuals.extreme_bg_color, visuals.faint_bg_color, visuals.code_bg_color) = (BACKDROP, RAISED, RAISED);
    (visuals.weak_text_color, visuals.warn_fg_color, visuals.error_fg_color) = (Some(MUTED), WARN, DANGER);
    visuals.selection.bg_fill = RAISED.lerp_to_gamma(ACCENT, 0.25);
    (visuals.selection.stroke, visuals.slider_trailing_fill) = (Stroke::new(1.5, TEXT), true);
    let widgets = &mut visuals.widgets;
    for (widget, fill, edge) in [
        (&mut widgets.noninteractive, PANEL, LINE),
        (&mut widgets.inactive, RAISED, LINE),
        (&mut widgets.hovered, LINE, MUTED),
        (&mut widgets.active, LINE, MUTED),
        (&mut widgets.open, LINE, MUTED),
    ] {
        (widget.bg_fill, widget.weak_bg_fill, widget.expansion) = (fill, fill, 0.0);
        (widget.bg_stroke, widget.fg_stroke) = (Stroke::new(1.0, edge), Stroke::new(1.5, TEXT));
        widget.corner_radius = CornerRadius::same(RADIUS - 2);
    }
}
