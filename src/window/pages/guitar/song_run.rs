//! One play of a song. It keeps time by the computer's clock, and the audio follows that.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use bevy::prelude::{Asset, TypePath};

use crate::apps::guitar::{
    Controls, Difficulty, Input, Judge, Note, Records, Song, StrumMode, Verdict, autoplay,
};
use crate::bridge::EventKind;
use crate::devices::source::sim::{Side, SimulatedArms};
use crate::window::bridge_handle::BridgeHandle;

/// After a pause, the song goes back this far.
const REWIND_S: f64 = 2.0;
/// How long a verdict shows.
pub const FLASH_S: f32 = 0.45;

/// Why a song is being played. Only `Score` can set a high score.
#[derive(Clone, Copy, PartialEq)]
pub enum RunPurpose {
    Score,
    Practice,
    Autoplay,
    DelayTest,
}

/// Converts instants to song time. It holds one instant, and the song time at that instant.
#[derive(Clone, Copy)]
pub struct SongClock(Instant, f64);

impl SongClock {
    pub fn at(self, when: Instant) -> f64 {
        self.1 + when.duration_since(self.0).as_secs_f64() - self.0.duration_since(when).as_secs_f64()
    }
}

/// A queue of hits and misses for the audio thread. Dropping it stops the audio and autoplay.
pub type VerdictQueue = Mutex<Vec<Verdict>>;

/// A song's audio, from its start or resumption until a pause or the end.
#[derive(Asset, TypePath, Clone)]
pub struct Playback {
    pub song: Arc<Song>,
    pub notes: Arc<[Note]>,
    pub clock: SongClock,
    pub queue: Weak<VerdictQueue>,
}

pub enum RunState {
    Playing(SongClock, Arc<VerdictQueue>),
    Paused,
    SignalLost,
    Over,
}

pub struct SongRun {
    pub song: Arc<Song>,
    pub difficulty: Difficulty,
    pub purpose: RunPurpose,
    pub judge: Judge,
    pub state: RunState,
    /// The song's time in this frame.
    pub now: f64,
    /// The song time that had been reached at the last pause.
    pub reached: f64,
    pub flashes: Vec<(Verdict, Instant)>,
    /// The song time of each strum, with no allowance for delay.
    pub strums: Vec<f64>,
    pub old_best: Option<u64>,
    /// Audio that is waiting to be started.
    pub playback: Option<Playback>,
    delay_s: f64,
}

impl SongRun {
    pub fn new(song: Song, purpose: RunPurpose, records: &Records, mode: StrumMode) -> Self {
        let (difficulty, notes) = song.part(records.difficulty);
        let delay_ms = if purpose == RunPurpose::Autoplay {
            Records::default().delay_ms(mode)
        } else {
            records.delay_ms(mode)
        };
        Self {
            difficulty,
            purpose,
            judge: Judge::new(notes, mode == StrumMode::Automatic),
            state: RunState::Paused,
            now: song.start(),
            reached: song.start(),
            flashes: Vec::new(),
            strums: Vec::new(),
            old_best: None,
            playback: None,
            delay_s: f64::from(delay_ms) / 1e3,
            song: song.into(),
        }
    }

    /// Starts the song, or resumes it a little before where it paused. `fret` is the fret that is already
    /// held.
    pub fn resume(&mut self, bridge: &BridgeHandle, fret: Option<usize>) {
        self.now = (self.reached - REWIND_S).max(self.song.start());
        let (clock, queue, notes) =
            (SongClock(Instant::now(), self.now), Arc::default(), self.judge.notes.clone());
        self.judge.handle(self.now - self.delay_s, Input::Fret(fret));
        self.playback = Some(Playback {
            song: self.song.clone(),
            notes: notes.clone(),
            clock,
            queue: Arc::downgrade(&queue),
        });
        if let Some(arms) = bridge.arms.clone().filter(|_| self.purpose == RunPurpose::Autoplay) {
            let (queue, judged) = (Arc::downgrade(&queue), self.judge.hits.len());
            std::thread::spawn(move || move_arms(&arms, &notes[judged..], clock, &queue));
        }
        self.state = RunState::Playing(clock, queue);
    }

    /// Judges one frame's inputs, each given with the time that its samples arrived, and pauses or ends the
    /// song.
    pub fn update(
        &mut self,
        bridge: &BridgeHandle,
        controls: &Controls,
        inputs: &[(Instant, Input)],
        toggles_pause: bool,
    ) {
        self.flashes.retain(|(_, at)| at.elapsed().as_secs_f32() < FLASH_S);
        let is_live =
            controls.sensors().all(|name| bridge.snapshot.sensors.iter().any(|s| s.name == *name && s.live));
        let (clock, queue) = match &self.state {
            RunState::Playing(clock, queue) => (*clock, queue),
            RunState::Paused if toggles_pause => return self.resume(bridge, controls.fret()),
            RunState::SignalLost if is_live => return self.state = RunState::Paused,
            _ => return,
        };
        self.now = clock.at(Instant::now());
        for &(at, input) in inputs {
            let t = clock.at(at);
            // Ignore strums during the part that is replayed after a pause, so that they cost no points.
            if input != Input::Strum || t >= self.reached {
                self.strums.extend((input == Input::Strum).then_some(t));
                self.judge.handle(t - self.delay_s, input);
            }
        }
        // A note is missed only once the samples that could have hit it have been seen.
        let processed_t =
            bridge.arrival_time(bridge.snapshot.t).map_or(f64::MIN, |at| clock.at(at) - self.delay_s);
        self.judge.advance(processed_t);
        let verdicts = std::mem::take(&mut self.judge.verdicts);
        if self.purpose != RunPurpose::DelayTest {
            self.flashes.extend(verdicts.iter().map(|verdict| (*verdict, Instant::now())));
            queue.lock().unwrap_or_else(PoisonError::into_inner).extend(verdicts);
        }
        let is_stopped = bridge.events().any(|event| event.kind == EventKind::Stop);
        self.state = match () {
            _ if processed_t > self.song.end() => RunState::Over,
            _ if !is_live => RunState::SignalLost,
            _ if is_stopped || toggles_pause => RunState::Paused,
            _ => return,
        };
        self.reached = self.reached.max(self.now.min(processed_t + self.delay_s));
    }
}

/// Plays the notes with the simulated arms. It runs on its own thread, so that it keeps time however slowly
/// frames are drawn.
fn move_arms(arms: &SimulatedArms, notes: &[Note], clock: SongClock, queue: &Weak<VerdictQueue>) {
    let mut moves = autoplay::plan(notes).into_iter().peekable();
    while queue.strong_count() > 0 {
        while let Some((_, due)) = moves.next_if(|(t, _)| *t <= clock.at(Instant::now())) {
            drop(due.make(arms));
        }
        std::thread::sleep(Duration::from_millis(4));
    }
    arms.relax(Side::Right);
}
