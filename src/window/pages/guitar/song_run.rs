//! One go at a song. Its clock is the computer's, and the sound follows that.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::audio::Gig;
use crate::apps::guitar::{Controls, Difficulty, Input, Judge, Mode, Note, Records, Song, Verdict, autoplay};
use crate::bridge::What;
use crate::devices::source::sim::{Puppet, Side};
use crate::window::bridge_handle::Rig;

/// After a pause, the song goes back this far.
const REWIND_S: f64 = 2.0;
/// How long a verdict shows.
pub const FLASH_S: f32 = 0.45;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Score,
    Practice,
    Autoplay,
    Calibration,
}

/// A moment, and the song's time then.
#[derive(Clone, Copy)]
pub struct Clock(Instant, f64);

impl Clock {
    pub fn at(self, when: Instant) -> f64 {
        self.1 + when.duration_since(self.0).as_secs_f64() - self.0.duration_since(when).as_secs_f64()
    }
}

/// Verdicts on their way to the sound. The sound and the autoplayer end when it is dropped.
pub type Post = Mutex<Vec<Verdict>>;

pub enum State {
    Playing(Clock, Arc<Post>),
    Paused,
    SignalLost,
    Over,
}

pub struct Stage {
    pub song: Arc<Song>,
    pub difficulty: Difficulty,
    pub purpose: Purpose,
    pub judge: Judge,
    pub state: State,
    /// The song's time in this frame.
    pub now: f64,
    /// How far it had got when it was last paused.
    pub reached: f64,
    pub flashes: Vec<(Verdict, Instant)>,
    /// When each strum came, with no allowance for delay.
    pub strums: Vec<f64>,
    pub old_best: Option<u64>,
    /// Sound that is waiting to be started.
    pub gig: Option<Gig>,
    delay_s: f64,
}

impl Stage {
    pub fn new(song: Song, purpose: Purpose, records: &Records, mode: Mode) -> Self {
        let (difficulty, notes) = song.part(records.difficulty);
        let delay_ms = if purpose == Purpose::Autoplay {
            Records::default().delay_ms(mode)
        } else {
            records.delay_ms(mode)
        };
        Self {
            difficulty,
            purpose,
            judge: Judge::new(notes, mode == Mode::Automatic),
            state: State::Paused,
            now: song.start(),
            reached: song.start(),
            flashes: Vec::new(),
            strums: Vec::new(),
            old_best: None,
            gig: None,
            delay_s: f64::from(delay_ms) / 1e3,
            song: song.into(),
        }
    }

    /// `fret` is the one that is down already.
    pub fn resume(&mut self, rig: &Rig, fret: Option<usize>) {
        self.now = (self.reached - REWIND_S).max(self.song.start());
        let (clock, post, notes) =
            (Clock(Instant::now(), self.now), Arc::default(), self.judge.notes.clone());
        self.judge.hear(self.now - self.delay_s, Input::Fret(fret));
        self.gig =
            Some(Gig { song: self.song.clone(), notes: notes.clone(), clock, post: Arc::downgrade(&post) });
        if let Some(puppet) = rig.puppet.clone().filter(|_| self.purpose == Purpose::Autoplay) {
            let (post, judged) = (Arc::downgrade(&post), self.judge.hits.len());
            std::thread::spawn(move || move_arms(&puppet, &notes[judged..], clock, &post));
        }
        self.state = State::Playing(clock, post);
    }

    /// Takes a frame's inputs, each with when its samples arrived.
    pub fn follow(
        &mut self,
        rig: &Rig,
        controls: &Controls,
        inputs: &[(Instant, Input)],
        toggles_pause: bool,
    ) {
        self.flashes.retain(|(_, at)| at.elapsed().as_secs_f32() < FLASH_S);
        let is_live =
            controls.sensors().all(|name| rig.snapshot.sensors.iter().any(|s| s.name == *name && s.live));
        let (clock, post) = match &self.state {
            State::Playing(clock, post) => (*clock, post),
            State::Paused if toggles_pause => return self.resume(rig, controls.fret()),
            State::SignalLost if is_live => return self.state = State::Paused,
            _ => return,
        };
        self.now = clock.at(Instant::now());
        for &(at, input) in inputs {
            let t = clock.at(at);
            // Strumming along with what was played before a pause costs nothing.
            if input != Input::Strum || t >= self.reached {
                self.strums.extend((input == Input::Strum).then_some(t));
                self.judge.hear(t - self.delay_s, input);
            }
        }
        // A note is missed only once the samples that could have hit it have been seen.
        let heard = rig.arrival(rig.snapshot.t).map_or(f64::MIN, |at| clock.at(at) - self.delay_s);
        self.judge.advance(heard);
        let verdicts = std::mem::take(&mut self.judge.verdicts);
        if self.purpose != Purpose::Calibration {
            self.flashes.extend(verdicts.iter().map(|verdict| (*verdict, Instant::now())));
            post.lock().unwrap_or_else(PoisonError::into_inner).extend(verdicts);
        }
        let is_stopped = rig.events().any(|event| event.what == What::Stop);
        self.state = match () {
            _ if heard > self.song.end() => State::Over,
            _ if !is_live => State::SignalLost,
            _ if is_stopped || toggles_pause => State::Paused,
            _ => return,
        };
        self.reached = self.reached.max(self.now.min(heard + self.delay_s));
    }
}

/// On a thread of its own, so that it keeps time however slowly frames are drawn.
fn move_arms(puppet: &Puppet, notes: &[Note], clock: Clock, post: &Weak<Post>) {
    let mut moves = autoplay::plan(notes).into_iter().peekable();
    while post.strong_count() > 0 {
        while let Some((_, due)) = moves.next_if(|(t, _)| *t <= clock.at(Instant::now())) {
            drop(due.make(puppet));
        }
        std::thread::sleep(Duration::from_millis(4));
    }
    puppet.relax(Side::Right);
}
