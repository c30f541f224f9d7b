//! The window for tests: the real pages, egui and bridge on a Bevy `App` with no display, GPU or sound.
//!
//! A test clicks on text that egui has drawn, and presses keys. Each test runs in a child process with a
//! temporary home folder, because the environment is the only way to move the data folder. Windows does
//! not take that folder from the environment, so these tests are for Unix only.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use bevy::a11y::{AccessibilityRequested, ActionRequest};
use bevy::input::keyboard::{Key, KeyboardInput, NativeKey};
use bevy::input::{ButtonState, InputPlugin};
use bevy::prelude::*;
use bevy::state::app::StatesPlugin;
use bevy::window::{PrimaryWindow, WindowEvent};
use bevy_egui::egui::accesskit::{self, Action, Node, NodeId, Role, TreeUpdate};
use bevy_egui::{EguiFullOutput, EguiInput, EguiOutput, EguiPlugin, EguiPostUpdateSet, egui};

use super::bridge_handle::BridgeHandle;
use super::preferences::Preferences;
use super::ui::theme::DESIGN_SIZE;
use super::{Launch, Page};
use crate::bridge::{Event, EventKind};
use crate::files::ron_file::data_path;

/// Set in the child process, to its temporary home folder.
const TEST_HOME: &str = "SINEW_TEST_HOME";
const TIMEOUT: Duration = Duration::from_secs(60);
/// Leaves the processor to the bridge between frames.
const FRAME_GAP: Duration = Duration::from_millis(10);

/// Runs the calling test again in a child process with a temporary home folder, and calls `test` there.
pub fn isolated(test: impl FnOnce()) {
    if std::env::var_os(TEST_HOME).is_some() {
        return test();
    }
    let (home, thread) = (tempfile::tempdir().unwrap(), std::thread::current());
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.args(["--exact", thread.name().expect("a test's thread has the test's name")]);
    child.envs([TEST_HOME, "HOME", "XDG_DATA_HOME"].map(|name| (name, home.path())));
    child.envs(["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"].map(|name| (name, "disabled:")));
    child.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").current_dir(home.path());
    let output = child.output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && printed.contains(" 1 passed"), "{printed}");
}

/// Returns a path in the temporary data folder. Panics outside [`isolated`].
pub fn data_file(name: &str) -> PathBuf {
    let (home, path) = (std::env::var_os(TEST_HOME), data_path(name).unwrap());
    assert!(home.is_some_and(|home| path.starts_with(home)), "wrap the test in `isolated`");
    path
}

/// Writes a file in the temporary data folder, and returns its path.
pub fn write_data_file(name: &str, text: &str) -> PathBuf {
    let path = data_file(name);
    crate::files::ron_file::save(&path, text).unwrap();
    path
}

/// Returns a file's text, or nothing if there is no such file.
pub fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// Each piece of text that was visible in the last frame, with its centre, in drawing order.
#[derive(Resource, Default)]
struct VisibleText(Vec<(String, egui::Pos2)>);

fn collect_text(output: Single<&EguiFullOutput>, mut visible: ResMut<VisibleText>) {
    let texts = output.0.iter().flat_map(|output| &output.shapes).filter_map(|clipped| {
        let egui::Shape::Text(text) = &clipped.shape else { return None };
        let centre = text.pos + text.galley.rect.center().to_vec2();
        clipped.clip_rect.contains(centre).then(|| (text.galley.text().to_owned(), centre))
    });
    visible.0 = texts.collect();
}

/// Panics if a widget that can take the focus has no role, or no name with a letter or a digit in it.
pub fn check_names(tree: &TreeUpdate) {
    for (_, node) in tree.nodes.iter().filter(|(_, node)| node.supports_action(Action::Focus)) {
        let label = tree.nodes.iter().find(|(id, _)| node.labelled_by().contains(id));
        let name = node.label().or(label.and_then(|(_, label)| label.value()));
        assert!(
            node.role() != Role::Unknown && name.is_some_and(|name| name.contains(char::is_alphanumeric)),
            "this widget has no name for a screen reader; give it one with `ui::spoken`: {node:?}"
        );
    }
}

pub struct TestWindow {
    pub app: App,
    events: Arc<Mutex<Vec<Event>>>,
}

impl TestWindow {
    pub fn open(page: Page) -> Self {
        Self::launch(Launch { page, ..default() })
    }

    /// Opens the window, and waits until the bridge has a sensor or has failed.
    pub fn launch(mut launch: Launch) -> Self {
        data_file("");
        let events = Arc::<Mutex<Vec<Event>>>::default();
        let sink = events.clone();
        launch.on_event = Some(Arc::new(move |event| sink.lock().unwrap().push(event.clone())));
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), InputPlugin, StatesPlugin));
        app.init_asset::<Shader>()
            .init_asset::<Image>()
            .init_asset::<Mesh>()
            .init_asset::<StandardMaterial>();
        app.add_plugins((WindowPlugin::default(), EguiPlugin::default()));
        app.add_systems(PreStartup, |mut commands: Commands| _ = commands.spawn(Camera3d::default()));
        let collect_text =
            collect_text.after(EguiPostUpdateSet::EndPass).before(EguiPostUpdateSet::ProcessOutput);
        app.init_resource::<VisibleText>().add_systems(PostUpdate, collect_text);
        let (prefs, bridge) =
            (Preferences::load(&launch).unwrap(), BridgeHandle::new(&launch, mpsc::channel().0));
        super::add_interface(&mut app, launch, prefs, bridge);
        app.world().resource::<AccessibilityRequested>().set(true);
        app.finish();
        app.cleanup();
        let mut window = Self { app, events };
        window.settle();
        window.wait_for_sensor();
        window
    }

    pub fn get<R: Resource>(&self) -> &R {
        self.app.world().resource()
    }

    pub fn bridge(&self) -> &BridgeHandle {
        self.get()
    }

    pub fn prefs(&self) -> &Preferences {
        self.get()
    }

    pub fn page(&self) -> Page {
        **self.get::<State<Page>>()
    }

    /// Returns the entities that have the component `C`.
    pub fn entities<C: Component>(&mut self) -> Vec<Entity> {
        let world = self.app.world_mut();
        world.query_filtered::<Entity, With<C>>().iter(world).collect()
    }

    /// Returns the bridge's events so far, each as the terminal prints it.
    pub fn events(&self) -> Vec<String> {
        self.events.lock().unwrap().iter().map(|event| event.kind.to_string()).collect()
    }

    /// Counts the bridge's events so far that `is_wanted` accepts.
    pub fn count_events(&self, is_wanted: impl Fn(&EventKind) -> bool) -> usize {
        self.events.lock().unwrap().iter().filter(|event| is_wanted(&event.kind)).count()
    }

    /// Whether any visible text contains `part`.
    pub fn shows(&self, part: &str) -> bool {
        self.get::<VisibleText>().0.iter().any(|(text, _)| text.contains(part))
    }

    /// Returns the widgets of the last frame, as a screen reader gets them.
    pub fn tree(&self) -> &TreeUpdate {
        let world = self.app.world();
        let output = world.try_query::<&EguiOutput>().unwrap().single(world).unwrap();
        output.platform_output.accesskit_update.as_ref().expect("the rig asks for the tree")
    }

    /// Returns the control that a screen reader calls by this name.
    #[track_caller]
    pub fn spoken(&self, name: &str) -> &(NodeId, Node) {
        let controls = || self.tree().nodes.iter().filter(|(_, node)| node.supports_action(Action::Focus));
        let Some(control) = controls().find(|(_, node)| node.label() == Some(name)) else {
            panic!("no `{name}` among {:?}", controls().map(|(_, node)| node.label()).collect::<Vec<_>>())
        };
        control
    }

    /// Acts on a control as a screen reader does, even if it is scrolled out of view.
    #[track_caller]
    pub fn act(&mut self, name: &str, action: Action) {
        let (target_node, target_tree) = (self.spoken(name).0, accesskit::TreeId::ROOT);
        let request = accesskit::ActionRequest { action, target_tree, target_node, data: None };
        self.app.world_mut().write_message(ActionRequest(request));
        self.settle();
    }

    /// Runs one frame.
    pub fn frame(&mut self) {
        self.frame_with([]);
    }

    fn frame_with(&mut self, events: impl IntoIterator<Item = egui::Event>) {
        let world = self.app.world_mut();
        if let Ok(mut input) = world.query::<&mut EguiInput>().single_mut(world) {
            // Set the screen's size here, because there is no renderer to take it from the camera.
            input.screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, DESIGN_SIZE.into()));
            input.events.extend(events);
        }
        self.app.update();
        check_names(self.tree());
    }

    /// Runs enough frames for a click to change the page, and for egui to lay the new page out.
    fn settle(&mut self) {
        (0..3).for_each(|_| self.frame());
    }

    /// Runs frames until `is_done`. Panics after [`TIMEOUT`], with what the window shows.
    #[track_caller]
    pub fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            if start.elapsed() > TIMEOUT {
                let texts: Vec<_> = self.get::<VisibleText>().0.iter().map(|(text, _)| text).collect();
                panic!("timed out\nshown: {texts:?}\nevents: {:?}", self.events());
            }
            std::thread::sleep(FRAME_GAP);
            self.frame();
        }
    }

    #[track_caller]
    pub fn wait_for_text(&mut self, part: &str) {
        self.wait_until(|window| window.shows(part));
    }

    #[track_caller]
    pub fn wait_for_event(&mut self, part: &str) {
        self.wait_until(|window| window.events().iter().any(|event| event.contains(part)));
    }

    /// Waits until a second of signal has passed, which lets the recognizers measure the arm at rest.
    #[track_caller]
    pub fn wait_for_rest(&mut self) {
        let start = self.bridge().snapshot.t;
        self.wait_until(|window| window.bridge().snapshot.t > start + 1.0);
    }

    #[track_caller]
    fn wait_for_sensor(&mut self) {
        self.wait_until(|window| {
            window.bridge().error.is_some()
                || window.bridge().snapshot.sensors.iter().any(|sensor| sensor.live)
        });
    }

    /// Waits for exactly this text to be visible, and returns its centre. Of several, takes the last drawn.
    #[track_caller]
    fn find(&mut self, label: &str) -> egui::Pos2 {
        let centre = |window: &Self| {
            window.get::<VisibleText>().0.iter().rfind(|(text, _)| text == label).map(|(_, centre)| *centre)
        };
        self.wait_until(|window| centre(window).is_some());
        centre(self).unwrap()
    }

    /// Scrolls the list that shows `label` to its end.
    #[track_caller]
    pub fn scroll_down_at(&mut self, label: &str) {
        let (pos, unit, phase) = (self.find(label), egui::MouseWheelUnit::Point, egui::TouchPhase::Move);
        self.frame_with([egui::Event::PointerMoved(pos)]);
        // egui animates large steps, and applies small ones at once.
        let step =
            egui::Event::MouseWheel { unit, delta: egui::vec2(0.0, -5.0), phase, modifiers: default() };
        self.frame_with(vec![step; 400]);
        self.settle();
    }

    /// Waits for exactly this text to be visible, and clicks on it.
    #[track_caller]
    pub fn click(&mut self, label: &str) {
        let (pos, button, modifiers) = (self.find(label), egui::PointerButton::Primary, default());
        let button = |pressed| egui::Event::PointerButton { pos, button, pressed, modifiers };
        self.frame_with([egui::Event::PointerMoved(pos)]);
        self.frame_with([button(true), button(false)]);
        self.frame_with([egui::Event::PointerGone]);
        self.settle();
    }

    /// Types into the text field that has the focus.
    pub fn type_text(&mut self, text: &str) {
        self.frame_with([egui::Event::Text(text.into())]);
        self.settle();
    }

    /// Presses a key and runs one frame. The key stays down.
    pub fn hold(&mut self, key: KeyCode) {
        self.send_key(key, ButtonState::Pressed);
    }

    /// Presses and releases a key.
    pub fn press(&mut self, key: KeyCode) {
        self.hold(key);
        self.send_key(key, ButtonState::Released);
        self.settle();
    }

    /// Presses and releases Ctrl and a letter's key, all within one frame.
    pub fn press_with_ctrl(&mut self, key: KeyCode, letter: &str) {
        let chord = [(KeyCode::ControlLeft, Key::Control), (key, Key::Character(letter.into()))];
        for state in [ButtonState::Pressed, ButtonState::Released] {
            chord.iter().for_each(|(code, key)| self.write_key(*code, key.clone(), state));
        }
        self.settle();
    }

    fn send_key(&mut self, key_code: KeyCode, state: ButtonState) {
        let logical_key = match key_code {
            KeyCode::Enter => Key::Enter,
            KeyCode::Escape => Key::Escape,
            _ => Key::Unidentified(NativeKey::Unidentified),
        };
        self.write_key(key_code, logical_key, state);
        self.frame();
    }

    fn write_key(&mut self, key_code: KeyCode, logical_key: Key, state: ButtonState) {
        let window = self.entities::<PrimaryWindow>()[0];
        let input = KeyboardInput { key_code, logical_key, state, text: None, repeat: false, window };
        self.app.world_mut().write_message(WindowEvent::KeyboardInput(input.clone()));
        self.app.world_mut().write_message(input);
    }

    pub fn drop_file(&mut self, path: &Path) {
        let window = self.entities::<PrimaryWindow>()[0];
        self.app.world_mut().write_message(FileDragAndDrop::DroppedFile { window, path_buf: path.into() });
        self.settle();
    }
}
