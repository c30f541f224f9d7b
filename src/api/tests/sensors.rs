use super::*;

fn is_press(event: &Event, wanted: &str) -> bool {
    matches!(event, Event::Press { key, .. } if key == wanted)
}

#[test]
fn plain_rows_come_back_as_key_events_and_then_the_end() {
    let (sender, rows) = std::sync::mpsc::channel();
    sender.send(perform("snap,right", 0).forearm.takes.remove(0).samples.emg).unwrap();
    drop(sender);
    let bridge = Builder::new("arrows").no_profile().own_source("forearm", 200.0, 8, rows).start().unwrap();
    let mut events: Vec<_> =
        std::iter::repeat_with(|| bridge.poll()).map_while(Result::ok).flatten().collect();
    events.retain(|event| matches!(event, Event::Wake | Event::Press { .. } | Event::Release { .. }));
    let (output, key) = ("keys".to_owned(), "Right".to_owned());
    let press = Event::Press { output: output.clone(), key: key.clone() };
    assert_eq!(events, [Event::Wake, press, Event::Release { output, key }]);
    assert_eq!(bridge.poll().unwrap_err().to_string(), "the bridge has ended");
}

#[test]
fn motion_samples_give_up_and_the_rotations() {
    let bindings =
        r#"(on: "up", to: "out", action: Tap("U")), (on: "rotate_cw", to: "out", action: Tap("R"))"#;
    let events = play(Builder::from_text(mapping("Keyboard", bindings)), "fist,up,rotate_cw");
    for key in ["U", "R"] {
        assert!(events.iter().any(|event| is_press(event, key)), "{key}: {events:?}");
    }
}

#[test]
fn an_envelope_works_one_muscle() {
    let (sender, samples) = SensorFormat::ring(100.0, 1).envelope().channel().unwrap();
    let level = |row: usize| (row % 5) as f32 + if (300..400).contains(&row) { 400.0 } else { 40.0 };
    sender.send(&(0..600).map(level).collect::<Vec<_>>()).unwrap();
    drop(sender);
    let bridge = Builder::new("one-muscle").own_sensor("forearm", samples).no_profile().start().unwrap();
    let (events, _) = read_to_end(&bridge);
    let presses: Vec<_> = events.iter().filter(|timed| is_press(&timed.event, "Space")).collect();
    assert!(matches!(presses[..], [press] if (3.0..3.5).contains(&press.t)), "{events:?}");
}

#[test]
fn a_grid_connects_as_a_grid() {
    let (_sender, samples) = SensorFormat::grid(1000.0, 16, 4).open_ended().channel().unwrap();
    let builder = Builder::from_text(mapping("Keyboard", "")).own_sensor("forearm", samples);
    let events =
        read_until(&builder.no_profile().start().unwrap(), |event| matches!(event, Event::Sensor { .. }));
    assert!(format!("{events:?}").contains("16x4 grid at 1000 Hz"), "{events:?}");
}

#[test]
fn a_wrong_format_or_batch_is_refused_and_the_sender_still_works() {
    for format in [
        SensorFormat::ring(f64::NAN, 8),
        SensorFormat::ring(200.0, 0),
        SensorFormat::grid(200.0, usize::MAX, 2),
    ] {
        assert_eq!(format.channel().err().map(|error| error.kind()), Some(ErrorKind::Sensor), "{format:?}");
    }
    let (sender, samples) = SensorFormat::ring(200.0, 8).channel().unwrap();
    let refusals = [
        (sender.send(&[0.0; 9]), "whole rows"),
        (sender.send(&vec![0.0; 1 << 21]), "too many"),
        (sender.send_with_imu(&[0.0; 8], [0.0; 3], [0.0; 3]), "with_imu"),
    ];
    for (result, advice) in refusals {
        let error = result.unwrap_err();
        assert!(error.kind() == ErrorKind::Sensor && error.to_string().contains(advice), "{error}");
    }
    sender.send(&[0.0; 8]).unwrap();
    drop(samples);
    assert_eq!(sender.send(&[0.0; 8]).unwrap_err().kind(), ErrorKind::Finished);
}
