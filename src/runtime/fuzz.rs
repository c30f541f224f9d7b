//! However a mapping or a profile is damaged, it is refused or it runs.

use std::sync::Arc;

use anyhow::Result;
use proptest::prelude::*;
use proptest::sample::select;

use super::Rehearsal;
use crate::bridge::Setup;
use crate::devices::source::Spec;
use crate::devices::source::sim::{Script, Side};
use crate::files::mapping::{Mapping, SHIPPED};
use crate::files::profile::Profile;
use crate::files::ron_file::Document;
use crate::files::ron_file::damage::{config, damaged, harms};
use crate::model::gesture::DEFAULT_SENSOR;

const PROFILE: &str = include_str!("../../tests/fixtures/profile-v1.ron");
const EVERY_RECOGNIZER: &str = "(version: 1, recognizers: [PlugAndPlay, Wake, Poses, Custom, Fingers, Grid, Primitives], outputs: {}, bindings: [])";

fn run(mapping: &str, profile: Profile) -> Result<()> {
    let mapping = Arc::new(Mapping::parse(Document::new("damaged", mapping))?);
    Spec::parse_all(&mapping.sources)?;
    let mut rehearsal = Rehearsal::new(Setup { mapping, profile: profile.into() }, false)?;
    rehearsal.bridge.set_awake(true);
    for (pose, ticks) in [("rest", 30), ("fist", 100)] {
        rehearsal.puppet.make(Side::Right, pose)?;
        (0..ticks).try_for_each(|_| rehearsal.tick().map(drop))?;
    }
    Ok(())
}

fn run_profile(text: &str, band: &str) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, text)?;
    let mut profile = Profile::load(file.path())?;
    profile.bands =
        profile.bands.remove(band).map(|band| (DEFAULT_SENSOR.into(), band)).into_iter().collect();
    run(EVERY_RECOGNIZER, profile)
}

#[test]
fn undamaged_they_run() {
    run(SHIPPED[0].1, Profile::default()).unwrap();
    run_profile(PROFILE, "published").unwrap();
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_damaged_mapping_never_panics((_, text) in select(SHIPPED), harms in harms()) {
        drop(run(&damaged(text, &harms), Profile::default()));
    }

    #[test]
    fn a_damaged_profile_never_panics(band in select(&["forearm", "published"][..]), harms in harms()) {
        drop(run_profile(&damaged(PROFILE, &harms), band));
    }

    #[test]
    fn any_source_text_never_panics(text in "(sim|udp|serial|fist|rate|left|[=:,.é0-9 -]){0,8}") {
        drop((Spec::parse(&text), text.parse::<Script>()));
    }
}
