use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::randr::{ConnectionExt as _, MonitorInfo};
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt as _, EventMask, ImageFormat, StackMode, Window,
};

use super::*;
use crate::devices::desktop::icon::colour;
use crate::devices::desktop::stand_in::*;

fn state(activity: Activity) -> OverlayState {
    OverlayState { activity, mapping: "arrows".into(), ..OverlayState::default() }
}

/// Shows the overlay, and returns its window too.
fn open(screen: &Screen) -> (Overlay, Window) {
    let overlay = Overlay::start_on(screen.services()).unwrap();
    overlay.show(state(Activity::Awake));
    let is_ours = |id: &Window| {
        screen.display.names(*id).unwrap().is_some_and(|names| names == ["sinew-overlay", "Sinew"])
    };
    let window = stack(screen).into_iter().rfind(is_ours).unwrap();
    eventually(|| shows(screen, Activity::Awake));
    (overlay, window)
}

fn stack(screen: &Screen) -> Vec<Window> {
    screen.display.query_tree(screen.display.root).unwrap().reply().unwrap().children
}

/// Whether an activity's colour is on the screen, in its bottom right corner.
fn shows(screen: &Screen, activity: Activity) -> bool {
    let image = screen.display.get_image(ImageFormat::Z_PIXMAP, screen.display.root, 500, 500, 100, 100, !0);
    image
        .unwrap()
        .reply()
        .unwrap()
        .data
        .chunks(4)
        .any(|pixel| [pixel[2], pixel[1], pixel[0]] == colour(activity))
}

fn raise(screen: &Screen, window: Window) {
    let top = ConfigureWindowAux::new().stack_mode(StackMode::ABOVE);
    screen.display.configure_window(window, &top).unwrap().check().unwrap();
}

#[test]
fn it_shows_each_activity_and_takes_no_click_or_key() {
    let screen = Screen::start();
    let _openbox = screen.window_manager();
    let xev = screen.open("stdbuf -oL xev -geometry 800x580+0+0 -event button -event keyboard -event focus");
    xev.lines.until(|line| line.starts_with("FocusIn"));
    let (overlay, window) = open(&screen);
    for activity in [Activity::Asleep, Activity::Lost] {
        overlay.show(state(activity));
        eventually(|| shows(&screen, activity));
    }
    screen.run("xdotool key a mousemove 700 555 click 1");
    assert!(
        xev.lines
            .until(|line| line.starts_with("KeyPress") || line.starts_with("ButtonPress"))
            .starts_with("Key")
    );
    xev.lines.until(|line| line.starts_with("ButtonPress"));

    overlay.show(state(Activity::Locked));
    eventually(|| !screen.is_visible(window));
    overlay.show(state(Activity::Awake));
    eventually(|| shows(&screen, Activity::Awake));
    drop(overlay);
    eventually(|| !stack(&screen).contains(&window));
}

#[test]
fn it_rises_above_games_but_not_above_a_locker() {
    let screen = Screen::start();
    let (_overlay, window) = open(&screen);
    let games = [false, true].map(|is_unmanaged| {
        let game = screen.window("game\0Game\0", is_unmanaged);
        eventually(|| shows(&screen, Activity::Awake));
        game
    });
    screen.display.grab_server().unwrap();
    raise(&screen, games[0]);
    let locker = screen.window("i3lock\0i3lock\0", true);
    screen.display.ungrab_server().unwrap();
    eventually(|| stack(&screen) == [games[1], games[0], window, locker]);
}

#[test]
fn it_gives_way_to_a_window_that_fights_for_the_top() {
    let screen = Screen::start();
    let (_overlay, window) = open(&screen);
    screen.display.listen(window, EventMask::STRUCTURE_NOTIFY).unwrap();
    let rival = screen.window("rival\0Rival\0", true);
    // Without a truce, the overlay would rise every 100 ms and there would never be a calm.
    let mut calm_checks = 0;
    eventually(|| {
        calm_checks += 1;
        while let Some(event) = screen.display.poll_for_event().unwrap() {
            if matches!(event, Event::ConfigureNotify(_)) {
                raise(&screen, rival);
                calm_checks = 0;
            }
        }
        calm_checks == 60
    });
    screen.window("game\0Game\0", false);
    eventually(|| shows(&screen, Activity::Awake));
}

#[test]
fn it_follows_the_primary_monitor_and_the_density() {
    let screen = Screen::start();
    let (display, (overlay, window)) = (&screen.display, open(&screen));
    let lies_at = |expected| {
        eventually(|| {
            display
                .top_window(window)
                .unwrap()
                .is_some_and(|top| (top.area.x, top.area.y, top.area.width) == expected)
        });
    };
    lies_at((534, 528, 250));
    let name = display.atom("left").unwrap();
    let monitor = MonitorInfo { name, primary: true, width: 600, height: 400, ..Default::default() };
    display.randr_set_monitor(display.root, monitor).unwrap().check().unwrap();
    lies_at((334, 328, 250));
    screen.set_text(display.root, "RESOURCE_MANAGER", b"Xft.antialias:\t1\nXft.dpi:\t192\n");
    lies_at((68, 256, 500));
    let long = || Some("\u{202e}W手\0 ".repeat(5000));
    overlay.show(OverlayState { layer: long(), gesture: long(), note: long(), ..state(Activity::Lost) });
    lies_at((68, 80, 500));
}

#[test]
fn a_frozen_server_holds_up_no_caller() {
    assert!(refusal(Overlay::start_on(Services { is_wayland: true, ..no_services() })).contains("XWayland"));
    let screen = Screen::start();
    let (overlay, _) = open(&screen);
    screen.server.signal("STOP");
    (0..20_000).for_each(|number| {
        overlay.show(OverlayState { gesture: Some(number.to_string()), ..state(Activity::Awake) })
    });
    let shared = std::sync::Arc::downgrade(&overlay.0.state);
    drop(overlay);
    eventually(|| shared.strong_count() == 0);
}
