//! Opens and closes outputs as the mapping changes.

use anyhow::{Context, Result};
use bevy_ecs::prelude::*;

use super::emit::Open;
use super::guard::Output;
use super::{Bridge, Setup};
use crate::output::Link;

impl Bridge {
    /// The outputs of `setup` that are not running yet.
    pub(super) fn open_new_outputs(&mut self, setup: &Setup) -> Result<Vec<(Output, Option<Link>)>> {
        let mut running = self.world.query::<&Output>();
        let mut opened = Vec::new();
        for (name, target) in &setup.mapping.outputs {
            if !running.iter(&self.world).any(|output| output.name == *name && output.target == *target) {
                let link = (self.open)(target).with_context(|| format!("cannot open the output `{name}`"))?;
                opened.push((Output::new(name.clone(), target.clone()), link));
            }
        }
        Ok(opened)
    }

    pub(super) fn set_outputs(&mut self, setup: &Setup, new: Vec<(Output, Option<Link>)>) {
        self.despawn_if(|open: &Open| open.0.is_closed());
        let wanted = |output: &Output| {
            setup.mapping.outputs.iter().any(|(n, t)| *n == output.name && *t == output.target)
        };
        let mut running = self.world.query::<(Entity, &Output)>();
        let removed: Vec<_> =
            running.iter(&self.world).filter(|(_, o)| !wanted(o)).map(|(entity, _)| entity).collect();
        for entity in removed {
            // Dropping a link waits for a landing, so it closes in the background.
            match self.world.entity_mut(entity).remove::<Output>().get::<Open>() {
                Some(open) => open.0.close(),
                None => drop(self.world.despawn(entity)),
            }
        }
        for (output, link) in new {
            let mut entity = self.world.spawn(output);
            if let Some(link) = link {
                entity.insert(Open(link));
            }
        }
    }
}
