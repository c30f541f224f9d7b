use super::*;

#[test]
fn the_racing_mapping_steers_and_lets_go() {
    let events = play(Builder::new("racing"), "snap,left:1,right:1");
    let steering = events.iter().filter_map(|event| match event {
        Event::Axis { output, axis: Axis::LeftX, value } if output == "pad" => Some(*value),
        _ => None,
    });
    let steering: Vec<_> = steering.collect();
    let first = |test: fn(f32) -> bool| steering.iter().position(|value| test(*value)).expect("it steered");
    assert!(first(|value| value < 0.0) < first(|value| value > 0.0), "{steering:?}");
    assert_eq!(steering.last(), Some(&0.0));
}

#[test]
fn every_vehicle_command_and_typed_text_arrives() {
    let output = || "out".to_owned();
    let cases = [
        ("Tello()", "TakeOff", Event::TakeOff { output: output() }),
        ("Tello()", "Land", Event::Land { output: output() }),
        ("Tello()", "CutMotors", Event::CutMotors { output: output() }),
        ("Sphero()", "Aim", Event::Aim { output: output() }),
        ("Keyboard", r#"Type("hi")"#, Event::Type { output: output(), text: "hi".into() }),
    ];
    for (device, action, expected) in cases {
        let text = mapping(device, &format!(r#"(on: "fist", held_s: 2.0, to: "out", action: {action})"#));
        let events = play(Builder::from_text(text), "fist:3");
        assert!(events.contains(&expected), "{action}: {events:?}");
    }
}

#[test]
fn a_drone_that_is_flying_when_the_source_ends_gets_land() {
    let events = play(Builder::new("tello"), "snap,right:3");
    let at = |wanted: Event| events.iter().position(|event| *event == wanted).expect("the command came");
    assert!(at(Event::TakeOff { output: "drone".into() }) < at(Event::Land { output: "drone".into() }));
}

#[test]
fn gestures_drops_and_sleeps_come_with_reasons_and_times() {
    let bridge = with_script(Builder::new("arrows"), "fist,snap,rest:2,snap").start().unwrap();
    let (events, _) = read_to_end(&bridge);
    assert!(events.is_sorted_by(|a, b| a.t <= b.t), "{events:?}");
    let time =
        |wanted: Event| events.iter().find(|timed| timed.event == wanted).map(|timed| timed.t).unwrap();
    let (gesture, sensor) = (|| "fist".to_owned(), || "forearm".to_owned());
    let start = time(Event::GestureStart { gesture: gesture(), sensor: sensor() });
    assert!((1.0..1.6).contains(&start), "the fist begins at 1 s, not {start}");
    assert!(time(Event::GestureEnd { gesture: gesture(), sensor: sensor() }) > start);
    assert_eq!(
        time(Event::Dropped { gesture: gesture(), sensor: sensor(), reason: DropReason::Asleep }),
        start
    );
    assert!(time(Event::Wake) < time(Event::Sleep));
    assert_eq!(time(Event::Sleep), time(Event::FellAsleep { reason: SleepReason::Gesture }));
}

#[test]
fn a_layer_is_an_event_and_a_status_is_both_typed_and_text() {
    let events = play(Builder::new("pointer"), "snap,fist:1.8");
    assert!(events.contains(&Event::Layer { layer: "vertical".into() }), "{events:?}");
    let [Event::Sensor { ok: true, sensor, detail }, Event::Status { text }, ..] = &events[..] else {
        panic!("{events:?}")
    };
    assert_eq!(*text, format!("{sensor}: {detail}"));
}
