//! Hears how each device is doing, and ends a vehicle's moves when its link comes or goes.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::emit::Open;
use super::event::{Log, What};
use super::flow::{Flow, Setup, Stage, Step};
use super::guard::Output;
use crate::output::{News, Telemetry};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(Step, (collect, hear).chain().in_set(Stage::Ingest));
}

/// An output's news that has not been acted on.
#[derive(Component, Default)]
pub(super) struct Inbox {
    pub news: Vec<News>,
    lost: bool,
    /// The latest that was.
    pub status: Option<(bool, String)>,
    pub telemetry: Telemetry,
}

fn collect(mut links: Query<(&Open, &mut Inbox)>) {
    for (Open(link), mut inbox) in &mut links {
        link.heartbeat();
        inbox.news.extend(std::iter::from_fn(|| link.news()));
    }
}

fn hear(
    mut outputs: Query<(&mut Output, &mut Inbox)>,
    setup: Res<Setup>,
    mut flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    for (mut output, inbox) in &mut outputs {
        let Inbox { news, lost, status, telemetry: latest } = inbox.into_inner();
        for news in news.drain(..) {
            let name = output.name.clone();
            let (ok, is_lost, detail) = match news {
                News::Ready(detail) => (true, false, detail),
                News::Trouble(detail) => (false, false, detail),
                News::Lost(detail) => (false, true, detail),
                News::Telemetry(telemetry) => {
                    *latest = telemetry;
                    log.tell(What::Vehicle { output: name.clone(), telemetry });
                    if output.hear(telemetry, &setup.mapping.safety) {
                        flow.interrupted.push(name.clone());
                        let detail =
                            "its battery is low, so it lands and will not take off; charge it".into();
                        log.tell(What::Output { output: name, ok: false, detail });
                    }
                    continue;
                }
            };
            if std::mem::replace(lost, is_lost) != is_lost && output.target.family().is_vehicle() {
                flow.interrupted.push(name.clone());
            }
            *status = Some((ok, detail.clone()));
            log.tell(What::Output { output: name, ok, detail });
        }
    }
}
