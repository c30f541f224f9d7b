//! Tests that a damaged mapping or profile is either refused or runs, and never panics.

use std::sync::Arc;

use anyhow::Result;
use proptest::prelude::*;
use proptest::sample::select;

use super::SimulatedRun;
use crate::bridge::BridgeConfig;
use crate::devices::source::SourceSpec;
use crate::devices::source::sim::{Script, Side};
use crate::files::mapping::{Mapping, SHIPPED};
use crate::files::profile::Profile;
use crate::files::ron_file::RonFile;
use crate::files::ron_file::damage::{config, damaged, mutations};
use crate::model::gesture::DEFAULT_SENSOR;

const PROFILE: &str = include_str!("../../tests/fixtures/profile-v1.ron");
const EVERY_RECOGNIZER: &str = "(version: 1, recognizers: [PlugAndPlay, Wake, Poses, Custom, Fingers, Grid, Primitives], outputs: {}, bindings: [])";

fn run(mapping: &str, profile: Profile) -> Result<()> {
    let mapping = Arc::new(Mapping::parse(RonFile::new("damaged", mapping))?);
    SourceSpec::parse_all(&mapping.sources)?;
    let mut simulated = SimulatedRun::new(BridgeConfig { mapping, profile: profile.into() }, false)?;
    simulated.bridge.set_awake(true);
    for (pose, ticks) in [("rest", 30), ("fist", 100)] {
        simulated.arms.make(Side::Right, pose)?;
        (0..ticks).try_for_each(|_| simulated.tick().map(drop))?;
    }
    Ok(())
}

fn run_profile(text: &str, sensor: &str) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, text)?;
    let mut profile = Profile::load(file.path())?;
    profile.sensors =
        profile.sensors.remove(sensor).map(|sensor| (DEFAULT_SENSOR.into(), sensor)).into_iter().collect();
    run(EVERY_RECOGNIZER, profile)
}

#[test]
fn an_undamaged_mapping_and_profile_run() {
    run(SHIPPED[0].1, Profile::default()).unwrap();
    run_profile(PROFILE, "published").unwrap();
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_damaged_mapping_never_panics((_, text) in select(SHIPPED), mutations in mutations()) {
        drop(run(&damaged(text, &mutations), Profile::default()));
    }

    #[test]
    fn a_damaged_profile_never_panics(sensor in select(&["forearm", "published"][..]), mutations in mutations()) {
        drop(run_profile(&damaged(PROFILE, &mutations), sensor));
    }

    #[test]
    fn any_source_text_never_panics(text in "(sim|udp|serial|fist|rate|left|[=:,.é0-9 -]){0,8}") {
        drop((SourceSpec::parse(&text), text.parse::<Script>()));
    }
}
