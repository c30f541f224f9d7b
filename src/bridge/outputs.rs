//! Opens and closes outputs as the mapping changes.

use anyhow::Result;
use bevy_ecs::prelude::*;

use super::emit::Open;
use super::guard::Output;
use super::news::Inbox;
use super::{Bridge, Setup};
use crate::output::{Link, News};

/// An output that is not running yet, and how opening it went.
pub(super) type Opened = (Output, Result<Option<Link>>);

/// It could not be opened, and a reload tries again.
#[derive(Component)]
struct Failed;

impl Bridge {
    /// Fails only if no output of `setup` would work.
    pub(super) fn open_new_outputs(&mut self, setup: &Setup) -> Result<Vec<Opened>> {
        let mut running = self.world.query_filtered::<&Output, Without<Failed>>();
        let mut opened = Vec::new();
        for (name, target) in &setup.mapping.outputs {
            if !running.iter(&self.world).any(|output| output.name == *name && output.target == *target) {
                opened.push((Output::new(name.clone(), target.clone()), (self.open)(target)));
            }
        }
        if opened.iter().filter(|(_, link)| link.is_err()).count() == setup.mapping.outputs.len()
            && let Some((output, Err(error))) = opened.drain(..).next()
        {
            return Err(error.context(format!("cannot open the output `{}`", output.name)));
        }
        Ok(opened)
    }

    pub(super) fn set_outputs(&mut self, setup: &Setup, new: Vec<Opened>) {
        self.close_outputs(|output| {
            !setup
                .mapping
                .outputs
                .iter()
                .any(|(name, target)| *name == output.name && *target == output.target)
        });
        for (output, link) in new {
            match link {
                Ok(Some(link)) => drop(self.world.spawn((output, Open(link)))),
                Ok(None) => drop(self.world.spawn(output)),
                Err(error) => {
                    let detail = format!("{error:#}; the other outputs carry on");
                    let mut inbox = Inbox::default();
                    inbox.news.push(News::Trouble(detail));
                    self.world.spawn((output, inbox, Failed));
                }
            }
        }
    }

    pub(super) fn close_outputs(&mut self, unwanted: impl Fn(&Output) -> bool) {
        self.despawn_if(|open: &Open| open.0.is_closed());
        self.despawn_if(|_: &Failed| true);
        let mut running = self.world.query::<(Entity, &Output)>();
        let removed: Vec<_> =
            running.iter(&self.world).filter(|(_, o)| unwanted(o)).map(|(entity, _)| entity).collect();
        for entity in removed {
            // Dropping a link waits for a landing, so it closes in the background.
            match self.world.entity_mut(entity).remove::<Output>().get::<Open>() {
                Some(open) => open.0.close(),
                None => drop(self.world.despawn(entity)),
            }
        }
    }
}
