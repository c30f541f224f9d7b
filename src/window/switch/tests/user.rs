//! Watches the highlight, and tenses a muscle when it is in the right place.

use std::net::UdpSocket;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use bevy::window::{PrimaryWindow, WindowFocused};

use crate::apps::switch::Choice;
use crate::window::Page;
use crate::window::switch::WindowSwitch;
use crate::window::switch::controls::Target;
use crate::window::switch::scan::{Hindrance, Scan};
use crate::window::test_window::{TestWindow, write_data_file};

/// In both, the second muscle selects.
pub const ONE_SWITCH: &str = r#"(version: 1, recognizers: [Muscles], scan: (step_s: 1.0), outputs: {},
    bindings: [(on: "muscle2", action: Select)])"#;
pub const TWO_SWITCHES: &str = r#"// Mine.
(version: 1, recognizers: [Muscles], outputs: {},
    bindings: [(on: "muscle1", action: Next), (on: "muscle2", action: Select)])"#;
const SAMPLE_TIME: Duration = Duration::from_millis(20);
const PRESS_SAMPLES: u32 = 7;

pub struct User {
    pub window: TestWindow,
    /// For how many more samples each muscle is tense.
    tense: Arc<[AtomicU32; 3]>,
}

fn scan(window: &TestWindow) -> &Scan {
    &window.get::<WindowSwitch>().active.as_ref().expect("the mapping has a switch").scan
}

impl User {
    pub fn open(page: Page, mapping: &str) -> Self {
        let bind = || UdpSocket::bind("127.0.0.1:0").unwrap();
        let (socket, address) = (bind(), bind().local_addr().unwrap());
        let tense = Arc::<[AtomicU32; 3]>::default();
        let muscles = tense.clone();
        std::thread::spawn(move || {
            let start = Instant::now();
            for sample in 0.. {
                std::thread::sleep((start + SAMPLE_TIME * sample).saturating_duration_since(Instant::now()));
                let level = |left: &AtomicU32| {
                    let is_tense =
                        left.try_update(Ordering::SeqCst, Ordering::SeqCst, |n| n.checked_sub(1)).is_ok();
                    (if is_tense { 600 } else { 100 } + fastrand::u32(..6)).to_string()
                };
                drop(socket.send_to((muscles.each_ref().map(level).join(",") + "\n").as_bytes(), address));
            }
        });
        let (source, mapping) =
            (format!("udp:{address},envelope,rate=50"), write_data_file("mine.ron", mapping));
        let settings = format!("(version: 2, sources: [{source:?}], mapping: {mapping:?}, sounds: false)");
        write_data_file("settings.ron", &settings);
        let mut user = Self { window: TestWindow::open(page), tense };
        let window = user.window.entities::<PrimaryWindow>()[0];
        user.window.app.world_mut().write_message(WindowFocused { window, focused: true });
        user.rest(2.5);
        user
    }

    pub fn hindrance(&self) -> Option<Hindrance> {
        scan(&self.window).hindrance
    }

    pub fn rest(&mut self, seconds: f64) {
        let start = Instant::now();
        self.window.wait_until(|_| start.elapsed().as_secs_f64() > seconds);
    }

    pub fn press(&mut self, muscle: usize) {
        self.tense[muscle].store(PRESS_SAMPLES, Ordering::SeqCst);
        self.rest(0.65);
    }

    /// Picks the first control of this name, or with `last:` before the name, the last.
    #[track_caller]
    pub fn pick(&mut self, name: &str) {
        let find = |window: &TestWindow| -> Option<Target> {
            let all = Choice::Group(scan(window).controls.choices(true));
            let wanted = name.trim_start_matches("last:");
            let mut named = all.controls().into_iter().filter(|target| target.name == wanted);
            if wanted == name { named.next() } else { named.next_back() }.cloned()
        };
        self.window.wait_until(|window| find(window).is_some());
        for _ in 0..60 {
            self.window
                .wait_until(|window| scan(window).hindrance.is_none() && scan(window).walk.is_listening());
            let (target, walk) = (find(&self.window).unwrap(), &scan(&self.window).walk);
            let shown = walk.highlighted().cloned();
            let leads_there = |choice: &Choice<Target>| choice.controls().contains(&&target);
            let is_way_out = shown == Some(Choice::Back) && !walk.inner().unwrap().iter().any(leads_there);
            if shown.as_ref().is_none_or(leads_there) || is_way_out {
                let is_seen = shown
                    .iter()
                    .all(|choice| is_way_out || scan(&self.window).controls.area(choice).is_positive());
                assert!(is_seen, "the highlight on the way to `{name}` is out of view");
                self.press(1);
                if shown == Some(Choice::One(target)) {
                    return;
                }
            } else if scan(&self.window).pace.is_automatic {
                self.window.wait_until(|window| scan(window).walk.highlighted() != shown.as_ref());
            } else {
                self.press(0);
            }
        }
        panic!("`{name}` was not reached");
    }
}
