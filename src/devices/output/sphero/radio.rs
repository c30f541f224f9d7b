//! The thread that finds the robot and carries the pilot's packets.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::model::Model;
use super::protocol::Pilot;
use super::{LEAVING_TIME, LOOK_EVERY, Shared};
use crate::devices::bluetooth::{Choice, Connection, WriteType};
use crate::devices::output::News;

/// How soon a new command is noticed. It is well under the shortest pause.
const LISTEN: Duration = Duration::from_millis(10);
/// So that a flood of notifications cannot keep a stop waiting.
const NOTIFICATIONS_AT_A_TIME: usize = 32;
const RETRY_AFTER: Duration = Duration::from_millis(500);

pub fn keep_connected(mut choice: Choice, shared: &Shared) {
    let is_leaving = || shared.lock().0.leaving;
    let mut pilot = None;
    while !is_leaving() {
        let Err(error) = Connection::open(&mut choice, is_leaving).and_then(|mut robot| {
            // Told before the connection is dropped, which takes a while.
            serve(&mut robot, &mut pilot, shared).inspect_err(|error| lose(shared, error))
        }) else {
            return;
        };
        lose(shared, &error);
        let retry = Instant::now() + RETRY_AFTER;
        while Instant::now() < retry && !is_leaving() {
            thread::sleep(LOOK_EVERY);
        }
    }
}

fn lose(shared: &Shared, error: &anyhow::Error) {
    let (helm, status) = &mut *shared.lock();
    helm.disconnect();
    *status = Some(News::Lost(format!("{error:#}")));
}

/// Returns once the robot has been left.
fn serve(robot: &mut Connection, pilot: &mut Option<Pilot>, shared: &Shared) -> Result<()> {
    let name = robot.device.name.clone();
    let model = Model::named(&name).with_context(|| format!("{name:?} is not a Sphero that Sinew knows"))?;
    let title = format!("{} {name:?}", model.name);
    for &(characteristic, bytes) in model.api.unlocking() {
        if robot.has(characteristic) {
            robot.write(characteristic, bytes, WriteType::WithResponse)?;
        }
    }
    robot.subscribe(model.api.replies())?;
    let earlier = pilot.take();
    let pilot = pilot.insert(Pilot::new(model, earlier, Instant::now()));
    let mut leave_by = None;
    loop {
        for wait in [LISTEN].into_iter().chain([Duration::ZERO; NOTIFICATIONS_AT_A_TIME]) {
            let Some((_, bytes)) = robot.notification(wait)? else { break };
            pilot.hear(&bytes, &mut shared.lock().0, Instant::now());
        }
        let (mut state, now) = (shared.lock(), Instant::now());
        let (helm, status) = &mut *state;
        ensure!(!pilot.is_unheard(now), "no answer from the {title}; charge it, and bring it near");
        if helm.leaving && (pilot.has_left || now >= *leave_by.get_or_insert(now + LEAVING_TIME)) {
            return Ok(());
        }
        if helm.connected {
            *status = Some(match pilot.refusal {
                None => News::Ready(title.clone()),
                Some(code) => News::Trouble(format!(
                    "the {title} refuses to drive (error {code}); charge it, and update its firmware"
                )),
            });
        }
        let packet = pilot.next(helm, now);
        drop(state);
        if let Some(packet) = packet {
            robot.write(model.api.commands(), &packet, WriteType::WithResponse)?;
        }
    }
}
