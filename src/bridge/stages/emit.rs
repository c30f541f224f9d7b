//! Sends commands and notices to the outputs' threads.

use bevy_app::App;
use bevy_ecs::prelude::*;
use tracing::info;

use super::gate::Gate;
use crate::bridge::components::{NotifiedAwake, Output, OutputLink};
use crate::bridge::event::{EventKind, EventLog};
use crate::bridge::step::{BridgeSystems, Step, StepState};
use crate::model::command::{Command, Family, Notice};
use crate::model::gesture::Phase;

pub fn plugin(app: &mut App) {
    app.add_systems(Step, (emit, notify).chain().in_set(BridgeSystems::Emit));
}

/// Sends the commands that the guard allowed, reports each as an event, and ends the step.
fn emit(
    outputs: Query<(&Output, Option<&OutputLink>)>,
    mut step: ResMut<StepState>,
    mut log: ResMut<EventLog>,
) {
    if step.halt.is_some() {
        // Stop every device: only the device knows what it has yet to finish, such as a long text or a
        // take-off.
        outputs.iter().filter_map(|(_, link)| link).for_each(|OutputLink(link)| link.send(Command::Stop));
    }
    for (entity, command) in step.allowed.drain(..) {
        let Ok((output, link)) = outputs.get(entity) else { continue };
        if let Some(OutputLink(link)) = link {
            link.send(command.clone());
        }
        let command = if command.is_standstill() { Command::Stop } else { command };
        log.push(EventKind::Command { output: output.name.clone(), command });
    }
    // Logged last, so that the halt's commands are not delayed.
    if let Some(halt) = step.halt {
        info!(?halt, cause = step.halt_cause, "halted");
    }
    step.clear();
}

/// Sends ground robots the wake state and each gesture's start, and sends listeners every published event.
fn notify(
    mut outputs: Query<(&Output, &OutputLink, &mut NotifiedAwake)>,
    gate: Res<Gate>,
    mut log: ResMut<EventLog>,
) {
    for (output, OutputLink(link), mut notified) in &mut outputs {
        let (family, awake) = (output.config.family(), !gate.is_asleep());
        let send = |notice| link.send(Command::Notice(notice));
        if family == Family::GroundRobot && notified.0.replace(awake) != Some(awake) {
            send(Notice::Awake(awake));
        }
        for event in &log.published {
            match (family, &event.kind) {
                (Family::GroundRobot, EventKind::Gesture { gesture, phase: Phase::Start, .. }) => {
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
