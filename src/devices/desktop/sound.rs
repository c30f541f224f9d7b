//! Chimes. The system's own player plays them, so that no audio library stays in memory.

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;
use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, ensure};
use tracing::debug;

use super::program;
use super::watcher::lock;
use crate::devices::thread;

const RATE_HZ: u32 = 44_100;
const PLAYER_LIMIT: Duration = Duration::from_secs(4);
/// Each player, and the arguments that go before the file. They are tried in this order.
const PLAYERS: &[(&str, &[&str])] = if cfg!(windows) {
    &[(
        "powershell.exe",
        &["-NoProfile", "-Command", "(New-Object Media.SoundPlayer $env:SINEW_SOUND).PlaySync()"],
    )]
} else if cfg!(target_os = "macos") {
    &[("afplay", &[])]
} else {
    &[("pw-play", &[]), ("paplay", &[]), ("aplay", &["-q"])]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sound {
    Wake,
    Sleep,
    Lost,
}

/// Plays a sound without waiting. Of those asked for while one plays, only the last follows it.
pub fn play(sound: Sound) {
    static QUEUE: Queue = Queue::new();
    QUEUE.push(sound, |sound| play_now(sound, &std::env::var_os("PATH").unwrap_or_default(), PLAYER_LIMIT));
}

/// Checks that there is a program to play sounds with.
pub fn check() -> Result<()> {
    check_in(&std::env::var_os("PATH").unwrap_or_default())
}

fn check_in(folders: &OsStr) -> Result<()> {
    let names: Vec<_> = PLAYERS.iter().map(|(name, _)| *name).collect();
    let fix = if cfg!(target_os = "linux") {
        "install pipewire-bin, pulseaudio-utils or alsa-utils"
    } else {
        "check PATH"
    };
    ensure!(
        players(folders).next().is_some(),
        "there are no sounds, for want of a player ({}); {fix}",
        names.join(", ")
    );
    Ok(())
}

/// Whether a thread is playing, and the sound that waits for it.
struct Queue(Mutex<(bool, Option<Sound>)>);

impl Queue {
    const fn new() -> Self {
        Self(Mutex::new((false, None)))
    }

    fn push(&'static self, sound: Sound, play: impl Fn(Sound) + Send + 'static) {
        let mut queue = lock(&self.0);
        queue.1 = Some(sound);
        queue.0 = queue.0
            || thread::spawn("sound", move || std::iter::from_fn(|| self.pop()).for_each(play)).is_ok();
    }

    fn pop(&self) -> Option<Sound> {
        let mut queue = lock(&self.0);
        queue.0 = queue.1.is_some();
        queue.1.take()
    }
}

/// Returns the players that are in a list of folders such as `PATH`.
fn players(folders: &OsStr) -> impl Iterator<Item = (PathBuf, &'static [&'static str])> {
    PLAYERS.iter().filter_map(move |(name, arguments)| {
        let files = std::env::split_paths(folders).map(|folder| folder.join(name));
        Some((files.filter(|file| file.is_absolute()).find(|file| file.is_file())?, *arguments))
    })
}

fn play_now(sound: Sound, folders: &OsStr, limit: Duration) {
    if check_in(folders).is_err() {
        return;
    }
    let play = |file: &Path| {
        // A player fails if its sound server is not running, and the next may do better.
        players(folders).any(|(player, arguments)| {
            let mut command = Command::new(player);
            command.args(arguments);
            if cfg!(windows) {
                command.env("SINEW_SOUND", file)
            } else {
                command.arg(file)
            };
            program::run(&mut command, limit)
        })
    };
    let file = tempfile::Builder::new().prefix("sinew-").suffix(".wav").tempfile();
    let file = file.and_then(|mut file| file.write_all(&wav(sound)).map(|()| file.into_temp_path()));
    if !file.is_ok_and(|file| play(&file)) {
        debug!(?sound, "no player could play the sound");
    }
}

/// Returns a WAV file of bell notes: rising for wake, falling for sleep, and three slow, low ones for lost.
fn wav(sound: Sound) -> Vec<u8> {
    let (notes_hz, apart_s): (&[f32], f32) = match sound {
        Sound::Wake => (&[660.0, 990.0], 0.09),
        Sound::Sleep => (&[660.0, 440.0], 0.09),
        Sound::Lost => (&[370.0, 370.0, 262.0], 0.17),
    };
    let sample = |number: u32| {
        let ages = (0..).map(|note| number as f32 / RATE_HZ as f32 - apart_s * note as f32);
        let sounding = ages.zip(notes_hz).filter(|(age, _)| *age > 0.0);
        let notes =
            sounding.map(|(age, hz)| (TAU * hz * age).sin() * (-age * 18.0).exp() * (age * 300.0).min(1.0));
        (0.25 * notes.sum::<f32>() * f32::from(i16::MAX)) as i16
    };
    let count = ((0.3 + apart_s * notes_hz.len() as f32) * RATE_HZ as f32) as u32;
    let mut file = [b"RIFF", &(36 + 2 * count).to_le_bytes()[..], b"WAVEfmt "].concat();
    // The format's length; PCM in one channel; samples and bytes a second; two bytes and 16 bits a sample.
    file.extend([16, 1 | 1 << 16, RATE_HZ, 2 * RATE_HZ, 2 | 16 << 16].into_iter().flat_map(u32::to_le_bytes));
    file.extend(b"data".iter().copied().chain((2 * count).to_le_bytes()));
    file.extend((0..count).flat_map(|number| sample(number).to_le_bytes()));
    file
}
