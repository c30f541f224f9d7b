use x11rb::protocol::xproto::{AtomEnum, ConnectionExt as _, PropMode};
use x11rb::wrapper::ConnectionExt as _;

use super::*;
use crate::devices::desktop::stand_in::*;

fn application(names: [&str; 2], title: &str) -> Option<Application> {
    Some(Application { names: names.map(Into::into).into(), title: title.into() })
}

#[test]
fn the_active_window_and_its_title_are_followed_under_a_window_manager_that_starts_later() {
    let (screen, (hear, heard)) = (Screen::start(), listener());
    let watcher = watch_on(screen.services(), hear).unwrap();
    assert_eq!(heard.so_far(), [None]);
    let _openbox = screen.window_manager();
    let editor = screen.window("edit\0Editor\0", false);
    heard.until(|now| *now == application(["edit", "Editor"], ""));
    screen.set_text(editor, "WM_NAME", b"caf\xe9");
    assert_eq!(heard.next(), application(["edit", "Editor"], "café"));
    screen.set_text(editor, "_NET_WM_NAME", "Привет\n\x1b[2J\u{202e}!".as_bytes());
    assert_eq!(heard.next(), application(["edit", "Editor"], "Привет [2J!"));
    screen.set_text(editor, "_NET_WM_NAME", "手".repeat(20_000).as_bytes());
    let long = application(["edit", "Editor"], &"手".repeat(500));
    assert_eq!(heard.next(), long);

    let game = screen.window("game\0Game\0", false);
    heard.until(|now| *now == application(["game", "Game"], ""));
    screen.display.destroy_window(game).unwrap().check().unwrap();
    heard.until(|now| *now == long);
    drop(watcher);
    heard.ends();
}

#[test]
fn an_active_window_that_is_gone_is_no_application() {
    let (screen, (hear, heard)) = (Screen::start(), listener());
    let (display, active) = (&screen.display, screen.display.atom("_NET_ACTIVE_WINDOW").unwrap());
    let activate = |window| {
        display
            .change_property32(PropMode::REPLACE, display.root, active, AtomEnum::WINDOW, &[window])
            .unwrap()
            .check()
            .unwrap();
    };
    let [first, second] = ["a\0A\0", "b\0B\0"].map(|class| screen.window(class, false));
    activate(first);
    let _watcher = watch_on(screen.services(), hear).unwrap();
    assert_eq!(heard.so_far(), [application(["a", "A"], "")]);
    display.destroy_window(first).unwrap().check().unwrap();
    assert_eq!(heard.next(), None);
    [0x7ff_fff0, display.root, second].into_iter().for_each(activate);
    assert_eq!(heard.next(), application(["b", "B"], ""));
}

#[test]
fn wayland_a_missing_display_and_a_frozen_one_are_explained() {
    let (screen, (hear, heard)) = (Screen::start(), listener());
    assert!(refusal(watch_on(Services { is_wayland: true, ..screen.services() }, drop)).contains("Wayland"));
    assert!(refusal(watch_on(no_services(), drop)).contains("set DISPLAY"));
    screen.server.signal("STOP");
    assert!(refusal(watch_on(impatient(screen.services()), hear)).contains("does not answer"));
    heard.ends();
}
