#![cfg(unix)]

use bevy::prelude::*;

use super::state::{SceneRun, ScenesPage};
use crate::apps::scene::{self, best};
use crate::window::input::ArmKeys;
use crate::window::test_window::{TestWindow, data_file, isolated, write_data_file};
use crate::window::{Launch, Page};

/// One wide hoop, just ahead of the drone.
const ONE_HOOP: &str = r#"(version: 1, title: "One hoop", mapping: "pilot", task: Hoops(
    room: (width: 5.0, length: 7.0, height: 3.2),
    start: (x: 0.0, y: 0.0),
    hoops: [(x: 0.0, y: 0.6, lower_edge: 0.2, diameter: 1.6)],
))"#;

fn run(window: &TestWindow) -> &SceneRun {
    window.get::<ScenesPage>().run.as_ref().expect("a scene is running")
}

#[test]
fn every_shipped_scene_starts_from_its_button() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Scenes);
        for (title, _) in scene::list(None).into_iter().rev() {
            window.click(&title);
            window.wait_until(|window| run(window).pending_mapping.is_none());
            assert_eq!((&run(&window).scene.title, &window.bridge().error), (&title, &None));
        }
    });
}

#[test]
fn restarting_replaces_the_3d_objects_and_leaving_removes_them() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Scenes);
        let mut before = window.entities::<Mesh3d>();
        assert!(!before.is_empty());
        let restarts: [fn(&mut TestWindow); 3] = [
            |window| window.click("Restart"),
            |window| window.press(KeyCode::Backspace),
            |window| window.press(KeyCode::F1),
        ];
        for restart in restarts {
            restart(&mut window);
            let after = window.entities::<Mesh3d>();
            assert_eq!((after.len(), window.entities::<DirectionalLight>().len()), (before.len(), 1));
            assert!(after.iter().all(|entity| !before.contains(entity)));
            before = after;
        }
        window.click("Live");
        assert!(window.entities::<Mesh3d>().is_empty() && window.entities::<DirectionalLight>().is_empty());
        window.click("Scenes");
        assert_eq!(window.entities::<Mesh3d>().len(), before.len());
    });
}

#[test]
fn a_key_flies_the_drone_through_a_hoop_and_the_best_time_is_saved() {
    isolated(|| {
        let item = Some(write_data_file("one-hoop.ron", ONE_HOOP));
        let mut window = TestWindow::launch(Launch { item, ..default() });
        window.wait_for_text("fly through the hoop");
        window.hold(KeyCode::KeyW);
        window.wait_for_text("Finished in");
        let saved = best::read(&data_file(best::FILE), &run(&window).best_key).unwrap();
        assert!(saved.is_some_and(|seconds| seconds > 0.0));
        window.click("Go again");
        assert_eq!((run(&window).best, run(&window).race.unwrap().reached), (saved, 0));
    });
}

#[test]
fn the_users_mapping_can_replace_the_scenes() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Scenes);
        window.click("Yours: arrows");
        window.wait_for_text("This mapping moves no vehicle");
        assert_eq!(&*window.bridge().snapshot.outputs[0].name, "keys");
    });
}

#[test]
fn a_scene_that_cannot_run_shows_why_and_leaves_nothing_of_the_last_behind() {
    isolated(|| {
        write_data_file("settings.ron", r#"(version: 1, mapping: "missing.ron")"#);
        let mut window = TestWindow::open(Page::Scenes);
        assert!(!window.get::<ArmKeys>().0.is_empty());
        window.click("Yours: missing");
        assert!(window.shows("missing.ron") && window.shows("Try again"));
        assert!(window.get::<ArmKeys>().0.is_empty() && window.entities::<Mesh3d>().is_empty());
    });
}

#[test]
fn a_scene_with_untrained_gestures_starts_their_lesson() {
    isolated(|| {
        let (item, sources) = (Some("music".into()), vec!["sim:rest:600".into()]);
        let mut window = TestWindow::launch(Launch { item, sources, ..default() });
        window.click("Train them");
        assert_eq!(window.page(), Page::Train);
        window.wait_for_text("TAKE 1 OF");
        window.click("Cancel");
        assert_eq!(window.page(), Page::Scenes);
    });
}
