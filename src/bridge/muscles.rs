//! What a mapping asks of the `Muscles` recognizer: which muscles it binds, pairs and stops a vehicle with.

use super::BridgeConfig;
use crate::files::mapping::Selector;
use crate::files::profile::SensorProfile;
use crate::model::gesture::Name;
use crate::model::signal::SensorInfo;
use crate::recognize::Recognizer;
use crate::recognize::muscles::{self, Levels, Role, Roles, channel_of};

/// How many muscles are offered where no binding names any, as in the editor's lists.
const OFFERED: usize = 8;

/// A muscle as a mapping names it: its sensor, if one is named, and its channel.
type Named<'a> = (Option<&'a str>, usize);

/// One use of a muscle in a mapping.
#[derive(PartialEq)]
pub(super) struct Use<'a> {
    muscle: Named<'a>,
    role: Role,
    /// The muscle that must be held with it.
    with: Option<Named<'a>>,
}

fn named(selector: &Selector) -> Option<Named<'_>> {
    Some((selector.sensor(), channel_of(selector.gesture())?))
}

impl BridgeConfig {
    /// Returns the muscles that are worth listing. A sensor may have any number, so each that is named exists.
    pub(super) fn known_muscles(&self) -> Vec<Name> {
        let mapping = &self.mapping;
        let bound = || mapping.selectors().filter_map(|selector| channel_of(selector.gesture()));
        let written = (mapping.priority.iter().flatten())
            .chain(mapping.sensitivities.iter().map(|(name, _)| name))
            .chain(mapping.wake.iter().filter_map(|wake| wake.gesture.as_ref()));
        let others = written.map(|name| &**name).chain(self.profile.wake_gesture.as_deref());
        let offered = 0..if bound().next().is_some() { 1 } else { OFFERED };
        let mut channels: Vec<_> = offered.chain(bound()).chain(others.filter_map(channel_of)).collect();
        channels.sort_unstable();
        channels.dedup();
        channels.into_iter().map(muscles::name).collect()
    }

    /// Returns every use of a muscle that can have an effect.
    pub(super) fn muscle_uses(&self) -> Vec<Use<'_>> {
        let role = |stops| if stops { Role::Stops } else { Role::Bound };
        let mut uses = Vec::new();
        for binding in &self.mapping.bindings {
            let (role, trigger) = (role(self.mapping.helps_to_stop(binding)), &binding.trigger);
            for selector in trigger.selectors().filter(|selector| !self.is_left_out(selector.gesture())) {
                let with = trigger.with.as_ref().filter(|_| *selector == trigger.on).and_then(named);
                uses.extend(named(selector).map(|muscle| Use { muscle, role, with }));
            }
        }
        if let Some(channel) = self.wake_gesture().as_deref().and_then(channel_of) {
            uses.push(Use { muscle: (None, channel), role: role(self.mapping.has_vehicle()), with: None });
        }
        uses
    }

    pub(super) fn muscles(
        &self,
        sensor: &str,
        info: &SensorInfo,
        entry: Option<&SensorProfile>,
    ) -> Box<dyn Recognizer> {
        let own = |(name, channel): Named| {
            (name.is_none_or(|name| name == sensor) && channel < info.channels).then_some(channel)
        };
        let mut roles = Roles { of_channels: vec![Role::Unbound; info.channels], pairs: Vec::new() };
        for Use { muscle, role, with } in self.muscle_uses() {
            let Some(channel) = own(muscle) else { continue };
            roles.of_channels[channel] = role.max(roles.of_channels[channel]);
            roles.pairs.extend(with.and_then(own).map(|other| [channel, other]));
        }
        muscles::build(info, entry.map_or(&Levels::default(), |entry| &entry.muscles), roles)
    }
}
