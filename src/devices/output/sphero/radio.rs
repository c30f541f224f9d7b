//! The thread that connects to the robot, and carries the protocol's packets over Bluetooth.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tracing::{info, trace};

use super::model::Model;
use super::protocol::Protocol;
use super::{CLOSING_TIME, POLL_EVERY, Shared};
use crate::devices::bluetooth::{Connection, DeviceSelector, WriteType};
use crate::model::status::OutputStatus;

/// How long to wait for a notification, and so how soon a new command is noticed. It is well under the
/// shortest pause between commands.
const NOTIFICATION_WAIT: Duration = Duration::from_millis(10);
/// A limit, so that a flood of notifications cannot delay a stop.
const MAX_NOTIFICATIONS_PER_READ: usize = 32;
const RETRY_AFTER: Duration = Duration::from_millis(500);
const LOG_ATTEMPT_EVERY: Duration = Duration::from_secs(1);

/// Connects to the robot, and reconnects after each failure, until the output closes.
pub fn keep_connected(mut selector: DeviceSelector, shared: &Shared) {
    let is_closing = || shared.lock().0.closing;
    let (mut protocol, mut log_at) = (None, Instant::now());
    while !is_closing() {
        // An attempt can fail at once, so log at most one a second.
        let is_logged = log_at <= Instant::now();
        if is_logged {
            log_at = Instant::now() + LOG_ATTEMPT_EVERY;
            info!("looking for the robot");
        }
        let Err(error) = Connection::open(&mut selector, is_closing).and_then(|mut robot| {
            // Report the loss before the connection is dropped, which takes a while.
            serve(&mut robot, &mut protocol, shared).inspect_err(|error| report_lost(shared, error))
        }) else {
            return;
        };
        report_lost(shared, &error);
        if is_logged {
            info!("the connection failed: {error:#}");
        }
        let retry = Instant::now() + RETRY_AFTER;
        while Instant::now() < retry && !is_closing() {
            thread::sleep(POLL_EVERY);
        }
    }
}

fn report_lost(shared: &Shared, error: &anyhow::Error) {
    let (state, status) = &mut *shared.lock();
    state.disconnect();
    *status = Some(OutputStatus::Lost(format!("{error:#}")));
}

/// Runs one connection. Returns `Ok` once the output has closed, or an error if the connection is lost.
fn serve(robot: &mut Connection, protocol: &mut Option<Protocol>, shared: &Shared) -> Result<()> {
    let name = robot.device.name.clone();
    let model = Model::named(&name).with_context(|| format!("{name:?} is not a Sphero that Sinew knows"))?;
    let title = format!("{} {name:?}", model.name);
    info!(api = ?model.api, "connected to the {title}");
    for &(characteristic, bytes) in model.api.unlock_writes() {
        if robot.has(characteristic) {
            info!(%characteristic, "unlocking with {bytes:02x?}");
            robot.write(characteristic, bytes, WriteType::WithResponse)?;
        } else {
            info!(%characteristic, "the robot lacks this characteristic; skipping it");
        }
    }
    info!(characteristic = %model.api.replies(), "subscribing to replies");
    robot.subscribe(model.api.replies())?;
    let earlier = protocol.take();
    let protocol = protocol.insert(Protocol::new(model, earlier, Instant::now()));
    let mut close_by = None;
    loop {
        for wait in [NOTIFICATION_WAIT].into_iter().chain([Duration::ZERO; MAX_NOTIFICATIONS_PER_READ]) {
            let Some((_, bytes)) = robot.notification(wait)? else { break };
            trace!("received {bytes:02x?}");
            protocol.receive(&bytes, &mut shared.lock().0, Instant::now());
        }
        let (mut guard, now) = (shared.lock(), Instant::now());
        let (state, status) = &mut *guard;
        ensure!(!protocol.is_silent(now), "no answer from the {title}; charge it, and bring it near");
        if state.closing && (protocol.has_closed || now >= *close_by.get_or_insert(now + CLOSING_TIME)) {
            info!(is_restored = protocol.has_closed, "disconnecting");
            return Ok(());
        }
        if state.connected {
            *status = Some(match protocol.drive_error {
                None => OutputStatus::Ready(title.clone()),
                Some(code) => OutputStatus::Trouble(format!(
                    "the {title} refuses to drive (error {code}); charge it, and update its firmware"
                )),
            });
        }
        let packet = protocol.next(state, now);
        drop(guard);
        if let Some(packet) = packet {
            robot.write(model.api.commands(), &packet, WriteType::WithResponse)?;
            trace!("sent {packet:02x?}");
        }
    }
}
