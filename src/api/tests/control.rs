use super::*;

/// Starts a live simulated arm that makes a fist and keeps it.
fn hold_fist(output: &str, action: &str) -> Bridge {
    let text = mapping(output, &format!(r#"(on: "fist", to: "out", action: {action})"#));
    Builder::from_text(text).source("sim:fist:100").no_profile().start().unwrap()
}

#[test]
fn each_mistake_has_its_kind() {
    let sim = |builder: Builder| builder.source("sim").no_profile();
    let samples = || SensorFormat::ring(200.0, 8).channel().unwrap().1;
    let cases = [
        (sim(Builder::new("no-such-mapping")), ErrorKind::Mapping, "neither a file"),
        (sim(Builder::from_text("(version: 1, oops")), ErrorKind::Mapping, "the mapping's text"),
        (sim(Builder::from_text(" ".repeat(2 << 20))), ErrorKind::Mapping, "1 MB"),
        (sim(Builder::new("arrows")).profile("no-such-profile.ron"), ErrorKind::Profile, "no profile"),
        (sim(Builder::new("arrows")).source("left=myoo"), ErrorKind::Sensor, "`myo`"),
        (sim(Builder::new("arrows")).own_sensor("forearm", samples()), ErrorKind::Sensor, "two sensors"),
    ];
    for (builder, kind, cause) in cases {
        let error = builder.start().err().expect(cause);
        assert!(error.kind() == kind && error.to_string().contains(cause), "{:?}: {error}", error.kind());
    }
}

#[test]
fn a_fault_differs_from_a_finished_source_on_every_later_call() {
    let (sender, rows) = std::sync::mpsc::channel();
    sender.send(vec![0.0; 9]).unwrap();
    let bridge = Builder::new("arrows").own_source("forearm", 200.0, 8, rows).no_profile().start().unwrap();
    let (_, end) = read_to_end(&bridge);
    assert!(end.kind() == ErrorKind::Failed && end.to_string().contains("do not match"), "{end}");
    assert_eq!(bridge.poll().unwrap_err().kind(), ErrorKind::Failed);
}

#[test]
fn a_stop_gets_through_while_another_thread_waits() {
    let bridge = hold_fist("Keyboard", r#"Hold("Space")"#);
    read_until(&bridge, |event| matches!(event, Event::Press { .. }));
    let events = std::thread::scope(|scope| {
        let reader = scope.spawn(|| read_until(&bridge, |event| matches!(event, Event::Release { .. })));
        bridge.stop();
        reader.join().unwrap()
    });
    assert!(events.contains(&Event::StopButton), "{events:?}");
}

#[test]
fn land_and_close_each_stop_and_land_a_drone() {
    for request in [Bridge::land, Bridge::close] {
        let bridge = hold_fist("Tello()", "Move(forward: 0.3)");
        read_until(&bridge, |event| matches!(event, Event::Move { .. }));
        request(&bridge);
        let events = read_until(&bridge, |event| matches!(event, Event::Land { .. }));
        assert!(events.contains(&Event::Stop { output: "out".into() }), "{events:?}");
    }
}

#[test]
fn a_reload_releases_and_a_bad_one_keeps_the_old_mapping() {
    let bridge = hold_fist("Keyboard", r#"Hold("Space")"#);
    read_until(&bridge, |event| matches!(event, Event::Press { .. }));
    let is_release = |event: &Event| matches!(event, Event::Release { .. });

    assert_eq!(bridge.reload_text("(").unwrap_err().kind(), ErrorKind::Mapping);
    bridge.reload_text(&mapping("Keyboard", r#"(on: "wiggle", to: "out", action: Tap("A"))"#)).unwrap();
    let events = read_until(&bridge, |event| matches!(event, Event::Reload { ok: false, .. }));
    assert!(!events.iter().any(is_release), "{events:?}");

    bridge.reload("arrows").unwrap();
    let events = read_until(&bridge, |event| matches!(event, Event::Reload { ok: true, .. }));
    assert!(events.iter().any(is_release), "{events:?}");
}
