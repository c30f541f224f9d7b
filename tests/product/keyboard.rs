//! Gestures of the simulated arm reach an X client as keys, clicks and wheel steps.

use crate::support::{Desktop, Run, mapping};

/// What `xev` sees when the arm acts out `script`.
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
fn no_display_is_an_error_that_names_the_fix() {
    let text = mapping("", None, r#"(on: "fist", to: "keys", action: Tap("A"))"#);
    let mut run = Run::start(&text, "sim:fist", None);
    assert!(!run.wait().success());
    run.messages.wait_for(&["set DISPLAY"]);
}
