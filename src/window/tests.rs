//! Tests of what every page shares: opening, the tabs, and stopping.
#![cfg(unix)]

use std::time::{Duration, Instant};

use bevy::prelude::*;
use clap::ValueEnum;

use super::Page;
use super::input::PAGE_KEYS;
use super::test_window::{TestWindow, isolated};
use crate::bridge::EventKind;

/// Text that only this page shows.
fn landmark(page: Page) -> &'static str {
    match page {
        Page::Scenes => "Restart",
        Page::Guitar => "Air Guitar",
        Page::Live => "LEVELS AND THRESHOLDS",
        Page::Train => "WHAT TO TRAIN",
        Page::Bindings => "Add a binding",
        Page::Setup => "PICK A SENSOR",
        Page::Start => "FIRST RUN",
    }
}

#[track_caller]
fn assert_open(window: &mut TestWindow, page: Page) {
    assert_eq!(window.page(), page);
    window.wait_for_text(landmark(page));
    for (other, _) in Page::ALL {
        assert_eq!(window.shows(landmark(other)), other == page, "{other:?} on {page:?}");
    }
    assert_eq!((&window.bridge().error, &window.prefs().last_error), (&None, &None), "on {page:?}");
    assert!(!window.bridge().real_outputs);
}

#[test]
fn every_page_has_a_tab_and_opens_by_its_name_or_its_old_name() {
    assert_eq!(Page::ALL.map(|(page, _)| page), Page::value_variants());
    for (page, name) in Page::ALL.into_iter().chain([(Page::Train, "teach"), (Page::Setup, "set-up")]) {
        assert_eq!(Page::from_str(name, true), Ok(page));
    }
}

#[test]
fn every_page_opens_as_the_first_page() {
    isolated(|| {
        for (page, _) in Page::ALL {
            assert_open(&mut TestWindow::open(page), page);
        }
    });
}

#[test]
fn every_page_opens_from_its_tab_and_its_function_key() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        for (page, name) in Page::ALL {
            window.click(name);
            assert_open(&mut window, page);
        }
        for ((page, _), key) in Page::ALL.into_iter().zip(PAGE_KEYS) {
            window.press(key);
            assert_open(&mut window, page);
        }
    });
}

#[test]
fn escape_and_the_stop_button_reach_the_bridge_from_every_page() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        let stops = |window: &TestWindow| window.count_events(|kind| *kind == EventKind::Stop);
        for (_, name) in Page::ALL {
            window.click(name);
            let before = stops(&window);
            window.press(KeyCode::Escape);
            window.wait_until(|window| stops(window) == before + 1);
            window.click("STOP  Esc");
            window.wait_until(|window| stops(window) == before + 2);
        }
    });
}

#[test]
fn escape_needs_only_one_frame_even_if_that_frame_changes_the_page() {
    isolated(|| {
        let mut window = TestWindow::open(Page::Live);
        window.app.world_mut().resource_mut::<NextState<Page>>().set(Page::Setup);
        window.hold(KeyCode::Escape);
        assert_eq!(window.page(), Page::Setup);
        let start = Instant::now();
        while window.count_events(|kind| *kind == EventKind::Stop) == 0 {
            assert!(start.elapsed() < Duration::from_secs(30), "the bridge got no stop");
            std::thread::sleep(Duration::from_millis(5));
        }
    });
}
