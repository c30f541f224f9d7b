//! Checks a mapping as written, and turns it into one that can run.

use std::ops::RangeInclusive;

use anyhow::Result;

use super::binding::{Action, BASE_LAYER, Binding, Selector, Trigger};
use super::{DEFAULT_PRIORITY, Mapping, syntax};
use crate::command::{Family, Key, Target, Velocity};
use crate::document::{Document, Word};
use crate::gesture::Name;
use crate::recognize::Kind;
use crate::wording;

const TAP_S: f64 = 0.06;
const REPEAT_EVERY_S: f64 = 0.25;
const SEQUENCE_WITHIN_S: f64 = 2.0;
/// One tick to an hour.
const SECONDS: RangeInclusive<f64> = 0.02..=3600.0;
const MAX_BINDINGS: usize = 1000;
const MAX_OUTPUTS: usize = 32;

pub fn mapping(document: Document, file: syntax::Mapping) -> Result<Mapping> {
    settings(&document, &file)?;
    let resolver = Resolver { document: &document, file: &file };
    let bindings = file.bindings.iter().map(|binding| resolver.binding(binding)).collect::<Result<_>>()?;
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
        outputs: file.outputs.into_iter().map(|(name, target)| (name.name(), target)).collect(),
        bindings,
        document,
    })
}

fn out_of_range(field: &str, value: Option<f64>, range: RangeInclusive<f64>) -> Option<String> {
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
        ("land_after_s", Some(safety.land_after_s), 0.0..=600.0),
    ] {
        if let Some(message) = out_of_range(field, value, range) {
            return Err(document.field_error(field, message));
        }
    }
    for (field, count, most) in
        [("bindings", file.bindings.len(), MAX_BINDINGS), ("outputs", file.outputs.len(), MAX_OUTPUTS)]
    {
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

struct Resolver<'a> {
    document: &'a Document,
    file: &'a syntax::Mapping,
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
            on: Selector(written.on.clone()),
            held_s: written.held_s,
            after: written.after.iter().cloned().map(Selector).collect(),
            within_s: written.within_s.unwrap_or(SEQUENCE_WITHIN_S),
            with: written.with.clone().map(Selector),
            at_once: written.at_once,
        };
        let target = written.to.as_ref().map(|name| self.target(name)).transpose()?;
        let action = self.action(written)?;
        self.check_fit(written, &action, target)?;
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
            let advice = wording::suggestion(name, outputs.iter().map(|(known, _)| &**known));
            self.document.error(name, format!("there is no output `{name}`; {advice}"))
        })
    }

    fn action(&self, written: &syntax::Binding) -> Result<Action> {
        use syntax::Action as Written;
        let keys = |word: &Word| {
            let keys = word.split('+').map(|name| Key::parse(name.trim()));
            keys.collect::<Result<Vec<_>>>().map_err(|error| self.document.error(word, error))
        };
        Ok(match &written.action {
            Written::Tap(word) => Action::Tap(keys(word)?),
            Written::Hold(word) => Action::Hold(keys(word)?),
            Written::Toggle(word) => Action::Toggle(keys(word)?),
            Written::Repeat(word) => {
                Action::Repeat { keys: keys(word)?, every_s: written.every_s.unwrap_or(REPEAT_EVERY_S) }
            }
            Written::Type(text) if text.contains('\0') => {
                return Err(self.document.error(text, "\\0 cannot be typed"));
            }
            Written::Type(text) => Action::Type(text.name()),
            &Written::Move { forward, left, up, turn, seconds } => {
                if ![forward, left, up, turn].iter().all(|speed| speed.abs() < 1e4) {
                    return Err(self
                        .document
                        .error(&written.on, "a Move needs ordinary numbers, as in Move(forward: 0.3)"));
                }
                Action::Move { velocity: Velocity { forward, left, up, turn }, seconds }
            }
            Written::Stop => Action::Stop,
            Written::TakeOff => Action::TakeOff,
            Written::Land => Action::Land,
            Written::CutMotors => Action::CutMotors,
            Written::Layer(name) => Action::Layer(self.layer(name)?),
            Written::HoldLayer(name) => Action::HoldLayer(self.layer(name)?),
            Written::ToggleLayer(name) => Action::ToggleLayer(self.layer(name)?),
            Written::Sleep if self.file.wake.is_none() => {
                return Err(self
                    .document
                    .error(&written.on, "nothing could wake Sinew from this Sleep; add `wake: ()`"));
            }
            Written::Sleep => Action::Sleep,
        })
    }

    /// Whether the output can carry out the action.
    fn check_fit(&self, written: &syntax::Binding, action: &Action, target: Option<&Target>) -> Result<()> {
        let (families, needed): (&[Family], _) = match action {
            Action::Tap(_)
            | Action::Hold(_)
            | Action::Toggle(_)
            | Action::Repeat { .. }
            | Action::Type(_) => (&[Family::Keyboard], "a Keyboard"),
            Action::Move { .. } | Action::Stop => (&[Family::Drone], "a vehicle"),
            Action::TakeOff | Action::Land | Action::CutMotors => (&[Family::Drone], "a drone"),
            Action::Layer(_) | Action::HoldLayer(_) | Action::ToggleLayer(_) | Action::Sleep => (&[], ""),
        };
        let message = match (target, &written.to) {
            (None, _) if families.is_empty() => return Ok(()),
            (Some(target), _) if families.contains(&target.family()) => return Ok(()),
            (Some(_), _) if families.is_empty() => "this action acts on Sinew itself; remove `to`".into(),
            (_, Some(name)) => format!("`{name}` cannot do this action; send it to {needed}"),
            (_, None) => format!("this action needs {needed}; add `to: \"...\"` with the output's name"),
        };
        Err(self.document.error(written.to.as_ref().unwrap_or(&written.on), message))
    }

    fn layer(&self, name: &Word) -> Result<Name> {
        let named = self.file.bindings.iter().filter_map(|binding| binding.layer.as_deref());
        let layers: std::collections::BTreeSet<_> = named.chain([BASE_LAYER]).collect();
        if layers.contains(&**name) {
            return Ok(name.name());
        }
        let advice = wording::suggestion(name, layers);
        Err(self.document.error(name, format!("no binding is in a layer `{name}`; {advice}")))
    }

    fn opened_layers(&self) -> impl Iterator<Item = &str> {
        use syntax::Action::{HoldLayer, Layer, ToggleLayer};
        self.file.bindings.iter().filter_map(|binding| match &binding.action {
            Layer(name) | HoldLayer(name) | ToggleLayer(name) => Some(&**name),
            _ => None,
        })
    }
}
