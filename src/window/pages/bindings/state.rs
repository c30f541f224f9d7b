//! A draft, what is known about it, and how it is being shown.

use std::path::Path;

use anyhow::Result;

use super::form::Form;
use crate::apps::editor::Draft;
use crate::bridge::Setup;
use crate::devices::source::Spec;
use crate::files::mapping::{Mapping, syntax};
use crate::files::ron_file::data_path;
use crate::recognize::{Kind, Method};
use crate::window::preferences::Choices;

const UNSAVED: &str = "unsaved-edits.ron";

pub struct Sheet {
    pub draft: Draft,
    pub text: String,
    /// None while the text cannot be read.
    pub written: Option<syntax::Mapping>,
    /// Why it cannot be saved.
    pub mistake: Option<String>,
    /// Those of its recognizers that can run with this profile.
    pub recognizers: (Vec<Kind>, Method),
    /// What a binding can be set off by.
    pub gestures: Vec<String>,
    pub form: Option<Form>,
    /// The row that was last open, which gets the keyboard back.
    pub row: usize,
    pub shows_text: bool,
    /// A line, from 1, for the editor to put its cursor on.
    pub go_to_line: Option<usize>,
    /// Saving found that another program had changed the file.
    pub has_conflict: bool,
}

/// Closing the window lands vehicles, so it cannot wait for an answer about unsaved edits.
impl Drop for Sheet {
    fn drop(&mut self) {
        if let Err(error) = data_path(UNSAVED).and_then(|file| self.draft.keep(&file)) {
            bevy::log::error!("the edits to {} were not kept: {error:#}", self.draft.path().display());
        }
    }
}

impl Sheet {
    /// With any edits that were left unsaved last time.
    pub fn open(path: &Path, choices: &mut Choices) -> Result<Self> {
        let mut draft = Draft::open(path)?;
        choices.note(data_path(UNSAVED).and_then(|file| draft.resume(&file)));
        Ok(Self {
            shows_text: draft.written().is_err(),
            draft,
            text: String::new(),
            written: None,
            mistake: None,
            recognizers: Default::default(),
            gestures: Vec::new(),
            form: None,
            row: 0,
            go_to_line: None,
            has_conflict: false,
        })
    }

    /// Every change goes through here, and so is checked.
    pub fn edit(&mut self, choices: &mut Choices, change: impl FnOnce(&mut Draft) -> Result<()>) {
        choices.note(change(&mut self.draft));
        self.has_conflict = false;
        self.review(choices);
    }

    pub fn review(&mut self, choices: &Choices) {
        let setup = |mapping: Mapping| Setup { mapping: mapping.into(), profile: choices.profile.clone() };
        let checked = self.draft.mapping().and_then(|mapping| {
            Spec::parse_all(&mapping.sources)?;
            setup(mapping).check()
        });
        self.mistake = checked.err().map(|error| format!("{error:#}"));
        (self.text, self.written) = (self.draft.plain_text(), self.draft.written().ok());
        let Some(written) = &self.written else { return };
        let alone = |kind: &Kind| setup(Mapping::watching(*kind, written.method));
        let mut kinds = written.recognizers.clone().unwrap_or_else(|| vec![Kind::PlugAndPlay]);
        kinds.retain(|kind| alone(kind).untaught().is_none());
        kinds.sort();
        kinds.dedup();
        let all: Vec<_> = kinds.iter().flat_map(|kind| alone(kind).vocabulary()).collect();
        let names = crate::model::gesture::distinct(&all);
        self.gestures = names.iter().map(|name| name.to_string()).collect();
        let sensors = Spec::parse_all(choices.sources()).unwrap_or_default();
        for Spec { sensor, .. } in sensors.iter().filter(|_| sensors.len() > 1) {
            self.gestures.extend(names.iter().map(|name| format!("{sensor}:{name}")));
        }
        self.recognizers = (kinds, written.method);
    }

    /// The line that the mistake's excerpt shows.
    pub fn broken_line(&self) -> Option<usize> {
        self.mistake.as_ref()?.lines().find_map(|line| line.split_once(" |")?.0.trim().parse().ok())
    }
}
