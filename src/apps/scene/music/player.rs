//! The music task's rules. A finger only selects a direction. The other hand's squeeze, a key or a dwell
//! (holding the finger) confirms it, which takes the step.

use super::{Direction, Menu, Music, Track};
use crate::apps::scene::hands::{HandGesture, Hands};
use crate::bridge::{Event, Snapshot};
use crate::model::gesture::Phase;

/// One run of the music task.
pub struct Player {
    pub music: Music,
    pub hands: Hands,
    pub menu: Menu,
    /// The user's choice of whether holding a finger confirms it. With `None`, it does if there is one
    /// armband.
    pub dwell_choice: Option<bool>,
    /// The last step, and when it was taken.
    pub last_step: Option<(Step, f64)>,
    /// The index of the track that is playing, and when it began.
    pub playing: Option<(usize, f64)>,
    pub tasks_done: usize,
    pub steps: usize,
    pub errors: usize,
    /// The fewest steps needed for the finished tasks and the current one.
    pub fewest_steps: usize,
}

/// The result of confirming.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Taken(Direction),
    /// The step brought the target track no nearer.
    Wrong(Direction),
    /// No finger was held. This is not counted as a step.
    Empty,
}

impl Player {
    pub fn new(music: Music) -> Self {
        let mut player = Self {
            hands: Hands::new(music.fingers()),
            menu: Menu::new(&music.tracks),
            music,
            dwell_choice: None,
            last_step: None,
            playing: None,
            tasks_done: 0,
            steps: 0,
            errors: 0,
            fewest_steps: 0,
        };
        player.fewest_steps = player.steps_left().unwrap_or(0);
        player
    }

    pub fn handle(&mut self, event: &Event) {
        if let Some(HandGesture::Other("squeeze", Phase::Start)) = self.hands.handle(event) {
            self.confirm();
        }
    }

    pub fn update(&mut self, snapshot: &Snapshot) {
        self.hands.update(snapshot);
        if self.dwell_progress() >= 1.0 {
            self.confirm();
        }
    }

    /// Returns the direction that the held finger selects.
    pub fn direction(&self) -> Option<Direction> {
        Some(self.music.directions.get(self.hands.finger()?)?.1)
    }

    pub fn uses_dwell(&self) -> bool {
        self.dwell_choice.unwrap_or(!self.hands.has_two_armbands())
    }

    /// Returns how near the held finger is to being confirmed, from 0 to 1. Up and down repeat while held.
    /// Left and right do not, or opening a list would go on to play its first track.
    pub fn dwell_progress(&self) -> f32 {
        let Some(since) = self.hands.held_since().filter(|_| self.uses_dwell()) else { return 0.0 };
        let from = match (self.last_step.filter(|(_, at)| *at > since), self.direction()) {
            (None, _) => since,
            (Some((_, at)), Some(Direction::Up | Direction::Down)) => at,
            _ => return 0.0,
        };
        ((self.hands.now - from) / f64::from(self.music.dwell_s)) as f32
    }

    pub fn confirm(&mut self) {
        let step = self.direction().map_or(Step::Empty, |direction| self.take_step(direction));
        self.last_step = Some((step, self.hands.now));
    }

    fn take_step(&mut self, direction: Direction) -> Step {
        let (target, before) = (self.target_index(), self.steps_left());
        let played = self.menu.step(direction);
        self.playing = played.map(|track| (track, self.hands.now)).or(self.playing);
        if target.is_none() {
            return Step::Taken(direction);
        }
        self.steps += 1;
        if played == target {
            self.tasks_done += 1;
            self.fewest_steps += self.steps_left().unwrap_or(0);
        } else if self.steps_left() >= before {
            self.errors += 1;
            return Step::Wrong(direction);
        }
        Step::Taken(direction)
    }

    /// Returns the track that the user must play next, or `None` when every task is done.
    pub fn target_track(&self) -> Option<&Track> {
        self.music.tracks.get(self.target_index()?)
    }

    fn target_index(&self) -> Option<usize> {
        let title = self.music.play.get(self.tasks_done)?;
        self.music.tracks.iter().position(|track| track.title == *title)
    }

    fn steps_left(&self) -> Option<usize> {
        let directions: Vec<_> = self.music.directions.iter().map(|(_, direction)| *direction).collect();
        self.menu.steps_to(self.target_index()?, &directions)
    }
}
