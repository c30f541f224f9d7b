use x11rb::CURRENT_TIME;
use x11rb::protocol::xkb::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{ConnectionExt as _, GrabMode, GrabStatus, ModMask};

use super::*;
use crate::devices::desktop::stand_in::*;

fn listen(services: Services, keys: &str) -> (Watcher, Heard<()>) {
    let (hear, heard) = listener();
    (watch_on(services, Chord::parse(keys).unwrap(), move || hear(())).unwrap(), heard)
}

/// Returns how many times an xdotool script presses the stop key, on a keyboard with these layouts.
fn presses(layouts: &str, keys: &str, script: &str) -> usize {
    let screen = Screen::start();
    screen.run(&format!("setxkbmap {layouts}"));
    let (_watcher, heard) = listen(screen.services(), keys);
    screen.run(&format!("xdotool {script}"));
    screen.display.get_input_focus().unwrap().reply().unwrap();
    // The watch reads all that it was sent before it finds that the server has gone.
    drop(screen);
    heard.rest().len()
}

#[test]
fn a_stop_key_is_one_key_with_modifiers() {
    for good in ["Ctrl+Alt+X", "pause", "Super + Esc", "RightCtrl+F12", "Ctrl+Numpad+"] {
        check(good).unwrap();
    }
    for (bad, advice) in [
        ("", "empty"),
        ("Ctrl+Alt", "one key"),
        ("Ctrl+A+B", "one key"),
        ("Ctrl+Puase", "Pause"),
        ("Ctrl+MouseLeft", "not on the keyboard"),
        ("Shift+X", "add Ctrl"),
        ("Ctrl+!", "Shift+1"),
        ("\x1b[2J", "control character"),
        (&"Ctrl+".repeat(30), "100 bytes"),
    ] {
        assert!(refusal(check(bad)).contains(advice), "{bad}");
    }
}

#[test]
fn only_the_whole_chord_stops_whatever_else_is_held_or_locked() {
    for (keys, script, expected) in [
        ("Ctrl+Alt+X", "key x ctrl+x alt+x ctrl+alt+c ctrl+alt ctrl alt x ctrl+alt+x", 1),
        ("Ctrl+Alt+X", "keydown 105 keydown 108 key 53 53", 2),
        ("Ctrl+Alt+X", "key Caps_Lock Num_Lock keydown w keydown shift key ctrl+alt+x", 1),
        ("Pause", "key Pause Home ctrl+Pause", 2),
    ] {
        assert_eq!(presses("us", keys, script), expected, "{script}");
    }
}

#[test]
fn the_key_is_found_in_each_layout() {
    // On a US keyboard, 52 is Z, 29 is Y, and 108 is the right Alt key, which in German is AltGr.
    let script = "key ctrl+alt+52 ctrl+alt+29 ctrl+alt+29 ctrl+108+29";
    for (layouts, expected) in [("de", 2), ("ru", 1), ("ru,fr", 0)] {
        assert_eq!(presses(layouts, "Ctrl+Alt+Z", script), expected, "{layouts}");
    }
    assert_eq!(presses("ru,fr", "Ctrl+Alt+Z", "key ctrl+alt+25"), 1);
}

#[test]
fn several_watches_hear_it_through_a_grab_sticky_keys_and_a_change_of_layout() {
    let screen = Screen::start();
    let display = &screen.display;
    let watches = [(); 2].map(|()| listen(screen.services(), "Ctrl+Alt+Z"));
    let all_hear = |script: &str| {
        screen.run(&format!("xdotool {script}"));
        watches.iter().for_each(|(_, heard)| heard.next());
    };
    let game = screen.window("game\0Game\0", true);
    let grab = display.grab_keyboard(false, game, CURRENT_TIME, GrabMode::ASYNC, GrabMode::ASYNC).unwrap();
    assert_eq!(grab.reply().unwrap().status, GrabStatus::SUCCESS);
    all_hear("key ctrl+alt+z");

    screen.run("setxkbmap de");
    all_hear("key ctrl+alt+29");

    display.xkb_use_extension(1, 0).unwrap().reply().unwrap();
    let (core, both) = (xkb::ID::USE_CORE_KBD.into(), ModMask::CONTROL | ModMask::M1);
    let stick =
        display.xkb_latch_lock_state(core, both, both, false, xkb::Group::M1, ModMask::default(), false, 0);
    stick.unwrap().check().unwrap();
    all_hear("key 29");
}

#[test]
fn on_wayland_the_portal_binds_the_key_and_does_so_again_when_it_restarts() {
    let daemon = Daemon::start();
    let portal = daemon.serve("portal yes");
    let (watcher, heard) = listen(Services { is_wayland: true, ..daemon.services() }, "Ctrl+Super+X");
    assert_eq!(portal.lines.next(), "Stop Sinew: CTRL+LOGO+x");
    ["Activated other", "Deactivated", "Activated"].into_iter().for_each(|line| portal.tell(line));
    heard.next();
    drop(portal);
    let portal = daemon.serve("portal yes");
    assert_eq!(portal.lines.next(), "Stop Sinew: CTRL+LOGO+x");
    portal.tell("Activated");
    heard.next();
    drop(watcher);
    heard.ends();
}

#[test]
fn a_portal_that_is_missing_or_declines_leads_to_advice() {
    let daemon = Daemon::start();
    let wayland = Services { is_wayland: true, ..daemon.services() };
    let advice = |services| refusal(watch_on(services, Chord::parse("Pause").unwrap(), || ()));
    let without_bus = advice(Services { session_bus: None, ..wayland.clone() });
    let without_portal = advice(wayland.clone());
    let [declined, keyless] = ["portal no", "portal keyless"].map(|role| {
        let _portal = daemon.serve(role);
        advice(wayland.clone())
    });
    for (text, cause) in [
        (without_bus, "D-Bus"),
        (without_portal, "no GlobalShortcuts"),
        (declined, "declined"),
        (keyless, "no key"),
    ] {
        assert!(text.contains(cause) && text.contains("exec sinew stop"), "{text}");
    }

    let (portal, notifications) = (daemon.serve("portal later"), daemon.serve("notifications"));
    let brief = Services { patience: std::time::Duration::from_millis(300), ..wayland };
    let mut attempts =
        std::iter::repeat_with(|| watch_on(brief.clone(), Chord::parse("Pause").unwrap(), || ()));
    let _watcher = attempts.by_ref().take(100).find_map(Result::ok).unwrap();
    assert_eq!(portal.lines.next(), "Stop Sinew: Pause");
    portal.tell("decline");
    assert!(notifications.lines.next().contains("declined; bind the command `sinew stop`"));
}
