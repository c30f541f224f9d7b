//! Hears how each device is doing, and ends a vehicle's moves when its link comes or goes.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::emit::Open;
use super::guard::Output;
use super::ingest::pick_tick;
use super::map::Mapper;
use crate::bridge::event::{Log, What};
use crate::bridge::outputs::Closing;
use crate::bridge::step::{Flow, Halt, Setup, Stage, Step};
use crate::devices::output::{News, Telemetry};
use crate::model::command::Family;

pub fn plugin(app: &mut App) {
    app.add_systems(Step, (collect, hear, hear_closing).chain().in_set(Stage::Ingest).before(pick_tick));
}

/// An output's news that has not been acted on.
#[derive(Component, Default)]
pub struct Inbox {
    pub news: Vec<News>,
    /// Its device was stopped because the bridge fell silent.
    pub stalled: bool,
    refused: bool,
    lost: bool,
    /// From the latest news that has been.
    pub status: Option<(bool, String)>,
    pub telemetry: Telemetry,
}

fn collect(mut links: Query<(&Open, &mut Inbox)>) {
    for (Open(link), mut inbox) in &mut links {
        inbox.stalled |= link.heartbeat();
        inbox.news.extend(std::iter::from_fn(|| link.news()));
        if !inbox.refused
            && let Some(why) = link.refusal()
        {
            inbox.refused = true;
            inbox.news.push(News::Trouble(format!("{why}; the other outputs carry on")));
        }
    }
}

/// Words for a device that has closed without showing that it is at rest.
fn not_at_rest(family: Family) -> String {
    let risk = match family {
        Family::Keyboard => "its keys may still be down, so press and release them yourself",
        Family::Drone => "it may still be flying, so check it yourself",
        _ => "check it yourself",
    };
    format!("it did not confirm that it is at rest; {risk}")
}

/// A device that did not come to rest says so, even once it has left the mapping.
fn hear_closing(mut closing: Query<(&Closing, &mut Inbox)>, mut log: ResMut<Log>) {
    for (Closing(name, family), mut inbox) in &mut closing {
        for news in inbox.news.drain(..) {
            let detail = match news {
                News::Trouble(detail) | News::Lost(detail) => detail,
                News::NotAtRest => not_at_rest(*family),
                _ => continue,
            };
            log.tell(What::Output { output: name.clone(), ok: false, detail });
        }
    }
}

fn hear(
    mut outputs: Query<(&mut Output, &mut Inbox)>,
    (setup, mapper): (Res<Setup>, Res<Mapper>),
    mut flow: ResMut<Flow>,
    mut log: ResMut<Log>,
) {
    for (mut output, inbox) in &mut outputs {
        let Inbox { news, stalled, lost, status, telemetry: latest, .. } = inbox.into_inner();
        // Otherwise the bindings would carry on from a state that the device has left.
        if std::mem::take(stalled) && (output.is_busy() || mapper.is_running(&output.name, &setup.mapping)) {
            flow.raise(Halt::Stop);
            let detail = "Sinew stalled, so everything was released and stopped".into();
            log.tell(What::Output { output: output.name.clone(), ok: true, detail });
        }
        for news in news.drain(..) {
            let name = output.name.clone();
            let (ok, is_lost, detail) = match news {
                News::Ready(detail) => (true, false, detail),
                News::Trouble(detail) => (false, false, detail),
                News::Lost(detail) => (false, true, detail),
                News::NotAtRest => (false, *lost, not_at_rest(output.target.family())),
                News::AwaitingLanding(time) => {
                    let seconds = time.as_secs_f32().round();
                    (
                        true,
                        *lost,
                        format!("waiting up to {seconds} s for it to land; a second Ctrl-C ends the wait"),
                    )
                }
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
