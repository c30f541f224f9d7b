//! Tests of the audio that the mixer renders.

use std::sync::Arc;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use super::shipped;
use crate::apps::guitar::song::Sound;
use crate::apps::guitar::{Difficulty, Mixer, Song, Stem, Verdict};

const RATE_HZ: u32 = 44_100;

fn render(mixer: &mut Mixer, until: f64) -> Vec<f32> {
    std::iter::from_fn(|| (mixer.time() < until).then(|| mixer.sample())).collect()
}

/// Returns the MIDI pitch of the strongest frequency.
fn strongest_pitch(samples: &[f32]) -> f64 {
    const SIZE: usize = 1 << 16;
    let hann = |at: usize| (std::f32::consts::PI * at as f32 / samples.len() as f32).sin().powi(2);
    let mut bins: Vec<_> =
        (0..SIZE).map(|at| Complex::from(samples.get(at).map_or(0.0, |x| x * hann(at)))).collect();
    FftPlanner::new().plan_fft_forward(SIZE).process(&mut bins);
    let peak = (30..SIZE / 2).max_by(|a, b| bins[*a].norm_sqr().total_cmp(&bins[*b].norm_sqr())).unwrap();
    69.0 + 12.0 * (peak as f64 * f64::from(RATE_HZ) / SIZE as f64 / 440.0).log2()
}

#[test]
fn the_lead_is_in_tune_at_any_speed_and_sounds_only_when_hit() {
    let song = Song { backing: Vec::new(), ..shipped().remove(0) };
    // The tune opens B4, D5, B4, A4, G4.
    assert!(song.lead.iter().map(|tone| tone.sound).take(5).eq([71, 74, 71, 69, 67].map(Sound::Lead)));
    for speed in [1.0, 0.6] {
        let song = Arc::new(song.clone().at_speed(speed));
        assert!((song.lead[0].t - 5.0 / speed).abs() < 1e-9);
        let mut mixer = Mixer::new(song.clone(), song.part(Difficulty::Expert).1, RATE_HZ);
        let mut worst: f64 = 0.0;
        for (note, tone) in song.lead.iter().enumerate().take(if speed < 1.0 { 10 } else { usize::MAX }) {
            let (Sound::Lead(pitch), is_hit) = (tone.sound, note != 4) else { panic!() };
            render(&mut mixer, tone.t);
            mixer.handle(if is_hit { Verdict::Hit { note, perfect: true } } else { Verdict::Miss { note } });
            let samples = render(&mut mixer, tone.t + tone.length);
            if is_hit {
                worst = worst.max((strongest_pitch(&samples) - f64::from(pitch)).abs());
            } else {
                assert!(samples[samples.len() / 2..].iter().all(|x| x.abs() < 0.003));
            }
        }
        println!("at {speed} of its speed, the worst note is {:.1} cents out", 100.0 * worst);
        assert!(worst < 0.1, "{worst}");
    }
}

#[test]
fn the_backing_plays_without_hits_and_the_full_mix_does_not_clip() {
    let song = Arc::new(shipped().remove(2));
    let notes = song.part(Difficulty::Easy).1;
    let mut mixer = Mixer::new(song, notes.clone(), RATE_HZ);
    let peak = |samples: Vec<f32>| samples.into_iter().map(f32::abs).fold(0.0, f32::max);
    assert!(peak(render(&mut mixer, 2.0)) > 0.2);
    mixer.seek(30.0);
    let chorus = (0..notes.len()).filter(|note| notes[*note].t >= 30.0);
    chorus.for_each(|note| mixer.handle(Verdict::Hit { note, perfect: true }));
    assert!(peak(render(&mut mixer, 38.0)) < 1.0);
}

#[test]
fn a_miss_mutes_the_guitar_stem_until_the_next_hit() {
    let stem = |level: i16, is_lead| Stem { samples: vec![level; 1000].into(), rate_hz: 100.0, is_lead };
    let song = Arc::new(Song { stems: vec![stem(4096, false), stem(8192, true)], ..shipped().remove(0) });
    let mut mixer = Mixer::new(song.clone(), song.part(Difficulty::Easy).1, 8000);
    for (until, verdict, level) in
        [(1.0, Verdict::Miss { note: 0 }, 0.1), (6.0, Verdict::Hit { note: 0, perfect: false }, 0.3)]
    {
        mixer.handle(verdict);
        assert!((render(&mut mixer, until).pop().unwrap() - level).abs() < 1e-3);
    }
}
