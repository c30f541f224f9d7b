//! The electrode check on real recordings. With `--nocapture`, it prints the figures of `docs/first-run.md`.

use std::f32::consts::TAU;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::apps::first_run::Contact::{self, Clipped, Flat, Good, Humming, Noisy};
use crate::apps::first_run::ElectrodeCheck;
use crate::files::recording::Reader;
use crate::model::signal::{Batch, SensorInfo, median};

/// The sets of raw forearm armbands.
const SETS: [&str; 9] =
    ["disco", "fingers", "holds", "kanoga", "minimal", "myoup", "rps", "shift", "threedc"];
const BLOCK_S: f64 = 0.2;
const BLOCKS: usize = 100;
/// A planted fault must be named within this many blocks.
const FAULT_BLOCKS: usize = 10;
const FAULTS: [Contact; 4] = [Flat, Noisy, Humming, Clipped];

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn read_blocks(path: &Path) -> (SensorInfo, Vec<Batch>) {
    let mut reader = Reader::open(path, &Default::default()).unwrap();
    let (info, rows) = (reader.info(), (reader.info().rate_hz * BLOCK_S) as usize);
    (
        info,
        (0..BLOCKS).map(|_| reader.next_batch(rows).unwrap()).filter(|block| block.len() == rows).collect(),
    )
}

/// Returns a channel's mean and its standard deviation in a usual block.
fn level(blocks: &[Batch], channel: usize) -> (f32, f32) {
    let of_block = |block: &Batch| {
        let values = || block.rows().map(|(row, _)| row[channel]);
        let mean = values().sum::<f32>() / block.len() as f32;
        (mean, (values().map(|value| (value - mean).powi(2)).sum::<f32>() / block.len() as f32).sqrt())
    };
    let (mut means, mut deviations): (Vec<_>, Vec<_>) = blocks.iter().map(of_block).unzip();
    (median(&mut means), median(&mut deviations))
}

/// Returns the verdict on one electrode that has been given a fault. Noise and hum have ten times the usual level.
fn with_fault(info: SensorInfo, blocks: &[Batch], fault: Contact, random: &mut fastrand::Rng) -> Contact {
    let (blocks, channel) = (&blocks[..FAULT_BLOCKS], random.usize(..info.channels));
    let usual = median(&mut (0..info.channels).map(|at| level(blocks, at).1).collect::<Vec<_>>());
    let ((mean, deviation), mut check, mut t) = (level(blocks, channel), ElectrodeCheck::new(info), 0.0);
    for mut block in blocks.iter().cloned() {
        for value in block.emg.iter_mut().skip(channel).step_by(info.channels) {
            t += 1.0 / info.rate_hz as f32;
            *value = match fault {
                Noisy => *value + 10.0 * usual * ((0..12).map(|_| random.f32()).sum::<f32>() - 6.0),
                Humming => *value + 10.0 * usual * 2f32.sqrt() * (TAU * 50.0 * t).sin(),
                Clipped => {
                    (200.0 * (*value - mean + random.f32() - 0.5) / deviation).clamp(-128.0, 127.0).round()
                }
                Flat | Good => 0.0,
            };
        }
        check.add_samples(&block);
    }
    check.contacts()[channel]
}

#[test]
fn real_armbands_are_seldom_faulted_and_planted_faults_are_named() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    if !corpus.is_dir() {
        // Not `eprintln!`, which the test runner hides when a test passes.
        return writeln!(std::io::stderr(), "SKIPPED {}: there is no corpus", module_path!()).unwrap();
    }
    let (mut people, mut always_good, mut named) = (0, 0, [0; FAULTS.len()]);
    let mut random = fastrand::Rng::with_seed(1);
    for person in SETS.iter().flat_map(|set| entries(&corpus.join(set))) {
        let is_gestures = |path: &PathBuf| !path.file_name().unwrap().to_string_lossy().starts_with("daily");
        let (info, blocks) = read_blocks(&entries(&person).into_iter().find(is_gestures).unwrap());
        let mut check = ElectrodeCheck::new(info);
        let fault = blocks.iter().find_map(|block| {
            check.add_samples(block);
            check.contacts().iter().copied().find(|contact| *contact != Good)
        });
        fault.inspect(|fault| {
            println!("{}: {}", person.strip_prefix(&corpus).unwrap().display(), fault.name())
        });
        (people, always_good) = (people + 1, always_good + usize::from(fault.is_none()));
        for (fault, count) in FAULTS.into_iter().zip(&mut named) {
            *count += usize::from(with_fault(info, &blocks, fault, &mut random) == fault);
        }
    }
    println!("{always_good} of {people} people are always good; {FAULTS:?} are named for {named:?}");
    assert!(
        people > 100 && 10 * always_good >= 8 * people && named.iter().all(|count| 10 * count >= 8 * people)
    );
}
