//! Tests of the two-handed scenes, with simulated EMG through the real recognizers.

use super::*;
use crate::apps::scene::hands::mapping;
use crate::apps::scene::music::{Direction, Player, Step};
use crate::apps::scene::paint::sheet::Point;
use crate::apps::scene::paint::{Activity, Feedback, PaintState};
use crate::apps::scene::practice::{missing_fingers, simulated_finger_profile};
use crate::bridge::Snapshot;
use crate::devices::source::sim::Side::{self, Left, Right};

struct User<S> {
    scene: S,
    run: SimulatedRun,
    on_event: fn(&mut S, &Event),
    on_snapshot: fn(&mut S, &Snapshot),
}

impl<S> User<S> {
    fn wait(&mut self, seconds: f32) {
        for _ in 0..(seconds / TICK_S).round() as usize {
            self.run.tick().unwrap().iter().for_each(|event| (self.on_event)(&mut self.scene, event));
            (self.on_snapshot)(&mut self.scene, &self.run.bridge.snapshot());
        }
    }

    fn hold(&mut self, pose: &str, effort: f32, seconds: f32) {
        self.run.arms.hold(Right, pose, effort).unwrap();
        self.wait(seconds);
    }

    fn make(&mut self, side: Side, pose: &str, seconds: f32) {
        self.run.arms.make(side, pose).unwrap();
        self.wait(seconds);
    }

    fn relax(&mut self) {
        self.run.arms.relax(Right);
        self.wait(1.2);
    }
}

fn arms(name: &str, two: bool) -> SimulatedRun {
    let profile = simulated_finger_profile(&task(name).fingers().unwrap()).unwrap();
    SimulatedRun::new(BridgeConfig { mapping: mapping().into(), profile }, two).unwrap()
}

fn music_user(two: bool) -> User<Player> {
    let Task::Music(music) = task("music") else { panic!("not music") };
    let mut user = User {
        scene: Player::new(music),
        run: arms("music", two),
        on_event: Player::handle,
        on_snapshot: Player::update,
    };
    user.wait(2.0);
    user
}

fn paint_user(two: bool) -> User<PaintState> {
    let Task::Paint(paint) = task("paint") else { panic!("not paint") };
    let mut user = User {
        scene: PaintState::new(paint),
        run: arms("paint", two),
        on_event: PaintState::handle,
        on_snapshot: PaintState::update,
    };
    user.wait(2.0);
    user
}

/// The shortest route through the tasks: open Songs, down to track 3, up and round to track 7, down to 8.
const SHORTEST: &str = "RDDRUUUURDR";

fn finger(step: char) -> &'static str {
    ["index", "middle", "ring", "little"]["LUDR".find(step).unwrap()]
}

fn score(player: &Player) -> [usize; 3] {
    [player.tasks_done, player.steps, player.errors]
}

#[test]
fn a_finger_chooses_and_only_the_other_hands_squeeze_takes_the_step() {
    let mut user = music_user(true);
    user.hold("ring", 1.0, 3.0);
    assert_eq!(user.scene.direction(), Some(Direction::Down));
    user.relax();
    user.make(Right, "squeeze", 1.5);
    user.make(Left, "squeeze", 1.0);
    assert_eq!((user.scene.last_step.unwrap().0, user.scene.steps), (Step::Empty, 0));
    for step in SHORTEST.chars() {
        user.hold(finger(step), 1.0, 0.6);
        user.make(Left, "squeeze", 0.8);
    }
    assert_eq!((score(&user.scene), user.scene.fewest_steps), ([3, 11, 0], 11));
    assert_eq!(user.scene.playing.unwrap().0, 7);
}

#[test]
fn with_one_armband_holding_takes_the_step_and_only_up_and_down_repeat() {
    let mut user = music_user(false);
    for (step, seconds) in
        [('R', 4.0), ('D', 2.1), ('R', 1.3), ('U', 3.7), ('R', 1.3), ('D', 1.3), ('R', 1.3)]
    {
        user.hold(finger(step), 1.0, seconds);
        user.relax();
    }
    assert_eq!(score(&user.scene), [3, 11, 0]);
}

#[test]
fn a_key_confirms_and_a_step_that_gets_no_nearer_is_an_error() {
    let mut user = music_user(false);
    user.scene.dwell_choice = Some(false);
    // Two errors: going back from the top list, and playing the wrong track on the way.
    for step in "LRDRDR".chars() {
        user.hold(finger(step), 1.0, 1.5);
        user.scene.confirm();
    }
    assert_eq!(score(&user.scene), [1, 6, 2]);
}

const CAT: Point = [0.11, 0.125];
const DOG: Point = [0.11, 0.375];

impl User<PaintState> {
    /// Paints a horizontal line. The finger presses at the moment that the pointer touches.
    fn line(&mut self, finger: &str, effort: f32, y: f32) {
        for step in 0..=60 {
            self.scene.move_pointer([0.4 + 0.01 * step as f32, y], step < 60);
            self.hold(finger, effort, TICK_S);
        }
        self.relax();
    }

    fn carry(&mut self, finger: &str, from: Point, to: Point) {
        self.scene.move_pointer(from, false);
        self.hold(finger, 1.0, 1.0);
        assert!(matches!(self.scene.activity, Activity::Carrying { .. }));
        self.scene.move_pointer(to, true);
        self.scene.move_pointer(to, false);
    }

    fn pictures(&self) -> Vec<(usize, Point)> {
        self.scene.sheet.pasted.iter().map(|pasted| (pasted.picture, pasted.at)).collect()
    }
}

#[test]
fn every_painting_goal_is_met_with_two_armbands_or_one() {
    for (two, flick_side) in [(true, Left), (false, Right)] {
        let mut user = paint_user(two);
        user.line("index", 1.0, 0.2);
        assert_eq!(user.scene.done, [true, false, false, false, false]);
        user.line("middle", 3.0, 0.3);
        user.line("ring", 1.0, 0.4);
        user.make(flick_side, "flick", 1.5);
        for (finger, from, to) in [("index", DOG, [0.6, 0.7]), ("middle", CAT, [1.2, 0.7])] {
            user.carry(finger, from, to);
            user.make(Right, "throw", 2.0);
        }
        assert_eq!(user.scene.done, [true; 5], "two armbands: {two}");
        assert_eq!(user.scene.sheet.strokes.iter().map(|stroke| stroke.brush).collect::<Vec<_>>(), [0, 1]);
        let pictures = user.pictures();
        assert_eq!([pictures[0], pictures[1], pictures[4]], [(0, CAT), (1, [0.6, 0.7]), (0, [1.2, 0.7])]);
        (0..2).for_each(|_| user.make(flick_side, "flick", 1.5));
        assert_eq!(user.pictures(), paint_user(two).pictures());
    }
}

#[test]
fn painting_sets_off_no_other_primitive_and_a_pinch_that_is_let_go_changes_nothing() {
    for two in [true, false] {
        let mut user = paint_user(two);
        let before = user.pictures();
        // The recognizer reports a hard dab as a flick.
        user.scene.move_pointer([0.5, 0.5], true);
        user.hold("index", 3.0, 0.1);
        user.scene.move_pointer([0.5, 0.5], false);
        user.relax();
        // The recognizer reports a stroke that strays over a picture as a pinch, and pressing harder as a throw.
        user.scene.move_pointer([0.3, 0.4], true);
        user.scene.move_pointer(DOG, true);
        user.hold("index", 1.0, 1.5);
        user.hold("index", 4.0, 0.5);
        user.scene.move_pointer(DOG, false);
        user.relax();
        assert_eq!(user.scene.feedback, None);
        user.carry("index", DOG, [1.0, 0.5]);
        user.relax();
        assert_eq!(
            (user.scene.activity, user.scene.feedback.unwrap().0),
            (Activity::Idle, Feedback::PutBack)
        );
        // With two armbands, only the other hand undoes.
        user.make(Right, "flick", 1.5);
        assert_eq!((user.pictures(), user.scene.sheet.strokes.len()), (before, 1 + usize::from(two)));
    }
}

#[test]
fn a_profile_that_lacks_one_finger_must_train_them_all() {
    let [three, four] = ["paint", "music"].map(|name| task(name).fingers().unwrap());
    let config =
        BridgeConfig { mapping: mapping().into(), profile: simulated_finger_profile(&three).unwrap() };
    assert_eq!(missing_fingers(&config, &three), None);
    assert_eq!(missing_fingers(&config, &four).unwrap().1.len(), 4);
}
