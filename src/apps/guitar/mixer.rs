//! Renders a song's audio during play. The backing always plays; the lead sounds only while notes are hit.

use std::collections::VecDeque;
use std::sync::Arc;

use fastrand::Rng;

use super::song::{Sound, Tone};
use super::voice::Voice;
use super::{Note, Song, Verdict};

const MAX_VOICES: usize = 32;
/// The time constant of the fade when a recorded lead guitar is muted or unmuted.
const FADE_S: f32 = 0.01;
/// The sound of an overstrum: two low strings a semitone apart, damped at once.
const OVERSTRUM_SOUNDS: [Sound; 2] = [Sound::Bass(45), Sound::Bass(46)];

/// Produces a song's mono samples, from its stems or else by synthesising its tones.
pub struct Mixer {
    song: Arc<Song>,
    notes: Arc<[Note]>,
    rate_hz: f32,
    now: f64,
    /// The index of the next backing tone.
    next: usize,
    /// The lead tones of notes that were hit, which have not started yet.
    pending_lead: VecDeque<Tone>,
    voices: Vec<Voice>,
    lead_gain: f32,
    is_lead_muted: bool,
    noise: Rng,
}

impl Mixer {
    /// Makes a mixer at the start of the song. `notes` is the part that the verdicts' indices refer to.
    pub fn new(song: Arc<Song>, notes: Arc<[Note]>, rate_hz: u32) -> Self {
        let (pending_lead, voices) = Default::default();
        let (rate_hz, now, noise) = (rate_hz as f32, song.start(), Rng::with_seed(0));
        Self {
            song,
            notes,
            rate_hz,
            now,
            next: 0,
            pending_lead,
            voices,
            lead_gain: 1.0,
            is_lead_muted: false,
            noise,
        }
    }

    pub fn time(&self) -> f64 {
        self.now
    }

    pub fn seek(&mut self, t: f64) {
        (self.now, self.next) = (t, self.song.backing.partition_point(|tone| tone.t < t));
    }

    /// Plays or mutes the lead to match a verdict.
    pub fn handle(&mut self, verdict: Verdict) {
        self.is_lead_muted = !matches!(verdict, Verdict::Hit { .. });
        match verdict {
            // An easy part leaves notes out, so a hit plays all the melody up to the part's next note.
            Verdict::Hit { note, .. } => {
                let index = |note: usize| {
                    let t = self.notes.get(note).map_or(f64::MAX, |note| note.t - 1e-3);
                    self.song.lead.partition_point(|tone| tone.t < t)
                };
                self.pending_lead.extend(&self.song.lead[index(note)..index(note + 1)]);
            }
            Verdict::StrayStrum => {
                OVERSTRUM_SOUNDS.into_iter().for_each(|sound| self.start_voice(sound, 0.03))
            }
            Verdict::Miss { .. } | Verdict::ReleasedEarly => self.damp_lead(),
        }
    }

    /// Returns the next sample, from -1 to 1.
    pub fn sample(&mut self) -> f32 {
        let synthesises = self.song.stems.is_empty();
        while let Some(&tone) = self.song.backing.get(self.next).filter(|tone| tone.t <= self.now) {
            self.next += 1;
            if synthesises {
                self.start_voice(tone.sound, tone.length);
            }
        }
        while let Some(tone) = self.pending_lead.pop_front_if(|tone| tone.t <= self.now) {
            if synthesises {
                self.damp_lead();
                self.start_voice(tone.sound, (tone.t + tone.length - self.now).max(0.1));
            }
        }
        self.lead_gain += (f32::from(!self.is_lead_muted) - self.lead_gain) / (FADE_S * self.rate_hz);
        let stems = self.song.stems.iter();
        let recorded: f32 =
            stems.map(|s| s.at(self.now) * if s.is_lead { self.lead_gain } else { 1.0 }).sum();
        let synthesised: f32 = self.voices.iter_mut().map(Voice::sample).sum();
        self.voices.retain(|voice| !voice.is_over());
        self.now += f64::from(self.rate_hz).recip();
        (0.8 * recorded + synthesised).clamp(-1.0, 1.0)
    }

    fn start_voice(&mut self, sound: Sound, length_s: f64) {
        if self.voices.len() < MAX_VOICES {
            self.voices.push(Voice::new(sound, length_s as f32, self.rate_hz, &mut self.noise));
        }
    }

    fn damp_lead(&mut self) {
        self.voices.iter_mut().filter(|voice| matches!(voice.sound, Sound::Lead(_))).for_each(Voice::damp);
    }
}
