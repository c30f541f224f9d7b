//! Outputs whose devices hang, refuse to open or stall.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use super::rig::{Rig, fly, key, untimed};
use crate::bridge::{Bridge, BridgeConfig};
use crate::devices::output::Link;
use crate::files::mapping::Mapping;
use crate::files::ron_file::RonFile;
use crate::model::command::OutputConfig;

fn with_outputs(outputs: &str) -> BridgeConfig {
    let text = format!("(version: 1, outputs: {{ {outputs} }}, bindings: [])");
    BridgeConfig {
        mapping: Mapping::parse(RonFile::new("test", text)).unwrap().into(),
        profile: Default::default(),
    }
}

/// Returns a bridge on which every keyboard hangs while opening. For each keyboard, the receiver yields a
/// sender that makes it fail with a message.
fn with_stuck_keyboards(outputs: &str) -> (Bridge, Receiver<Sender<&'static str>>) {
    let (opening, keyboards) = channel();
    let open = move |_: &_, output: &OutputConfig| {
        Ok((*output == OutputConfig::Keyboard).then(|| {
            let (link, refuse) = Link::stuck();
            opening.send(refuse).unwrap();
            link
        }))
    };
    (Bridge::new(with_outputs(outputs), open).unwrap(), keyboards)
}

fn next_event(bridge: &mut Bridge) -> String {
    loop {
        bridge.advance();
        if let Some(event) = bridge.events().next() {
            return event.kind.to_string();
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn a_reload_does_not_wait_for_a_new_device_and_the_next_tries_it_again() {
    let (mut bridge, keyboards) = with_stuck_keyboards(r#""pad": Gamepad"#);
    for why in ["no display", "still none"] {
        // If the reload waited for the device, the reason would be a timeout and not `why`.
        bridge.reload(with_outputs(r#""pad": Gamepad, "keys": Keyboard"#)).unwrap();
        keyboards.try_recv().unwrap().send(why).unwrap();
        assert_eq!(next_event(&mut bridge), format!("keys: {why}; the other outputs carry on"));
        assert_eq!(bridge.snapshot().outputs.len(), 2);
    }
}

#[test]
fn at_start_up_a_device_that_hangs_is_given_up_and_the_others_run() {
    let (mut bridge, _keyboards) = with_stuck_keyboards(r#""pad": Gamepad, "keys": Keyboard"#);
    let event = next_event(&mut bridge);
    assert!(
        event.starts_with("keys: the device did not open in time")
            && event.ends_with("the other outputs carry on")
    );
}

#[test]
fn a_reload_that_would_leave_no_working_output_changes_nothing() {
    let (mut bridge, keyboards) = with_stuck_keyboards(r#""pad": Gamepad"#);
    std::thread::spawn(move || keyboards.recv().unwrap().send("no display"));
    let error = bridge.reload(with_outputs(r#""keys": Keyboard"#)).unwrap_err();
    assert_eq!(error.to_string(), "cannot open the output `keys`: no display");
    assert_eq!(&*bridge.snapshot().outputs[0].name, "pad");
}

#[test]
fn after_a_stall_nothing_resumes_and_a_toggle_is_off() {
    let bindings = key(r#"on: "fist""#, r#"Toggle("w")"#) + &fly(r#"on: "right""#, "Move(up: 0.5)");
    let mut rig = Rig::new("", &bindings);
    rig.play("fist +right 1");
    rig.stall("pad");
    assert_eq!(rig.play("1"), [""; 0], "it had nothing to let go of");
    rig.stall("drone");
    assert_eq!(untimed(rig.play("1 -right 1 fist")), ["release W", "stop", "press W"]);
}
