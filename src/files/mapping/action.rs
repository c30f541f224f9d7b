//! An action as the bridge runs it, and how one is made from the action that a file names.

use anyhow::Result;

use super::analog::{Analog, AnalogOutput};
use super::binding::{Action, BASE_LAYER};
use super::resolve::{Resolver, out_of_range};
use super::syntax;
use crate::files::ron_file::LocatedString;
use crate::model::command::{Button, Family, Key, Velocity};
use crate::model::gesture::Name;
use crate::model::text;

/// The default period of a `Repeat`.
pub const REPEAT_EVERY_S: f64 = 0.25;
const DEAD_ZONE: f32 = 0.1;
const SMOOTH_S: f32 = 0.08;

impl Resolver<'_> {
    pub(super) fn action(&self, written: &syntax::Binding, family: Option<Family>) -> Result<Action> {
        use syntax::Action as WrittenNote;
        self.check_fit(written, family)?;
        let fail = |string: &LocatedString, message: &str| Err(self.ron_file.error(string, message));
        let key = |name: &str| match family {
            Some(Family::Gamepad) => Button::parse(name).map(Key::Gamepad),
            _ => Key::parse(name),
        };
        let keys = |string: &LocatedString| {
            let keys = string.split('+').map(|name| key(name.trim()));
            keys.collect::<Result<Vec<_>>>().map_err(|error| self.ron_file.error(string, error))
        };
        Ok(match &written.action {
            WrittenNote::Tap(string) => Action::Tap(keys(string)?),
            WrittenNote::Hold(string) => Action::Hold(keys(string)?),
            WrittenNote::Toggle(string) => Action::Toggle(keys(string)?),
            WrittenNote::Repeat(string) => {
                Action::Repeat { keys: keys(string)?, every_s: written.every_s.unwrap_or(REPEAT_EVERY_S) }
            }
            WrittenNote::Type(text) if text.contains('\0') => return fail(text, "\\0 cannot be typed"),
            WrittenNote::Type(text) => Action::Type(text.name()),
            &WrittenNote::Move { forward, left, up, turn, seconds } => {
                if ![forward, left, up, turn].iter().all(|speed| speed.abs() < 1e4) {
                    return fail(&written.on, "a Move needs ordinary numbers, as in Move(forward: 0.3)");
                }
                Action::Move { velocity: Velocity { forward, left, up, turn }, seconds }
            }
            WrittenNote::Analog {
                from,
                drives,
                sensor,
                scale,
                range,
                dead_zone,
                curve,
                smooth_s,
                toggle,
            } => {
                let limits = [
                    ("scale", scale, 0.0..=20_000.0),
                    ("range", range, 0.01..=2000.0),
                    ("dead_zone", dead_zone, 0.0..=0.95),
                    ("curve", curve, 0.1..=10.0),
                    ("smooth_s", smooth_s, 0.0..=5.0),
                ];
                let mut errors =
                    limits.into_iter().map(|(field, x, range)| out_of_range(field, x.map(f64::from), range));
                if let Some(message) = errors.find_map(|error| error) {
                    return fail(drives, &message);
                }
                let full = AnalogOutput::parse(
                    drives,
                    family.unwrap_or(Family::Listener),
                    *scale,
                    &self.parsed.safety,
                );
                Action::Analog(Analog {
                    input: *from,
                    sensor: sensor.as_ref().map(LocatedString::name),
                    full: full.map_err(|error| self.ron_file.error(drives, error))?,
                    range: range.unwrap_or(from.default_range()),
                    dead_zone: dead_zone.unwrap_or(DEAD_ZONE),
                    curve: curve.unwrap_or(1.0),
                    smooth_s: smooth_s.unwrap_or(SMOOTH_S),
                    toggle: *toggle,
                })
            }
            WrittenNote::Stop => Action::Stop,
            WrittenNote::Aim => Action::Aim,
            WrittenNote::TakeOff => Action::TakeOff,
            WrittenNote::Land => Action::Land,
            WrittenNote::CutMotors => Action::CutMotors,
            WrittenNote::Layer(name) => Action::Layer(self.layer(name)?),
            WrittenNote::HoldLayer(name) => Action::HoldLayer(self.layer(name)?),
            WrittenNote::ToggleLayer(name) => Action::ToggleLayer(self.layer(name)?),
            WrittenNote::Sleep if self.parsed.wake.is_none() => {
                return fail(&written.on, "a Move needs ordinary numbers, as in Move(forward: 0.3)");
            }
            WrittenNote::Sleep => Action::Sleep,
        })
    }

    /// Whether the output can carry out the action.
    fn check_fit(&self, written: &syntax::Binding, family: Option<Family>) -> Result<()> {
        use Family::{Drone, Gamepad, Keyboard, Rover};
        use syntax::Action::*;
        let (families, needed): (&[Family], _) = match written.action {
            Tap(_) | Hold(_) | Toggle(_) | Repeat(_) => (&[Keyboard, Gamepad], "a Keyboard or a Gamepad"),
            Type(_) => (&[Keyboard], "a Keyboard"),
            Analog { .. } => (&[Keyboard, Gamepad, Drone, Rover], "a Keyboard, a Gamepad or a vehicle"),
            Move { .. } | Stop | Aim => (&[Drone, Rover], "a vehicle"),
            TakeOff | Land | CutMotors => (&[Drone], "a drone"),
            Layer(_) | HoldLayer(_) | ToggleLayer(_) | Sleep => (&[], ""),
        };
        let message = match (family, &written.to) {
            (None, _) if families.is_empty() => return Ok(()),
            (Some(family), _) if families.contains(&family) => return Ok(()),
            (Some(_), _) if families.is_empty() => "this action acts on Sinew itself; remove `to`".into(),
            (_, Some(name)) => format!("`{name}` cannot do this action; send it to {needed}"),
            (_, None) => format!("this action needs {needed}; add `to: \"...\"` with the output's name"),
        };
        Err(self.ron_file.error(written.to.as_ref().unwrap_or(&written.on), message))
    }

    fn layer(&self, name: &LocatedString) -> Result<Name> {
        let named = self.parsed.bindings.iter().filter_map(|binding| binding.layer.as_deref());
        let layers: std::collections::BTreeSet<_> = named.chain([BASE_LAYER]).collect();
        if layers.contains(&**name) {
            return Ok(name.name());
        }
        let advice = text::suggestion(name, layers);
        Err(self.ron_file.error(name, format!("no binding is in a layer `{name}`; {advice}")))
    }
}
