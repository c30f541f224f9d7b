//! The state of the Bindings page.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bevy::prelude::Resource;

use super::FOLDER;
use crate::apps::editor::form::recognition;
use crate::apps::editor::{Draft, Sensitivity};
use crate::bridge::{BridgeConfig, EventKind};
use crate::devices::source::SourceSpec;
use crate::files::mapping::syntax::Binding;
use crate::files::mapping::{Mapping, Panels, Selector, Wake, syntax};
use crate::files::ron_file::{LocatedString, data_path};
use crate::model::gesture::{Gesture, Name, Phase, SNAP};
use crate::recognize::{Method, RecognizerKind, State};
use crate::window::bridge_handle::BridgeHandle;
use crate::window::preferences::Preferences;

const UNSAVED: &str = "unsaved-edits.ron";
/// How long a row stays lit, which is long enough to see the briefest gesture.
const GLOW_S: f64 = 0.4;

/// Recognizers, with their method and the sensitivities of their gestures.
type Recognizers = (Vec<RecognizerKind>, Method, Vec<(LocatedString, f32)>);

#[derive(Resource, Default)]
pub struct BindingsPage {
    /// The open mappings by path. Those with unsaved edits stay open while the user looks at another.
    pub open: HashMap<PathBuf, OpenMapping>,
    /// The recognizers that the bridge was last told to run.
    pub running_recognizers: Option<Recognizers>,
    pub recent_gestures: RecentGestures,
    /// The name typed so far, while a new mapping is being named.
    pub new_name: Option<String>,
    /// Whether to open the form of scanning when the page is next entered.
    pub opens_scan: bool,
}

impl BindingsPage {
    /// Saves one sensitivity in a mapping's file, and keeps this page's unsaved edits to it. Returns the file,
    /// which for a shipped mapping is a new copy.
    pub fn save_sensitivity(
        &mut self,
        path: &Path,
        new: &Sensitivity,
        prefs: &mut Preferences,
    ) -> Result<PathBuf> {
        let folder = data_path(FOLDER)?;
        let mut open_mapping = self.open.remove(path).map_or_else(|| OpenMapping::open(path, prefs), Ok)?;
        let saved = open_mapping.draft.save_sensitivity(new, &folder);
        let path = open_mapping.draft.path().to_owned();
        self.open.insert(path.clone(), open_mapping);
        saved.map(|()| path)
    }
}

/// A mapping that is being edited: its draft, the result of checking it, and how it is shown.
pub struct OpenMapping {
    pub draft: Draft,
    pub text: String,
    /// The draft's syntax tree, or `None` while the text does not parse.
    pub parsed: Option<syntax::Mapping>,
    /// Why the draft cannot be saved.
    pub error: Option<String>,
    /// The mapping's recognizers that can run with the chosen profile.
    pub recognizers: Recognizers,
    /// The draft with the chosen profile, or `None` while it has a mistake that no profile would mend.
    pub config: Option<BridgeConfig>,
    /// The saved file's panels. The draft has no folder in which to find them.
    pub panels: Panels,
    /// The gestures that a binding can use.
    pub gestures: Vec<String>,
    /// The gesture that wakes this user if the mapping names none.
    pub own_wake: Name,
    pub form: Option<Form>,
    /// The part that was last open, whose row gets the focus back when its form closes.
    pub last_part: Part,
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
            tracing::error!("the edits to {} were not kept: {error:#}", self.draft.path().display());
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
            config: None,
            panels: Panels::default(),
            gestures: Vec::new(),
            own_wake: SNAP.into(),
            form: None,
            last_part: Part::Binding(0),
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
        let whole = self.draft.mapping().map(config);
        self.config = whole.as_ref().ok().cloned();
        let has_switch = whole.as_ref().is_ok_and(|config| config.mapping.has_switch());
        let saved = has_switch.then(|| Mapping::load(self.draft.path()).ok()).flatten();
        self.panels = saved.map(|mapping| mapping.panels).unwrap_or_default();
        let checked = whole.and_then(|config| {
            SourceSpec::parse_all(&config.mapping.sources)?;
            config.check()
        });
        self.error = checked.err().map(|error| format!("{error:#}"));
        (self.text, self.parsed) = (self.draft.plain_text(), self.draft.parse_syntax().ok());
        let Some(parsed) = &self.parsed else { return };
        let alone = |kind: &RecognizerKind| config(Mapping::recognizer_only(*kind, parsed.method));
        let mut kinds = recognition::recognizers(parsed).to_vec();
        kinds.retain(|kind| alone(kind).untrained().is_none());
        kinds.sort();
        kinds.dedup();
        let all: Vec<_> = kinds.iter().flat_map(|kind| alone(kind).known_gestures()).collect();
        let names = crate::model::gesture::distinct(&all);
        let empty = |_| Mapping::recognizer_only(RecognizerKind::PlugAndPlay, parsed.method);
        let mut gated = self.draft.mapping().unwrap_or_else(empty);
        gated.wake = Some(Wake::default());
        self.own_wake = config(gated).wake_gesture().unwrap_or_else(|| SNAP.into());
        let wake = parsed.wake.as_ref().map(|wake| wake.gesture.as_deref().unwrap_or(&self.own_wake));
        self.gestures =
            names.iter().map(|name| name.to_string()).filter(|name| Some(&**name) != wake).collect();
        let sensors = SourceSpec::parse_all(prefs.sources()).unwrap_or_default();
        for SourceSpec { sensor, .. } in sensors.iter().filter(|_| sensors.len() > 1) {
            self.gestures.extend(names.iter().map(|name| format!("{sensor}:{name}")));
        }
        let in_force =
            |name: &Name| Some(((&**name).into(), self.config.as_ref()?.mapping.sensitivity(name)));
        self.recognizers = (kinds, parsed.method, names.iter().filter_map(in_force).collect());
    }

    /// Returns the number of the line that the error quotes.
    pub fn error_line(&self) -> Option<usize> {
        self.error.as_ref()?.lines().find_map(|line| line.split_once(" |")?.0.trim().parse().ok())
    }
}

/// A part of a mapping that has a form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Binding(usize),
    Output(usize),
    NewOutput,
    Wake,
    Recognizers,
    Sensitivity,
    /// The list of gestures that can be timed, and the timing of one of them.
    Timings,
    Timing(usize),
    Scan,
    Morse,
}

/// The open form.
pub struct Form {
    pub part: Part,
    /// The index of the control that takes the focus when nothing else has it.
    pub control: usize,
    /// Whether that control's list of options is shown in place of the form.
    pub is_choosing: bool,
    pub keys: KeyPicker,
    /// The index of the text field that has the focus, and the text in it.
    pub typing: Option<(usize, String)>,
}

impl Form {
    pub fn new(part: Part) -> Self {
        Self { part, control: 0, is_choosing: false, keys: KeyPicker::default(), typing: None }
    }
}

/// Whether Ctrl, Shift, Alt and Meta are down, in that order.
pub type HeldModifiers = [bool; 4];

/// The state of the form's list of keys.
#[derive(Default)]
pub struct KeyPicker {
    pub is_listening: bool,
    /// The modifiers to add to the picked key. `None` until they have been read from the binding.
    pub held: Option<HeldModifiers>,
}

/// The gestures that were made within the last `GLOW_S`, each with when it was seen.
#[derive(Default)]
pub struct RecentGestures(Vec<(Gesture, f64)>);

impl RecentGestures {
    pub fn update(&mut self, bridge: &BridgeHandle, now: f64) {
        self.0.retain(|(_, then)| now - then < GLOW_S);
        for event in bridge.events() {
            if let EventKind::Gesture { gesture, sensor, phase: Phase::Start } = &event.kind {
                self.0.push((Gesture { sensor: sensor.clone(), name: gesture.clone() }, now));
            }
        }
        for view in &bridge.snapshot.sensors {
            let active = view.readings.iter().filter(|(_, reading)| reading.state == State::Active);
            self.0.extend(
                active.map(|(name, _)| (Gesture { sensor: view.name.clone(), name: name.clone() }, now)),
            );
        }
    }

    /// Whether every gesture that the binding needs was made recently.
    pub fn trigger(&self, binding: &Binding) -> bool {
        let mut needed = [&binding.on].into_iter().chain(&binding.with).cloned().map(Selector);
        needed.all(|selector| self.0.iter().any(|(gesture, _)| selector.matches(gesture)))
    }
}
