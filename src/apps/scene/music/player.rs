//! Select and activate: a finger only chooses a direction, and something else takes the step.

use super::{Direction, Menu, Music, Track};
use crate::apps::scene::hands::{HandGesture, Hands};
use crate::bridge::{Event, Snapshot};
use crate::model::gesture::Phase;

pub struct Player {
    pub music: Music,
    pub hands: Hands,
    pub menu: Menu,
    /// Whether holding a finger confirms it. Until the user says, it does if there is one armband.
    pub dwell_choice: Option<bool>,
    /// The last step, and when it was taken.
    pub last_step: Option<(Step, f64)>,
    /// A track, and when it began.
    pub playing: Option<(usize, f64)>,
    pub tasks_done: usize,
    pub steps: usize,
    pub errors: usize,
    /// The steps that the tasks done so far needed, and those that this one does.
    pub fewest_steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Taken(Direction),
    /// It brought the task's track no nearer.
    Wrong(Direction),
    /// Confirmed with no finger held. It is not counted.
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

    /// What confirming would do now.
    pub fn direction(&self) -> Option<Direction> {
        Some(self.music.directions.get(self.hands.finger()?)?.1)
    }

    pub fn uses_dwell(&self) -> bool {
        self.dwell_choice.unwrap_or(!self.hands.has_two_armbands())
    }

    /// From 0 to 1, how near holding has come to confirming. Up and down repeat. Left and right do not,
    /// or opening a list would go on to play its first track.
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

    /// The track to play next. None once every task is done.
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
