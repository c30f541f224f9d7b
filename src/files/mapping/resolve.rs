//! Checks a mapping as written, and turns it into one that can run.

use std::ops::RangeInclusive;

use anyhow::Result;

use super::binding::{BASE_LAYER, Binding, Selector, Trigger};
use super::{DEFAULT_PRIORITY, Mapping, controller, syntax};
use crate::files::ron_file::{Document, Word};
use crate::model::command::{Button, Target};
use crate::model::gesture::CONTROLLER;
use crate::model::text;
use crate::recognize::Kind;

const TAP_S: f64 = 0.06;
const SEQUENCE_WITHIN_S: f64 = 2.0;
/// One tick to an hour.
const SECONDS: RangeInclusive<f64> = 0.02..=3600.0;
const MAX_BINDINGS: usize = 1000;
const MAX_DEVICES: usize = 32;

pub fn mapping(document: Document, file: syntax::Mapping) -> Result<Mapping> {
    settings(&document, &file)?;
    let resolver = Resolver { document: &document, file: &file };
    let bindings: Vec<_> =
        file.bindings.iter().map(|binding| resolver.binding(binding)).collect::<Result<_>>()?;
    let controller = controller::resolve(&document, &file, &bindings)?;
    let default_priority =
        || DEFAULT_PRIORITY.iter().map(|rank| rank.iter().map(|&name| name.into()).collect());
    let mut recognizers = file.recognizers.unwrap_or_else(|| vec![Kind::PlugAndPlay]);
    recognizers.sort();
    recognizers.dedup();
    Ok(Mapping {
        recognizers,
        method: file.method,
        sources: file.sources.into_iter().map(|(name, source)| format!("{name}={source}")).collect(),
        wake: file.wake,
        priority: file.priority.unwrap_or_else(|| default_priority().collect()),
        tap_s: file.tap_s.unwrap_or(TAP_S),
        safety: file.safety,
        controller,
        outputs: file.outputs.into_iter().map(|(name, target)| (name.name(), target)).collect(),
        bindings,
        document,
    })
}

pub(super) fn out_of_range(field: &str, value: Option<f64>, range: RangeInclusive<f64>) -> Option<String> {
    let value = value.filter(|value| !range.contains(value))?;
    Some(format!("`{field}` is {value}; it must be from {} to {}", range.start(), range.end()))
}

fn repeated<'a>(words: impl IntoIterator<Item = &'a Word>) -> Option<&'a Word> {
    let mut seen = std::collections::HashSet::new();
    words.into_iter().find(|word| !seen.insert(&***word))
}

fn settings(document: &Document, file: &syntax::Mapping) -> Result<()> {
    let (wake, safety) = (file.wake.as_ref(), &file.safety);
    for (field, value, range) in [
        ("tap_s", file.tap_s, 0.02..=2.0),
        ("sleep_after_s", wake.map(|wake| wake.sleep_after_s), 0.5..=f64::INFINITY),
        ("sensitivity", wake.map(|wake| wake.sensitivity.into()), 0.0..=1.0),
        ("max_speed", Some(safety.max_speed.into()), 0.0..=30.0),
        ("max_turn", Some(safety.max_turn.into()), 0.0..=720.0),
        ("lost_after_s", Some(safety.lost_after_s), 0.05..=10.0),
        ("land_after_s", Some(safety.land_after_s), 0.0..=600.0),
        ("land_below_percent", Some(safety.land_below_percent.into()), 0.0..=100.0),
        ("dead_zone", file.controller.as_ref().map(|controller| controller.dead_zone.into()), 0.01..=0.95),
    ] {
        if let Some(message) = out_of_range(field, value, range) {
            return Err(document.field_error(field, message));
        }
    }
    for (field, count, most) in [
        ("bindings", file.bindings.len(), MAX_BINDINGS),
        ("outputs", file.outputs.len(), MAX_DEVICES),
        ("sources", file.sources.len(), MAX_DEVICES),
    ] {
        if count > most {
            return Err(
                document.field_error(field, format!("there are {count} {field}, and the limit is {most}"))
            );
        }
    }
    let twice = repeated(file.outputs.iter().map(|(name, _)| name))
        .or_else(|| repeated(file.sources.iter().map(|(name, _)| name)))
        .or_else(|| repeated(file.priority.iter().flatten().flatten()));
    if let Some(word) = twice {
        return Err(document.error(word, format!("`{word}` is listed twice; rename or remove one")));
    }
    for (name, target) in &file.outputs {
        target.check().map_err(|error| document.error(name, error))?;
    }
    Ok(())
}

pub(super) struct Resolver<'a> {
    pub document: &'a Document,
    pub file: &'a syntax::Mapping,
}

impl Resolver<'_> {
    fn binding(&self, written: &syntax::Binding) -> Result<Binding> {
        let fail = |message: &str| Err(self.document.error(&written.on, message));
        let seconds = match written.action {
            syntax::Action::Move { seconds, .. } => seconds,
            _ => None,
        };
        let times = [
            ("held_s", written.held_s),
            ("within_s", written.within_s),
            ("every_s", written.every_s),
            ("seconds", seconds),
        ];
        if let Some(message) =
            times.into_iter().find_map(|(field, value)| out_of_range(field, value, SECONDS))
        {
            return fail(&message);
        }
        if written.with.is_some() && !written.after.is_empty() {
            return fail("a binding takes `with` or `after`, not both");
        }
        if written.within_s.is_some() && written.after.is_empty() {
            return fail("`within_s` times a sequence; add `after: [\"...\"]` or remove it");
        }
        if written.every_s.is_some() && !matches!(written.action, syntax::Action::Repeat(_)) {
            return fail("`every_s` only goes with Repeat(\"...\")");
        }
        let trigger = Trigger {
            on: self.selector(&written.on)?,
            held_s: written.held_s,
            after: written.after.iter().map(|word| self.selector(word)).collect::<Result<_>>()?,
            within_s: written.within_s.unwrap_or(SEQUENCE_WITHIN_S),
            with: written.with.as_ref().map(|word| self.selector(word)).transpose()?,
            at_once: written.at_once,
        };
        let target = written.to.as_ref().map(|name| self.target(name)).transpose()?;
        let action = self.action(written, target.map(Target::family))?;
        let layer = written.layer.as_ref().filter(|layer| &***layer != BASE_LAYER);
        if let Some(layer) = layer.filter(|layer| !self.opened_layers().any(|opened| opened == &***layer)) {
            let message =
                format!("no action opens the layer `{layer}`; add a binding with Layer(\"{layer}\")");
            return Err(self.document.error(layer, message));
        }
        Ok(Binding {
            trigger,
            layer: layer.map(Word::name),
            output: written.to.as_ref().map(Word::name),
            action,
        })
    }

    fn target(&self, name: &Word) -> Result<&Target> {
        let outputs = &self.file.outputs;
        outputs.iter().find(|(known, _)| known == name).map(|(_, target)| target).ok_or_else(|| {
            let advice = text::suggestion(name, outputs.iter().map(|(known, _)| &**known));
            self.document.error(name, format!("there is no output `{name}`; {advice}"))
        })
    }

    /// A button may be written in any letter case.
    fn selector(&self, word: &Word) -> Result<Selector> {
        let selector = Selector(word.clone());
        if selector.sensor() != Some(CONTROLLER) {
            return Ok(selector);
        }
        let button = Button::parse(selector.gesture()).map_err(|error| self.document.error(word, error))?;
        Ok(Selector(format!("{CONTROLLER}:{}", button.name()).as_str().into()))
    }

    fn opened_layers(&self) -> impl Iterator<Item = &str> {
        use syntax::Action::{HoldLayer, Layer, ToggleLayer};
        self.file.bindings.iter().filter_map(|binding| match &binding.action {
            Layer(name) | HoldLayer(name) | ToggleLayer(name) => Some(&**name),
            _ => None,
        })
    }
}
