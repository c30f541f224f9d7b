//! Hands commands and notices to the outputs' threads.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::gate::Gate;
use super::guard::Output;
use crate::bridge::event::{Log, What};
use crate::bridge::step::{Flow, Stage, Step};
use crate::devices::output::Link;
use crate::model::command::{Command, Family, Notice};
use crate::model::gesture::Phase;

pub fn plugin(app: &mut App) {
    app.add_systems(Step, (emit, notify).chain().in_set(Stage::Emit));
}

/// An open device. In a replay no output has one.
#[derive(Component)]
#[require(Shown)]
pub struct Open(pub Link);

/// Whether the device was last told that Sinew is awake.
#[derive(Component, Default)]
struct Shown(Option<bool>);

fn emit(outputs: Query<(&Output, Option<&Open>)>, mut flow: ResMut<Flow>, mut log: ResMut<Log>) {
    if flow.halt.is_some() {
        // Only a device knows what it has yet to finish, such as a long text or a take-off.
        outputs.iter().filter_map(|(_, open)| open).for_each(|Open(link)| link.send(Command::Stop));
    }
    for (entity, command) in flow.commands.drain(..) {
        let Ok((output, open)) = outputs.get(entity) else { continue };
        if let Some(Open(link)) = open {
            link.send(command.clone());
        }
        let command = if command.is_standstill() { Command::Stop } else { command };
        log.tell(What::Command { output: output.name.clone(), command });
    }
    flow.clear();
}

fn notify(mut outputs: Query<(&Output, &Open, &mut Shown)>, gate: Res<Gate>, mut log: ResMut<Log>) {
    for (output, Open(link), mut shown) in &mut outputs {
        let (family, awake) = (output.target.family(), !gate.is_asleep());
        let send = |notice| link.send(Command::Notice(notice));
        if family == Family::Rover && shown.0.replace(awake) != Some(awake) {
            send(Notice::Awake(awake));
        }
        for event in &log.published {
            match (family, &event.what) {
                (Family::Rover, What::Gesture { gesture, phase: Phase::Start, .. }) => {
                    send(Notice::Gesture(gesture.clone()));
                }
                (Family::Listener, _) => {
                    serde_json::to_string(event)
                        .into_iter()
                        .for_each(|json| send(Notice::Event(json.into())));
                }
                _ => {}
            }
        }
    }
    log.published.clear();
}
