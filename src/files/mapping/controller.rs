//! What a physical gamepad does beside the gestures.

use anyhow::Result;

use super::binding::Binding;
use super::syntax;
use crate::files::ron_file::{Document, Word};
use crate::model::command::{Button, Family};
use crate::model::gesture::{CONTROLLER, Name};
use crate::model::text;

#[derive(Clone, Debug, PartialEq)]
pub struct Controller {
    /// Part of the name of the one pad to use.
    pub name: Option<String>,
    /// The virtual pad that repeats it.
    pub merge_into: Option<Name>,
    /// The vehicles that its sticks take over.
    pub drives: Vec<Name>,
    pub stop: Option<Button>,
    pub wake: Button,
    pub dead_zone: f32,
    /// The buttons that bindings name. They are not merged.
    pub triggers: Vec<Button>,
    /// The mapping speaks of it, and does not merely have a vehicle that it could take over.
    pub is_named: bool,
    /// The mapping also has a virtual pad.
    pub beside_virtual: bool,
}

/// None if the mapping has no use for a pad.
pub(super) fn resolve(
    document: &Document,
    file: &syntax::Mapping,
    bindings: &[Binding],
) -> Result<Option<Controller>> {
    let selectors = bindings.iter().flat_map(|binding| binding.trigger.selectors());
    let named = selectors.filter(|selector| selector.sensor() == Some(CONTROLLER));
    let triggers = named.map(|selector| Button::parse(selector.gesture())).collect::<Result<Vec<_>>>()?;
    let of_kind = |fits: fn(Family) -> bool| {
        file.outputs.iter().filter(move |(_, target)| fits(target.family())).map(|(name, _)| name)
    };
    let vehicle = of_kind(Family::is_vehicle).next();
    let is_named = file.controller.is_some() || !triggers.is_empty();
    if !is_named && vehicle.is_none() {
        return Ok(None);
    }
    let usual = syntax::Controller::default();
    let written = file.controller.as_ref().unwrap_or(&usual);
    let output = |word: &Word, kind: &str, fits: fn(Family) -> bool| {
        of_kind(fits).find(|name| *name == word).map(Word::name).ok_or_else(|| {
            let advice = text::suggestion(word, of_kind(fits).map(|name| &**name));
            document.error(word, format!("there is no {kind} output `{word}`; {advice}"))
        })
    };
    let button = |word: &Option<Word>| {
        word.as_ref().map(|word| Button::parse(word).map_err(|error| document.error(word, error))).transpose()
    };
    let merge_into = (written.merge_into.as_ref())
        .map(|word| output(word, "Gamepad", |family| family == Family::Gamepad))
        .transpose()?;
    let drives = match &written.drives {
        Some(words) => {
            words.iter().map(|w| output(w, "vehicle", Family::is_vehicle)).collect::<Result<_>>()?
        }
        None => vehicle.map(Word::name).into_iter().collect(),
    };
    // A game needs Start.
    let wake =
        button(&written.wake)?.unwrap_or(if merge_into.is_some() { Button::Guide } else { Button::Start });
    let stop = button(&written.stop)?.or(vehicle.map(|_| Button::B));
    if let Some(stop) = stop.filter(|stop| *stop == wake || triggers.contains(stop)) {
        let message = format!(
            "`{}` is the controller's stop button, and can do nothing else; choose another with `controller: (stop: \"...\")`",
            stop.name()
        );
        return Err(document.field_error(CONTROLLER, message));
    }
    let (name, dead_zone) = (written.name.clone(), written.dead_zone);
    let beside_virtual = of_kind(|family| family == Family::Gamepad).next().is_some();
    Ok(Some(Controller {
        name,
        merge_into,
        drives,
        stop,
        wake,
        dead_zone,
        triggers,
        is_named,
        beside_virtual,
    }))
}
