use super::*;
use crate::model::scan::Pace;
use crate::model::scan::Switch::{Next, Select};

const PACE: Pace = Pace { is_automatic: true, step_s: 1.0, first_step_s: 0.0, loops: 2 };

fn ones(controls: &[u32]) -> Vec<Choice<u32>> {
    controls.iter().copied().map(Choice::One).collect()
}

fn show(walk: &mut Walk<u32>, top: Vec<Choice<u32>>) {
    let all = Choice::Group(top.clone());
    walk.set_choices(top, |control| all.controls().contains(&control));
}

fn farthest(choices: &[Choice<u32>]) -> usize {
    let inside = |choice: &_| if let Choice::Group(inner) = choice { farthest(inner) } else { 0 };
    choices.iter().enumerate().map(|(at, choice)| at + inside(choice)).max().unwrap()
}

#[test]
fn every_control_of_a_long_list_or_a_wide_grid_is_kept_in_order_and_within_15_steps() {
    for (count, width) in [(9, 1), (9, 9), (30, 1), (64, 8), (120, 9), (120, 120), (200, 1)] {
        let controls: Vec<_> = (0..count).collect();
        let choices = arrange(controls.chunks(width).map(ones).collect());
        assert!(farthest(&choices) <= 15, "{count} by {width}: {}", farthest(&choices));
        assert!(Choice::Group(choices).controls().into_iter().eq(&controls));
    }
}

#[test]
fn the_highlight_follows_its_control_and_a_press_for_one_that_has_gone_picks_nothing() {
    let mut walk = Walk::new(PACE);
    show(&mut walk, ones(&[0, 1, 2]));
    walk.restart();
    walk.wait(1.0, false);
    show(&mut walk, ones(&[0, 7, 8, 1, 2]));
    walk.wait(5.0, true);
    assert_eq!(walk.press(Select), Some(1));
    show(&mut walk, ones(&[0, 7, 8, 2]));
    assert_eq!(walk.press(Select), None);
    walk.wait(0.6, false);
    assert_eq!(walk.press(Select), Some(0));
}

#[test]
fn a_group_is_left_by_back_or_by_waiting_and_a_scan_at_rest_starts_on_a_press() {
    let mut walk = Walk::new(PACE);
    show(&mut walk, vec![Choice::One(0), Choice::Group(ones(&[1, 2]))]);
    for switch in [Select, Next, Select, Next, Next] {
        assert_eq!(walk.press(switch), None);
    }
    assert_eq!(walk.highlighted(), Some(&Choice::Back));
    for switch in [Select, Next, Select] {
        assert_eq!(walk.press(switch), None);
    }
    (0..6).for_each(|_| walk.wait(1.0, false));
    assert_eq!(walk.highlighted(), Some(&Choice::One(0)));
    (0..4).for_each(|_| walk.wait(1.0, false));
    assert_eq!(walk.highlighted(), None);
}

#[test]
fn the_switch_follows_the_focus_and_never_goes_to_a_panel_that_is_missing_or_broken() {
    let focused = Situation { has_focus: true, panel: Some(Holder::Background), ..Situation::default() };
    let (unfocused, mut handover) = (Situation { has_focus: false, ..focused }, Handover::default());
    assert_eq!(handover.update(focused, 60.0), Holder::Window);
    handover.give_to_panel();
    assert_eq!(handover.update(focused, 0.1), Holder::Background);
    assert_eq!(handover.update(Situation { is_panel_broken: true, ..focused }, 5.0), Holder::Window);
    assert_eq!(handover.update(Situation { panel: None, ..unfocused }, 60.0), Holder::Window);
    assert_eq!(handover.update(unfocused, 0.1), Holder::Background);
    assert_eq!(handover.update(focused, 0.1), Holder::Window);
    assert_eq!(handover.update(unfocused, 0.1), Holder::Background);
}

#[test]
fn a_window_that_is_refused_the_focus_has_the_switch_until_it_goes_unused() {
    let unfocused = Situation { panel: Some(Holder::Background), ..Situation::default() };
    let mut handover = Handover::default();
    assert_eq!(handover.update(unfocused, 15.0), Holder::Window);
    handover.note_press();
    assert_eq!(handover.update(unfocused, 15.0), Holder::Window);
    assert_eq!(handover.update(unfocused, 15.0), Holder::Background);
}

#[test]
fn with_real_devices_only_the_panel_can_lend_the_switch() {
    let real = Situation { has_real_devices: true, panel: Some(Holder::OwnPanel), ..Situation::default() };
    let (focused, mut handover) = (Situation { has_focus: true, ..real }, Handover::default());
    assert_eq!([real, focused].map(|now| handover.update(now, 0.1)), [Holder::OwnPanel; 2]);
    handover.give_to_window();
    assert_eq!(handover.update(focused, 0.1), Holder::Window);
}

#[test]
fn cued_contractions_hold_the_scan_until_four_come_quickly_and_a_try_out_ends_with_quiet() {
    let (mut guard, cued) = (PromptGuard::default(), Some(Prompt::Cued));
    for gap in [2.0, 0.5, 2.0, 0.5, 30.0, 0.8, 0.8] {
        assert!(!guard.update(cued, 1, false, gap) && guard.holding() == cued);
    }
    assert!(guard.update(cued, 1, false, 0.8) && guard.holding().is_none());
    let try_out = Some(Prompt::TryOut);
    assert!(!guard.update(try_out, 0, false, 5.0) && guard.holding() == try_out);
    assert!(!guard.update(try_out, 0, false, 2.0) && guard.holding().is_none());
}
