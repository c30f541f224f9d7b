//! Hands commands to the outputs' threads, and passes on their news.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::event::{Log, What};
use super::flow::{Flow, Stage, Step};
use super::guard::Output;
use crate::command::Command;
use crate::output::{Link, News};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Step, (emit, listen).chain().in_set(Stage::Emit));
}

/// An open device. In a replay no output has one.
#[derive(Component)]
pub(super) struct Open(pub Link);

fn emit(outputs: Query<(&Output, Option<&Open>)>, mut flow: ResMut<Flow>, mut log: ResMut<Log>) {
    for (entity, command) in flow.commands.drain(..) {
        let Ok((output, open)) = outputs.get(entity) else { continue };
        if let Some(Open(link)) = open {
            link.send(command.clone());
        }
        log.tell(What::Command { output: output.name.clone(), command });
    }
    if flow.halt.is_some() {
        // Only a device knows what it has yet to finish, such as a long text.
        outputs.iter().filter_map(|(_, open)| open).for_each(|Open(link)| link.send(Command::Stop));
    }
    flow.clear();
}

/// An [`Open`] with no [`Output`] was removed from the mapping, and is closing.
fn listen(links: Query<(&Open, Option<&Output>)>, mut log: ResMut<Log>) {
    for (Open(link), output) in &links {
        link.heartbeat();
        while let Some((news, output)) = link.news().zip(output) {
            let (ok, detail) = match news {
                News::Ready(detail) => (true, detail),
                News::Trouble(detail) => (false, detail),
            };
            log.tell(What::Output { output: output.name.clone(), ok, detail });
        }
    }
}
