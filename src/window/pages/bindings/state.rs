//! The state of the Bindings page.

use std::path::Path;

use anyhow::Result;

use super::form::Form;
use crate::apps::editor::Draft;
use crate::bridge::BridgeConfig;
use crate::devices::source::SourceSpec;
use crate::files::mapping::{Mapping, syntax};
use crate::files::ron_file::data_path;
use crate::recognize::{Method, RecognizerKind};
use crate::window::preferences::Preferences;

const UNSAVED: &str = "unsaved-edits.ron";

pub struct OpenMapping {
    pub draft: Draft,
    pub text: String,
    /// The draft's syntax tree, or `None` while the text does not parse.
    pub parsed: Option<syntax::Mapping>,
    /// Why the draft cannot be saved.
    pub error: Option<String>,
    /// The mapping's recognizers that can run with the chosen profile.
    pub recognizers: (Vec<RecognizerKind>, Method),
    /// The gestures that a binding can use.
    pub gestures: Vec<String>,
    pub form: Option<Form>,
    /// The row that was last open, which gets the focus back when its form closes.
    pub row: usize,
    pub shows_text: bool,
    /// A line number, from 1, for the editor to move its cursor to.
    pub go_to_line: Option<usize>,
    /// Whether the last save found that another program had changed the file.
    pub has_conflict: bool,
}

/// Writes unsaved edits to a file without asking. Closing the window lands vehicles, so it must not wait for
/// an answer.
impl Drop for OpenMapping {
    fn drop(&mut self) {
        if let Err(error) = data_path(UNSAVED).and_then(|file| self.draft.store_unsaved(&file)) {
            bevy::log::error!("the edits to {} were not kept: {error:#}", self.draft.path().display());
        }
    }
}

impl OpenMapping {
    /// Opens a mapping, and restores any edits that were left unsaved last time.
    pub fn open(path: &Path, prefs: &mut Preferences) -> Result<Self> {
        let mut draft = Draft::open(path)?;
        prefs.report_error(data_path(UNSAVED).and_then(|file| draft.restore_unsaved(&file)));
        Ok(Self {
            shows_text: draft.parse_syntax().is_err(),
            draft,
            text: String::new(),
            parsed: None,
            error: None,
            recognizers: Default::default(),
            gestures: Vec::new(),
            form: None,
            row: 0,
            go_to_line: None,
            has_conflict: false,
        })
    }

    /// Applies a change to the draft, and checks the result. Every edit goes through here.
    pub fn edit(&mut self, prefs: &mut Preferences, change: impl FnOnce(&mut Draft) -> Result<()>) {
        prefs.report_error(change(&mut self.draft));
        self.has_conflict = false;
        self.check(prefs);
    }

    /// Checks the draft against the profile, and refreshes the fields that derive from it.
    pub fn check(&mut self, prefs: &Preferences) {
        let config =
            |mapping: Mapping| BridgeConfig { mapping: mapping.into(), profile: prefs.profile.clone() };
        let checked = self.draft.mapping().and_then(|mapping| {
            SourceSpec::parse_all(&mapping.sources)?;
            config(mapping).check()
        });
        self.error = checked.err().map(|error| format!("{error:#}"));
        (self.text, self.parsed) = (self.draft.plain_text(), self.draft.parse_syntax().ok());
        let Some(parsed) = &self.parsed else { return };
        let alone = |kind: &RecognizerKind| config(Mapping::recognizer_only(*kind, parsed.method));
        let mut kinds = parsed.recognizers.clone().unwrap_or_else(|| vec![RecognizerKind::PlugAndPlay]);
        kinds.retain(|kind| alone(kind).untrained().is_none());
        kinds.sort();
        kinds.dedup();
        let all: Vec<_> = kinds.iter().flat_map(|kind| alone(kind).known_gestures()).collect();
        let names = crate::model::gesture::distinct(&all);
        self.gestures = names.iter().map(|name| name.to_string()).collect();
        let sensors = SourceSpec::parse_all(prefs.sources()).unwrap_or_default();
        for SourceSpec { sensor, .. } in sensors.iter().filter(|_| sensors.len() > 1) {
            self.gestures.extend(names.iter().map(|name| format!("{sensor}:{name}")));
        }
        self.recognizers = (kinds, parsed.method);
    }

    /// Returns the number of the line that the error quotes.
    pub fn error_line(&self) -> Option<usize> {
        self.error.as_ref()?.lines().find_map(|line| line.split_once(" |")?.0.trim().parse().ok())
    }
}
