//! Synthesised sounds. Without a sound card they are skipped.

use std::f32::consts::TAU;
use std::sync::Arc;
use std::time::Duration;

use bevy::audio::{AddAudioSource, AudioPlugin, ChannelCount, SampleRate, Source};
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::bridge_handle::BridgeHandle;
use super::desktop::Desktop;
use super::preferences::Preferences;
use crate::bridge::{EventKind, SleepReason};
use crate::runtime::Pause;

pub const RATE_HZ: u32 = 44_100;

pub(super) fn plugin(app: &mut App) {
    if app.is_plugin_added::<AudioPlugin>() {
        app.add_audio_source::<Clip>();
    } else {
        app.init_asset::<Clip>().init_asset::<AudioSource>();
    }
    app.add_systems(Update, (chime_on_change, despawn_unplayed));
}

/// Whether there may be a sound card or a sound server. With neither, opening ALSA would only fill the
/// terminal with errors.
pub fn has_audio_device() -> bool {
    let runtime = std::env::var_os("XDG_RUNTIME_DIR").map(std::path::PathBuf::from).unwrap_or_default();
    !cfg!(target_os = "linux")
        || std::env::var_os("PULSE_SERVER").is_some()
        || ["/proc/asound/card0", "/proc/asound/card1", "pulse", "pipewire-0"]
            .iter()
            .any(|path| runtime.join(path).exists())
}

/// Mono samples at [`RATE_HZ`].
#[derive(Asset, TypePath, Clone)]
pub struct Clip(Arc<[f32]>);

impl Clip {
    /// Returns short bell notes, one after another.
    pub fn chime(notes_hz: &[f32]) -> Self {
        let (apart, ring) = (0.09, 0.3);
        let sample = |n: u32| -> f32 {
            let ages = (0..).map(|note| n as f32 / RATE_HZ as f32 - apart * note as f32);
            let sounding = ages.zip(notes_hz).filter(|(age, _)| *age > 0.0);
            sounding
                .map(|(age, hz)| 0.25 * (TAU * hz * age).sin() * (-age * 18.0).exp() * (age * 300.0).min(1.0))
                .sum()
        };
        let length = (ring + apart * notes_hz.len() as f32) * RATE_HZ as f32;
        Self((0..length as u32).map(sample).collect())
    }
}

/// Wraps an iterator of samples at [`RATE_HZ`] as an audio source.
pub struct Mono(Box<dyn Iterator<Item = f32> + Send>);

impl Mono {
    pub fn new(samples: impl Iterator<Item = f32> + Send + 'static) -> Self {
        Self(Box::new(samples))
    }
}

impl Iterator for Mono {
    type Item = f32;

    fn next(&mut self) -> Option<f32> {
        self.0.next()
    }
}

impl Source for Mono {
    fn current_span_len(&self) -> Option<usize> {
        None
    }

    fn channels(&self) -> ChannelCount {
        ChannelCount::MIN
    }

    fn sample_rate(&self) -> SampleRate {
        SampleRate::new(RATE_HZ).expect("the rate is not zero")
    }

    fn total_duration(&self) -> Option<Duration> {
        None
    }
}

impl Decodable for Clip {
    type Decoder = Mono;

    fn decoder(&self) -> Mono {
        let samples = self.0.clone();
        Mono::new((0..samples.len()).map(move |at| samples[at]))
    }
}

/// A system parameter that plays clips.
#[derive(SystemParam)]
pub struct Speaker<'w, 's> {
    clips: ResMut<'w, Assets<Clip>>,
    commands: Commands<'w, 's>,
}

/// When a sound was asked for.
#[derive(Component)]
struct RequestedAt(std::time::Instant);

impl Speaker<'_, '_> {
    /// Plays a clip once, unless sounds are off.
    pub fn play(&mut self, clip: Clip, prefs: &Preferences) {
        if prefs.settings.sounds {
            let player = AudioPlayer(self.clips.add(clip));
            self.commands.spawn((player, PlaybackSettings::DESPAWN, RequestedAt(std::time::Instant::now())));
        }
    }
}

fn chime_on_change(
    (bridge, desktop): (Res<BridgeHandle>, Option<Res<Desktop>>),
    prefs: Res<Preferences>,
    mut speaker: Speaker,
) {
    let background_plays = bridge.background.borrowed.is_some() && bridge.background.pause == Pause::None;
    if background_plays || desktop.is_some_and(|desktop| desktop.plays_sounds()) {
        return;
    }
    let notes = bridge.events().filter_map(|event| match event.kind {
        EventKind::Wake => Some([660.0, 990.0]),
        EventKind::Sleep { reason: SleepReason::SignalLost } => Some([330.0, 220.0]),
        EventKind::Sleep { .. } => Some([660.0, 440.0]),
        _ => None,
    });
    if let Some(notes) = notes.last() {
        speaker.play(Clip::chime(&notes), &prefs);
    }
}

/// Despawns sounds that have not started within a second. Without a sound card, nothing else would remove
/// them.
fn despawn_unplayed(waiting: Query<(Entity, &RequestedAt), Without<AudioSink>>, mut commands: Commands) {
    for (sound, _) in waiting.iter().filter(|(_, asked)| asked.0.elapsed() > Duration::from_secs(1)) {
        commands.entity(sound).try_despawn();
    }
}
