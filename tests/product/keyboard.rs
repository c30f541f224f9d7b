//! Gestures of the simulated arm reach an X client as keys, clicks and wheel steps.

use crate::support::{Desktop, Run, in_own_network, mapping};

/// Returns the input that `xev` sees when the simulated arm performs `script`.
fn input(script: &str, bindings: &str) -> String {
    let desktop = Desktop::start();
    let mut run = Run::start(&mapping("", None, bindings), &format!("sim:{script}"), Some(&desktop));
    assert!(run.wait().success());
    run.messages.wait_for(&[&format!("keys: X11 display {}", desktop.display)]);
    desktop.all_input()
}

#[test]
fn taps_holds_combinations_and_media_keys() {
    let bindings = r#"
        (on: "right", to: "keys", action: Tap("Right")),
        (on: "fist", to: "keys", action: Hold("Space")),
        (on: "left", to: "keys", action: Tap("Ctrl+C")),
        (on: "rotate_cw", to: "keys", action: Tap("PlayPause")),
    "#;
    assert_eq!(
        input("right,fist:1,left,rotate_cw", bindings),
        "+Right -Right +space -space +Control_L +c -c -Control_L +XF86AudioPlay -XF86AudioPlay"
    );
}

#[test]
fn text_is_typed_as_written() {
    let seen = input("fist,rest:1", r#"(on: "fist", to: "keys", action: Type("Hii é!\n"))"#);
    let pressed: Vec<_> = seen.split(' ').filter_map(|stroke| stroke.strip_prefix('+')).collect();
    assert_eq!(pressed, ["H", "i", "i", "space", "eacute", "exclam", "Return"]);
}

#[test]
fn mouse_buttons_and_the_wheel() {
    let bindings = r#"
        (on: "fist", to: "keys", action: Hold("MouseLeft")),
        (on: "right", to: "keys", action: Tap("MouseRight")),
        (on: "rotate_cw", to: "keys", action: Tap("ScrollUp")),
        (on: "left", to: "keys", action: Tap("ScrollDown")),
    "#;
    assert_eq!(
        input("fist,right,rotate_cw,left", bindings),
        "+button1 -button1 +button3 -button3 +button4 -button4 +button5 -button5"
    );
}

#[test]
fn the_pointer_moves_while_the_gesture_lasts() {
    let desktop = Desktop::start();
    // These speeds are far below a pixel a step, and too slow to reach the edge of the small screen.
    let bindings = r#"
        (on: "fist", to: "keys", action: Analog(from: Held, drives: "PointerUp", scale: 8)),
        (on: "fist", to: "keys", action: Analog(from: Held, drives: "PointerRight", scale: 4)),
        (on: "right", to: "keys", action: Tap("A")),
        (on: "left", to: "keys", action: Tap("B")),
    "#;
    let [x, y] = desktop.pointer();
    let _run =
        Run::start(&mapping("", None, bindings), "sim:fist:1.5,rest,right,left,rest:600", Some(&desktop));
    desktop.input.wait_for(&["+a"]);
    let stopped = desktop.pointer();
    let (right, up) = (stopped[0] - x, y - stopped[1]);
    assert!(0 < right && right < up && up < y, "it went {right} right and {up} up");
    desktop.input.wait_for(&["+b"]);
    assert_eq!(desktop.pointer(), stopped);
}

const FIST_TAPS_A: &str = r#"(on: "fist", to: "keys", action: Tap("A"))"#;

#[test]
fn wayland_without_uinput_falls_back_to_xwayland_with_a_warning() {
    in_own_network(|| {
        let desktop = Desktop::start();
        let variables = [("WAYLAND_DISPLAY", "wayland-0"), ("DISPLAY", &desktop.display)];
        let run = Run::with_environment(&mapping("", None, FIST_TAPS_A), "sim:fist", &variables);
        run.messages.wait_for(&["only X11 programs get the keys. The rest need uinput, but"]);
        desktop.input.wait_for(&["+a", "-a"]);
    });
}

#[test]
fn no_display_and_no_uinput_is_an_error_that_names_the_fix() {
    in_own_network(|| {
        let mut run = Run::start(&mapping("", None, FIST_TAPS_A), "sim:fist", None);
        assert!(!run.wait().success());
        run.messages.wait_for(&["set DISPLAY"]);
    });
}
