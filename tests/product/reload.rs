//! A mapping is reloaded while it runs.

use crate::support::{Desktop, Run, mapping};

fn fist_does(action: &str) -> String {
    mapping("", None, &format!(r#"(on: "fist", to: "keys", action: {action})"#))
}

#[test]
fn a_bad_file_keeps_the_old_mapping_and_a_good_one_replaces_it() {
    let desktop = Desktop::start();
    let script = format!("sim:{}", ["fist"; 100].join(","));
    let run = Run::start(&fist_does(r#"Tap("A")"#), &script, Some(&desktop));
    desktop.input.wait_for(&["-a"]);

    run.save_mapping(&fist_does(r#"Tap("Spcae")"#));
    run.messages.wait_for(&["keeping the old mapping"]);
    run.messages.wait_for(&["did you mean `Space`?"]);
    let taps_so_far = desktop.all_input().matches("+a").count();
    desktop.input.wait_for(&vec!["+a"; taps_so_far + 1]);

    run.save_mapping(&fist_does(r#"Tap("B")"#));
    desktop.input.wait_for(&["+b", "-b"]);
    assert!(!desktop.all_input().split_once("+b").unwrap().1.contains("+a"));
}

#[test]
fn a_reload_releases_the_held_key_and_waits_for_a_fresh_gesture() {
    let desktop = Desktop::start();
    let mut run = Run::start(&fist_does(r#"Hold("A")"#), "sim:fist:600", Some(&desktop));
    desktop.input.wait_for(&["+a"]);
    run.save_mapping(&fist_does(r#"Hold("B")"#));
    run.messages.wait_for(&["reloaded"]);
    desktop.input.wait_for(&["-a"]);
    run.signal("TERM");
    run.wait();
    assert_eq!(desktop.all_input(), "+a -a");
}
