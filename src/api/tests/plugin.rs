use bevy_app::App;
use bevy_ecs::message::Messages;

use super::*;
use crate::api::plugin::*;

fn app_with(builder: Builder) -> App {
    let mut app = App::new();
    app.add_plugins(SinewPlugin).insert_resource(SinewBridge(builder.start().unwrap()));
    app
}

fn input(app: &App) -> &SinewInput {
    app.world().resource()
}

fn update_until(app: &mut App, mut test: impl FnMut(&mut App) -> bool) {
    let limit = Instant::now() + TIMEOUT;
    while !test(app) {
        assert!(Instant::now() < limit, "{:?}", input(app));
        std::thread::sleep(Duration::from_millis(5));
        app.update();
    }
}

#[test]
fn a_held_fist_shows_in_the_input_until_the_bridge_is_removed() {
    let bindings = r#"(on: "fist", to: "out", action: Hold("A")),
        (on: "fist", to: "out", action: Analog(from: Held, drives: "RT"))"#;
    let mut app =
        app_with(Builder::from_text(mapping("Gamepad", bindings)).source("sim:fist:100").no_profile());
    update_until(&mut app, |app| input(app).just_pressed("out", "A"));
    app.update();
    assert!(input(&app).pressed("out", "a") && !input(&app).just_pressed("out", "A"));
    update_until(&mut app, |app| input(app).axis("out", Axis::RightTrigger) > 0.5);

    app.world_mut().remove_resource::<SinewBridge>();
    app.update();
    assert!(!input(&app).pressed("out", "A"));
    assert_eq!(input(&app).axis("out", Axis::RightTrigger), 0.0);
}

#[test]
fn a_vehicle_moves_until_the_bridge_is_stopped() {
    let text = mapping("Sphero()", r#"(on: "fist", to: "out", action: Move(forward: 0.3, turn: 20.0))"#);
    let mut app = app_with(Builder::from_text(text).source("sim:fist:100").no_profile());
    update_until(&mut app, |app| input(app).velocity("out") == [0.3, 0.0, 0.0]);
    assert_eq!(input(&app).turn("out"), 20.0);
    app.world().resource::<SinewBridge>().0.stop();
    update_until(&mut app, |app| input(app).velocity("out") == [0.0; 3] && input(app).turn("out") == 0.0);
}

#[test]
fn events_are_messages_and_the_end_is_sent_once() {
    let mut app = app_with(with_script(Builder::new("arrows"), "snap"));
    let (mut events, mut endings) = (Vec::new(), Vec::new());
    let mut drain = |app: &mut App| {
        events.extend(app.world_mut().resource_mut::<Messages<SinewEvent>>().drain().map(|sent| sent.event));
        endings.extend(
            app.world_mut().resource_mut::<Messages<SinewEnded>>().drain().map(|sent| sent.error.kind()),
        );
        !endings.is_empty()
    };
    update_until(&mut app, &mut drain);
    app.update();
    drain(&mut app);
    assert!(events.contains(&Event::Wake), "{events:?}");
    assert_eq!(endings, [ErrorKind::Finished]);
}
