//! Runs the bridge, each vehicle's protocol logic and a stand-in vehicle through random histories of
//! faults, on a virtual clock. `docs/testing.md` says how to run the simulation, and `rules.rs` what must
//! hold.

mod history;
mod rules;
mod run;
mod sensor;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use history::History;
use rules::{Coverage, Failure, Rule};

use crate::model::planted_bugs::Bug;

/// How many histories CI runs. Each planted bug must be found within this many.
const QUICK_BATCH: u64 = 2000;
/// A run ends once this many histories have failed.
const MAX_FAILURES: usize = 8;

/// A count of 20 ms ticks. Everything in the simulation happens on a tick.
type Ticks = u32;

const fn ticks(seconds: f64) -> Ticks {
    crate::model::signal::ticks(seconds) as Ticks
}

fn seconds(ticks: Ticks) -> f64 {
    f64::from(ticks) / crate::model::signal::TICK_HZ
}

/// Shrinks a seed's history to the shortest found that still breaks `rule`. Returns it with its failure.
fn shrink(seed: u64, rule: Rule) -> (History, Failure) {
    let breaks = |history: &History| run::run(history).err().filter(|failure| failure.rule == rule);
    let shrunk = History::generate(seed).shrink(|history| breaks(history).is_some());
    let failure = breaks(&shrunk).expect("a run is deterministic");
    (shrunk, failure)
}

fn report(seed: u64, (history, failure): &(History, Failure)) -> String {
    format!(
        "Seed {seed} breaks a rule, and `tools/simulate 1 {seed}` repeats it. Shrunk:\n{history}\n{failure}"
    )
}

/// Reads a whole number from the environment.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name)
        .map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
}

#[test]
fn every_history_keeps_the_rules() {
    let (first, count) = (setting("SINEW_FIRST_SEED", 0), setting("SINEW_HISTORIES", QUICK_BATCH));
    let (next, total, failures) =
        (AtomicU64::new(first), Mutex::new(Coverage::default()), Mutex::new(Vec::new()));
    let work = || {
        while let seed = next.fetch_add(1, Ordering::Relaxed)
            && seed - first < count
            && failures.lock().unwrap().len() < MAX_FAILURES
        {
            match run::run(&History::generate(seed))
                .map_err(|failure| report(seed, &shrink(seed, failure.rule)))
            {
                Ok(coverage) => total.lock().unwrap().add(&coverage),
                Err(report) => failures.lock().unwrap().push(report),
            }
        }
    };
    std::thread::scope(|scope| {
        (0..std::thread::available_parallelism().map_or(1, usize::from))
            .for_each(|_| drop(scope.spawn(work)));
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    let total = total.into_inner().unwrap();
    println!("{count} histories from seed {first} kept every rule: {total}");
    // A simulation in which nothing happens would keep every rule too, so check the coverage.
    assert!(count < QUICK_BATCH || total.min_count() > count / 20, "{total}");
}

#[test]
fn each_planted_bug_is_found_and_shrunk() {
    for (bug, rules) in [
        (Bug::BriefSignalCancelsLanding, &[Rule::LandsWithoutSensor][..]),
        (Bug::TelloRepliesMatchedInOrder, &[Rule::LandsOrSaysSo, Rule::LandsWithoutSensor]),
        (Bug::ArmsAfterStop, &[Rule::FreshGesture]),
        (Bug::TimersCountSamples, &[Rule::EndsOnTime]),
    ] {
        bug.plant_for(|| {
            let breaks = |seed| {
                run::run(&History::generate(seed)).err().filter(|failure| rules.contains(&failure.rule))
            };
            let found = (0..QUICK_BATCH).find_map(|seed| Some((seed, breaks(seed)?)));
            let (seed, failure) = found.unwrap_or_else(|| panic!("{bug:?} was not found"));
            let shrunk = shrink(seed, failure.rule);
            println!("{bug:?}: {}\n", report(seed, &shrunk));
            assert!(shrunk.0.events.len() <= 5, "{}", shrunk.0);
        });
    }
}
