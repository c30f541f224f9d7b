//! The scanning panel and Morse, worked by scripted switches.

use tempfile::TempDir;

use super::rig::{Rig, config, presses, untimed};
use crate::bridge::{BridgeConfig, EventKind, InputBlock};
use crate::model::command::Command;
use crate::model::scan::Switch;

const ONE_SWITCH: &str = r#"(on: "fist", action: Select),"#;
const TWO_SWITCHES: &str = r#"(on: "fist", action: Select), (on: "right", action: Next),"#;
const MORSE: &str = r#"(on: "fist", press: Short, action: Dot), (on: "fist", press: Long, action: Dash),"#;
const PRESS: &str = "+fist 0.1 -fist 0.1";
const PANEL: &str = r#"(version: 1, name: "Mine", rows: [
    [(label: "Go", action: Move(forward: 0.3)), (label: "Hop", action: Move(up: 0.2, seconds: 2.0), stay: true)],
    [(label: "Hold", action: Hold("W")), (label: "Latch", action: Toggle("Shift")), (label: "Jump", to: "pad", action: Tap("A"))],
])"#;

impl Rig {
    /// Returns the panel's title, and the labels under the highlight.
    fn highlight(&self) -> (String, Vec<String>) {
        let found = self.events.iter().rev().find_map(|event| match &event.kind {
            EventKind::Scan { panel, choices } => {
                Some((panel.to_string(), choices.iter().map(|c| c.to_string()).collect()))
            }
            _ => None,
        });
        found.unwrap_or_default()
    }

    /// Picks each label in turn, and returns the commands that came of it.
    fn pick(&mut self, labels: &str) -> Vec<String> {
        let step =
            if self.bridge.config().mapping.binds(Switch::Next) { "+right 0.1 -right 0.3" } else { "0.1" };
        let mut trace = Vec::new();
        for label in labels.split(',') {
            let is_picked = (0..2000).any(|_| {
                let (_, lit) = self.highlight();
                trace.extend(self.play(if lit.is_empty() || lit.iter().any(|l| l == label) {
                    PRESS
                } else {
                    step
                }));
                lit == [label]
            });
            assert!(is_picked, "`{label}` was never offered; the last was {:?}", self.highlight());
        }
        untimed(trace)
    }

    fn pointer(&self) -> [f32; 2] {
        let mut points = self.events.iter().filter_map(|event| match event.kind {
            EventKind::Command { command: Command::Point { x, y }, .. } => Some([x, y]),
            _ => None,
        });
        points.next_back().unwrap()
    }

    fn morse(&mut self, codes: &str) -> Vec<String> {
        let script = codes.chars().fold(String::new(), |script, symbol| {
            script
                + match symbol {
                    '.' => "+fist 0.1 -fist 0.3 ",
                    '-' => "+fist 1.5 -fist 0.3 ",
                    _ => "1.5 ",
                }
        });
        untimed(self.play(&(script + "1.5")))
    }
}

/// Returns settings that list a panel file with this text, and the folder that holds it.
fn with_panel(text: &str) -> (String, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.ron"), text).unwrap();
    (format!("scan: (panels: [{:?}]),", folder.path().join("mine.ron")), folder)
}

#[test]
fn one_switch_or_two_type_with_modifiers_and_predictions() {
    for switches in [ONE_SWITCH, TWO_SWITCHES] {
        let mut rig = Rig::new("", switches);
        assert_eq!(
            rig.pick("Keyboard,Shift,G,Good,luck"),
            [r#"type "G""#, r#"type "ood ""#, r#"type "luck ""#]
        );
        assert_eq!(rig.pick("."), ["press Backspace", "release Backspace", r#"type ". ""#]);
        assert_eq!(rig.pick("Ctrl,s"), ["press Ctrl", "press S", "release S", "release Ctrl"]);
        assert_eq!(rig.pick("s,Numbers,@"), [r#"type "s""#, r#"type "@""#]);
    }
}

#[test]
fn the_scan_keeps_to_its_settings_and_waits_while_the_switch_is_down() {
    let mut rig = Rig::new("scan: (step_s: 0.5, first_step_s: 0.3, loops: 2),", ONE_SWITCH);
    rig.play("+fist 3 -fist 5");
    let steps = rig.events.iter().filter(|event| matches!(event.kind, EventKind::Scan { .. }));
    let times: Vec<_> = steps.map(|event| format!("{:.1}", event.t)).collect();
    assert_eq!(times[times.len() - 5..], ["0.0", "3.8", "4.3", "4.8", "5.3"]);
    assert_eq!(rig.highlight(), ("Menu".into(), Vec::new()));
}

#[test]
fn a_word_is_learned_only_when_that_is_picked() {
    let mut rig = Rig::new("", ONE_SWITCH);
    rig.pick("Keyboard,z,q,Space");
    assert_eq!(rig.bridge.take_word_changes(), []);
    rig.pick("Learn word");
    assert_eq!(rig.bridge.take_word_changes(), [("zq".into(), true)]);
    assert_eq!(rig.pick("z,zq,Forget word"), [r#"type "z""#, r#"type "q ""#]);
    assert_eq!(rig.bridge.take_word_changes(), [("zq".into(), false)]);
}

#[test]
fn the_grid_shrinks_to_a_point_and_every_mouse_action_works_there() {
    let mut rig = Rig::new("", ONE_SWITCH);
    rig.pick("Pointer,Grid,3,9,Undo,7,Here");
    let [x, y] = rig.pointer();
    assert!((x - 13.0 / 18.0).abs() < 1e-5 && (y - 5.0 / 18.0).abs() < 1e-5, "{x} {y}");
    assert_eq!(rig.highlight().1, ["Click"]);
    let pressed = |trace: Vec<String>| {
        trace.iter().filter_map(|line| line.strip_prefix("press ")).collect::<Vec<_>>().join(" ")
    };
    let trace = rig.pick("Click,Double click,Right click,Scroll down,Scroll down");
    assert_eq!(pressed(trace), "MouseLeft MouseLeft MouseLeft MouseRight ScrollDown ScrollDown");
    assert_eq!(
        rig.pick("Drag,Grid,1,Here,Drop"),
        ["press MouseLeft", "point at 0.167, 0.167", "point at 0.167, 0.167", "release MouseLeft"]
    );
    assert_eq!(rig.pick("Nudge right"), ["point at 0.172, 0.167"]);
}

#[test]
fn the_crosshair_is_stopped_roughly_and_then_finely_each_way() {
    let mut rig = Rig::new("scan: (sweep_s: 10, first_step_s: 0),", ONE_SWITCH);
    rig.pick("Pointer,Crosshair");
    // Each press leaves 0.1 s of travel. The slow pass starts 0.1 before the rough stop, and covers 0.14.
    rig.play(&format!("2.9 {PRESS} 4.9 {PRESS} 7.9 {PRESS} 9.4 {PRESS}"));
    let [x, y] = rig.pointer();
    assert!((x - 0.27).abs() < 0.005 && (y - 0.833).abs() < 0.005, "{x} {y}");
    rig.pick("Crosshair");
    rig.play("30");
    assert_eq!(rig.highlight().0, "Pointer");

    let mut rig = Rig::new("", TWO_SWITCHES);
    rig.pick("Pointer,Crosshair");
    rig.play("right right fist right fist fist fist");
    assert_eq!(rig.pointer().map(|share| (share * 288.0).round()), [51.0, 1.0]);
}

#[test]
fn a_drag_or_a_held_choice_is_never_left_pressed() {
    let (settings, _folder) = with_panel(PANEL);
    let mut rig = Rig::new(&settings, TWO_SWITCHES);
    assert_eq!(rig.pick("Mine,Hold"), ["press W"]);
    assert_eq!(untimed(rig.play("2 right")), ["release W"]);
    rig.pick("Hold");
    assert_eq!(rig.play("12"), ["9.80 release W"]);
    assert_eq!(rig.pick("Jump,Pointer,Drag"), ["press A", "release A", "press MouseLeft"]);
    assert_eq!(untimed(rig.play("61")), ["release MouseLeft"]);
    assert_eq!(rig.pick("Menu,Mine,Latch,Pause"), ["press Shift", "release Shift"]);
}

#[test]
fn a_pause_ignores_stray_presses_and_one_switch_can_always_resume() {
    let mut rig = Rig::new("", ONE_SWITCH);
    rig.pick("Keyboard,Pause");
    let strays = ["fist"; 9].join(" ") + " 20 fist 20 fist 20";
    assert_eq!((rig.play(&strays), rig.highlight().0), (Vec::new(), "Paused".into()));
    assert_eq!(rig.pick("Resume,e"), [r#"type "e""#]);
    rig.bridge.stop();
    rig.play("1");
    assert_eq!(rig.highlight().0, "Paused");
    rig.reload(config("", ONE_SWITCH)).unwrap();
    rig.play("1");
    assert_eq!(rig.pick("Resume,Keyboard,t"), [r#"type "t""#]);
}

#[test]
fn a_press_during_a_move_stops_it_at_once_whatever_the_timing_and_does_nothing_else() {
    let (settings, _folder) = with_panel(PANEL);
    let mut rig = Rig::new(&(settings + r#"timing: { "fist": (min_s: 0.06, dead_s: 0.08) },"#), ONE_SWITCH);
    assert_eq!(rig.pick("Mine,Go"), ["move forward 0.30 m/s"]);
    assert_eq!(rig.play("1 +fist 0.02 -fist 0.1 fist fist 20"), ["1.00 stop"]);
    assert_eq!(rig.pick("Hop"), ["move up 0.20 m/s"]);
    assert_eq!(rig.play("+fist 0.5 -fist 1"), ["0.00 stop"]);
    // A press that comes just after the move has ended must not pick it again.
    rig.pick("Hop");
    assert_eq!(untimed(rig.play("1.9 fist")), ["stop"]);
    rig.pick("Go");
    rig.bridge.lend_switch(true);
    assert_eq!(untimed(rig.play("fist")), ["stop"]);
}

#[test]
fn a_switch_that_is_outranked_or_marked_still_stops_a_move() {
    let bindings = format!(r#"{ONE_SWITCH} (on: "right", to: "drone", action: Move(forward: 0.3)),"#);
    let mut rig = Rig::new("", &bindings);
    assert_eq!(rig.play("+right 1 fist 1"), ["0.00 move forward 0.30 m/s", "1.00 stop"]);
    assert!(rig.bridge.config().is_protected("fist"));
}

#[test]
fn the_panel_hides_and_ignores_presses_while_the_window_has_the_switch_or_the_screen_is_locked() {
    let mut config = config("", ONE_SWITCH);
    let mapping = std::sync::Arc::get_mut(&mut config.mapping).unwrap();
    mapping.outputs.truncate(1);
    let mut rig = Rig::new("", "");
    rig.reload(config).unwrap();
    rig.play("1");
    rig.pick("Keyboard");
    assert!(rig.bridge.take_panel().unwrap().is_some());
    rig.bridge.block_input(InputBlock::All);
    assert_eq!(
        (presses(rig.play("1 fist fist fist fist")), rig.bridge.take_panel()),
        (String::new(), Some(None))
    );
    assert_eq!(rig.play("fist"), ["0.00 point at 0.480, 0.500"]);
    rig.bridge.block_input(InputBlock::None);
    rig.bridge.lend_switch(true);
    assert_eq!(rig.play("1 fist fist fist"), [""; 0]);
    assert_eq!(
        rig.events.iter().filter(|event| event.kind == EventKind::Switch { action: Switch::Select }).count(),
        3
    );
    rig.bridge.lend_switch(false);
    assert_eq!(rig.pick("e"), [r#"type "e""#]);
}

#[test]
fn a_panel_with_a_new_mistake_is_refused_by_its_line_and_the_old_one_runs_on() {
    let (settings, folder) = with_panel(PANEL);
    let mut rig = Rig::new(&settings, ONE_SWITCH);
    rig.pick("Mine");
    std::fs::write(folder.path().join("mine.ron"), PANEL.replace("Shift", "Shfit")).unwrap();
    let profile = rig.bridge.config().profile.clone();
    let error =
        rig.reload(BridgeConfig { profile, ..config(&settings, ONE_SWITCH) }).unwrap_err().to_string();
    assert!(error.contains("mine.ron:3:") && error.contains("did you mean `Shift`?"), "{error}");
    assert_eq!(rig.pick("Latch"), ["press Shift"]);

    // At a fresh start there is no old panel, and the keyboard is still there to mend the file with.
    let mut rig = Rig::new(&settings, ONE_SWITCH);
    assert_eq!(rig.pick("Keyboard,e"), [r#"type "e""#]);
    assert!(rig.events.iter().any(|event| event.kind.to_string().contains("mine.ron:3:")));
}

#[test]
fn morse_types_text_and_keys_and_reaches_the_pointer() {
    let mut rig = Rig::new("", MORSE);
    assert_eq!(
        rig.morse("..-.- .... .. ..-- .----"),
        [r#"type "H""#, r#"type "i""#, r#"type " ""#, r#"type "1""#]
    );
    assert_eq!(rig.morse("-.-.- --.."), ["press Ctrl", "press Z", "release Z", "release Ctrl"]);
    assert_eq!(rig.morse("......... ----"), ["press Backspace", "release Backspace"]);
    rig.morse("---.");
    assert_eq!(rig.pick("Pointer,Click,Morse"), ["press MouseLeft", "release MouseLeft"]);
    assert_eq!(rig.morse("."), [r#"type "e""#]);
}

#[test]
fn morse_needs_no_hold_with_two_switches_or_a_double_press() {
    let mut rig = Rig::new("", r#"(on: "fist", action: Dot), (on: "right", action: Dash),"#);
    assert_eq!(untimed(rig.play("right fist right 2")), [r#"type "k""#]);
    let mut rig = Rig::new("", &MORSE.replace("Long", "Double"));
    assert_eq!(untimed(rig.play(&format!("{PRESS} 0.8 {PRESS} {PRESS} 2"))), [r#"type "a""#]);
}

#[test]
fn the_press_that_stops_a_move_does_not_start_another_by_its_own_binding() {
    let long = r#"(on: "fist", press: Long, to: "drone", action: Move(forward: 0.3, seconds: 5.0)),"#;
    let mut rig = Rig::new("", &format!(r#"(on: "fist", press: Short, action: Select), {long}"#));
    assert_eq!(untimed(rig.play("+fist 1 -fist 1")), ["move forward 0.30 m/s"]);
    assert_eq!(rig.play("+fist 1 -fist 1"), ["0.00 stop"]);
    assert_eq!(untimed(rig.play("+fist 1 -fist 1")), ["move forward 0.30 m/s"]);
}

#[test]
fn a_mistake_in_a_panel_does_not_hold_up_a_change_of_mapping() {
    let (settings, folder) = with_panel(PANEL);
    let mut rig = Rig::new(&settings, TWO_SWITCHES);
    rig.pick("Mine");
    std::fs::write(folder.path().join("mine.ron"), "(").unwrap();
    let profile = rig.bridge.config().profile.clone();
    rig.reload(BridgeConfig { profile, ..config(&settings, ONE_SWITCH) }).unwrap();
    rig.play("1");
    assert_eq!(rig.pick("Keyboard,e"), [r#"type "e""#]);
}
