//! What the bridge writes to the log.

use super::rig::{Rig, config, fly, key};
use crate::dev::captured_log::log_of;
use crate::model::status::{OutputStatus, Telemetry};

fn bindings() -> String {
    fly(r#"on: "up""#, "TakeOff") + &key(r#"on: "fist""#, r#"Type("secret")"#)
}

/// Runs `test`, and returns the lines that it logs at any level.
fn logged(test: impl FnOnce()) -> Vec<String> {
    log_of(test).lines().map(|line| line.trim().into()).collect()
}

/// Returns a rig whose drone has taken off.
fn flying() -> Rig {
    let mut rig = Rig::new("", &bindings());
    rig.play("1 up");
    rig
}

#[test]
fn ordinary_ticks_and_commands_log_nothing() {
    let mut rig = flying();
    assert_eq!(logged(|| assert_eq!(rig.play("fist 10").len(), 1)), [""; 0]);
}

#[test]
fn a_silence_logs_each_sensor_each_halt_and_the_landing_once() {
    let mut rig = flying();
    let expected = [
        "sensor is silent sensor=forearm silent_s=0.20",
        "sensor is silent sensor=left silent_s=0.20",
        r#"halted halt=SignalLost cause="a sensor's signal was lost""#,
        r#"halted halt=SignalLost cause="a sensor is still lost""#,
        r#"landing the drone output=drone cause="a sensor's signal was lost""#,
    ];
    assert_eq!(logged(|| drop(rig.play("silence 20"))), expected);
}

#[test]
fn a_low_battery_is_logged_as_the_cause_of_its_landing() {
    let mut rig = flying();
    rig.send_drone_status(OutputStatus::Telemetry(Telemetry { battery_percent: Some(1), flight: None }));
    assert_eq!(
        logged(|| drop(rig.play("5"))),
        [r#"landing the drone output=drone cause="its battery is low""#]
    );
}

#[test]
fn a_reload_logs_its_steps_and_none_of_the_bindings() {
    let mut rig = flying();
    let expected = [
        "fitting recognizers for a reload sensor=forearm",
        "fitting recognizers for a reload sensor=left",
        "reload began sensors_to_fit=2",
        r#"halted halt=Reload cause="a reload""#,
        "reload finished",
        "recognizers are fitted sensor=forearm count=1 samples_waited_s=0.00",
        "recognizers are fitted sensor=left count=1 samples_waited_s=0.00",
    ];
    assert_eq!(logged(|| rig.reload(config("", &bindings())).unwrap()), expected);
}
