use x11rb::protocol::xproto::{ConnectionExt as _, ImageFormat};

use super::picture::HIGHLIGHT;
use super::*;
use crate::devices::desktop::stand_in::*;
use crate::model::scan::{Area, ChoiceView, Guide, Highlight};

fn view(highlight: Highlight) -> PanelView {
    let row = ["a", "b", &"long ".repeat(50), "手\u{202e}\n\u{7}"];
    let row = row.map(|label| ChoiceView { label: label.into(), is_on: false });
    PanelView { rows: vec![row.into(); 3], highlight: Some(highlight), scale: 1.0, ..PanelView::default() }
}

/// Returns the top left corner of the highlight, if it is on the screen.
fn highlight(screen: &Screen) -> Option<(usize, usize)> {
    let image = screen.display.get_image(ImageFormat::Z_PIXMAP, screen.display.root, 0, 0, 800, 600, !0);
    let pixels = image.unwrap().reply().unwrap().data;
    pixels
        .chunks(4)
        .position(|pixel| [pixel[2], pixel[1], pixel[0]] == HIGHLIGHT)
        .map(|at| (at % 800, at / 800))
}

#[test]
fn it_stays_on_top_and_takes_no_click_or_key_even_on_a_guide() {
    let screen = Screen::start();
    let _openbox = screen.window_manager();
    let panel = Panel::start_on(screen.services()).unwrap();
    panel.show(Some(PanelView { guides: vec![Guide::Line(Area::line(0, 0.5))], ..view(Highlight::Row(0)) }));
    eventually(|| highlight(&screen).is_some());
    let xev = screen.open("stdbuf -oL xev -geometry 800x580+0+0 -event button -event keyboard -event focus");
    xev.lines.until(|line| line.starts_with("FocusIn"));
    eventually(|| highlight(&screen).is_some_and(|(x, y)| x < 100 && y > 400));
    screen.run("xdotool mousemove 400 555 click 1 key a");
    xev.lines.until(|line| line.starts_with("ButtonPress"));
    xev.lines.until(|line| line.starts_with("KeyPress"));

    panel.show(Some(PanelView { is_at_top: true, ..view(Highlight::Choice(1, 2)) }));
    eventually(|| highlight(&screen).is_some_and(|(x, y)| x > 350 && y < 100));
    panel.show(None);
    eventually(|| highlight(&screen).is_none());
}

#[test]
fn the_largest_panel_is_shrunk_to_fit_the_screen() {
    let screen = Screen::start();
    let panel = Panel::start_on(screen.services()).unwrap();
    panel.show(Some(PanelView { scale: 3.0, ..view(Highlight::Choice(2, 3)) }));
    eventually(|| highlight(&screen).is_some());
    drop(screen);
    eventually(|| panel.has_ended());
}

#[test]
fn wayland_without_xwayland_is_named_with_the_way_round() {
    let message = refusal(Panel::start_on(Services { is_wayland: true, ..no_services() }));
    assert!(message.contains("install `xwayland`") && message.contains("Morse"), "{message}");
}
