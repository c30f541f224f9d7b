//! Scans, connects, reads and writes through the dongle, one request at a time.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use tracing::{debug, info, trace, warn};

use super::bgapi::{Framer, Message, Request};
use crate::devices::bluetooth::{DeviceSelector, ScanLog};
use crate::devices::source::doze::Room;
use crate::devices::source::myo::{Characteristic, KIND, MyoConnection};
use crate::devices::source::port::Port;

const CALL_TIMEOUT: Duration = Duration::from_secs(3);
const SCAN_TIME: Duration = Duration::from_secs(5);
/// How many connections a dongle can hold.
const MAX_CONNECTIONS: u8 = 3;
const ENABLE_NOTIFICATIONS: [u8; 2] = [1, 0];

/// An open dongle, and its connection to a Myo. Dropping it disconnects.
pub struct DongleConnection {
    port: Port,
    framer: Framer,
    /// The dongle's number for the connection to the Myo.
    connection: Option<u8>,
    /// Whether a read or a write is under way, in which case the dongle would refuse another.
    busy: bool,
    notifications: VecDeque<(Characteristic, Vec<u8>)>,
    scan_log: ScanLog,
}

impl DongleConnection {
    fn open(port: Port) -> Result<Self> {
        let (framer, notifications, scan_log) = Default::default();
        let mut dongle = Self { port, framer, connection: None, busy: false, notifications, scan_log };
        // The dongle may still be scanning or connecting for the last program that used it.
        dongle.request(Request::EndProcedure)?;
        Ok(dongle)
    }

    /// Scans for `time`, and returns the addresses of the Myos found.
    pub fn scan(port: Port, time: Duration) -> Result<BTreeSet<String>> {
        let (mut dongle, mut addresses) = (Self::open(port)?, BTreeSet::new());
        info!("scanning through the dongle");
        dongle.request_ok(Request::Scan)?;
        dongle.wait(time, never, |message| {
            if let Message::Advertisement(_, device) = message
                && KIND.includes(&device)
            {
                addresses.insert(device.address);
            }
            None::<()>
        })?;
        Ok(addresses)
    }

    /// Scans for a few seconds and connects to the Myo that `selector` accepts. The scan ends early once
    /// `is_cancelled` returns true.
    pub fn connect(
        port: Port,
        selector: &mut DeviceSelector,
        is_cancelled: impl Fn() -> bool,
    ) -> Result<Self> {
        let mut dongle = Self::open(port)?;
        (0..MAX_CONNECTIONS)
            .try_for_each(|connection| dongle.request(Request::Disconnect(connection)).map(drop))?;
        info!("scanning through the dongle");
        dongle.request_ok(Request::Scan)?;
        let seen = dongle.wait(SCAN_TIME, is_cancelled, |message| match message {
            Message::Advertisement(address, device) if selector.try_claim(&device) => Some((address, device)),
            _ => None,
        })?;
        dongle.request(Request::EndProcedure)?;
        let (address, device) = seen.ok_or_else(|| selector.not_found())?;

        info!(address = %device.address, "connecting through the dongle");
        dongle.request_ok(Request::Connect(address))?;
        dongle.connection = dongle.wait(CALL_TIMEOUT, never, |message| match message {
            Message::Connected(connection) => Some(connection),
            _ => None,
        })?;
        ensure!(dongle.connection.is_some(), "cannot connect to the Myo {}; bring it closer", device.address);
        selector.lock_to(&device);
        Ok(dongle)
    }

    /// Sends a request, waits for the response, and returns the dongle's error code.
    fn request(&mut self, request: Request) -> Result<u16> {
        let frame = request.encode();
        debug!("sending {request:02x?}");
        self.port.write(&frame)?;
        // Match the class and id, because a response that the last program never read can arrive first.
        let error = self.wait(CALL_TIMEOUT, never, |message| match message {
            Message::Response { to, error } if frame[2..4] == to => Some(error),
            _ => None,
        })?;
        error
            .context("nothing on that port answers as a Myo dongle does; check the port, or plug it in again")
    }

    /// Sends a request, and fails if the dongle refuses it.
    fn request_ok(&mut self, request: Request) -> Result<()> {
        let error = self.request(request)?;
        ensure!(error == 0, "the Myo dongle refused a request (error {error:#06x}); plug it in again");
        Ok(())
    }

    /// Starts a write of `value`, or a read if there is no value. First waits for any operation under way.
    fn start_operation(&mut self, handle: u16, value: Option<&[u8]>) -> Result<()> {
        if self.busy {
            self.finish_operation()?;
        }
        let connection = self.connection.context("the Myo is not connected")?;
        self.request_ok(match value {
            Some(value) => Request::Write { connection, handle, value },
            None => Request::Read { connection, handle },
        })?;
        self.busy = true;
        Ok(())
    }

    /// Waits for the read or write to end, and returns what was read.
    fn finish_operation(&mut self) -> Result<Vec<u8>> {
        let answer = self.wait(CALL_TIMEOUT, never, |message| match message {
            Message::Value(value) => Some((0, value)),
            Message::Completed { error } => Some((error, Vec::new())),
            _ => None,
        })?;
        let (error, value) = answer.context("the Myo does not answer; bring it closer")?;
        ensure!(error == 0, "the Myo refused a request (error {error:#06x}); update its firmware to 1.x");
        Ok(value)
    }

    /// Passes messages to `wanted` until it returns a value. Returns `None` after `limit`, or once cancelled.
    fn wait<T>(
        &mut self,
        limit: Duration,
        is_cancelled: impl Fn() -> bool,
        mut wanted: impl FnMut(Message) -> Option<T>,
    ) -> Result<Option<T>> {
        let start = Instant::now();
        while start.elapsed() < limit && !is_cancelled() {
            if let Some(found) = self.receive()?.and_then(&mut wanted) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Returns the next message, or reads more bytes if there is none. Notifications can arrive at any time,
    /// so they are queued and not returned.
    fn receive(&mut self) -> Result<Option<Message>> {
        let Some(message) = self.framer.pop() else {
            self.framer.push(self.port.read(&mut [0; 4096])?);
            return Ok(None);
        };
        self.sort(message)
    }

    /// Queues a notification, fails on a disconnection, and returns any other message.
    fn sort(&mut self, message: Message) -> Result<Option<Message>> {
        self.log(&message);
        match message {
            Message::Notification { handle, value } if self.connection.is_some() => {
                let characteristic =
                    Characteristic::find_notifying(|characteristic| characteristic.handle() == handle);
                self.notifications.extend(characteristic.map(|characteristic| (characteristic, value)));
            }
            // Queue an empty packet, so that the garbage is counted with the Myo's own bad packets.
            Message::Garbage if self.connection.is_some() => {
                self.notifications.push_back((Characteristic::Imu, Vec::new()));
            }
            Message::Disconnected { connection, reason } if self.connection == Some(connection) => {
                warn!("the dongle lost the Myo, with reason {reason:#06x}");
                (self.connection, self.busy) = (None, false);
                bail!("the Myo has disconnected; bring it closer, or charge it");
            }
            message => {
                self.busy &= !matches!(message, Message::Value(_) | Message::Completed { .. });
                return Ok(Some(message));
            }
        }
        Ok(None)
    }

    fn log(&mut self, message: &Message) {
        match message {
            Message::Advertisement(_, device) => self.scan_log.record(device, None),
            Message::Notification { .. } => trace!("received {message:02x?}"),
            // The framer logs the bytes.
            Message::Garbage => {}
            _ => debug!("received {message:02x?}"),
        }
    }
}

fn never() -> bool {
    false
}

impl MyoConnection for DongleConnection {
    const ROOM: Room = Room::SERIAL_PORT;

    fn read(&mut self, characteristic: Characteristic) -> Result<Vec<u8>> {
        self.start_operation(characteristic.handle(), None)?;
        self.finish_operation()
    }

    fn subscribe(&mut self, characteristic: Characteristic) -> Result<()> {
        self.start_operation(characteristic.handle() + 1, Some(&ENABLE_NOTIFICATIONS))?;
        self.finish_operation().map(drop)
    }

    fn command(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_in_background(bytes)?;
        self.finish_operation().map(drop)
    }

    fn write_in_background(&mut self, bytes: &[u8]) -> Result<()> {
        self.start_operation(Characteristic::Command.handle(), Some(bytes))
    }

    fn notification(&mut self, wait: Duration) -> Result<Option<(Characteristic, Vec<u8>)>> {
        let start = Instant::now();
        while self.notifications.is_empty() && start.elapsed() < wait {
            self.receive()?;
        }
        Ok(self.notifications.pop_front())
    }

    fn waiting_notifications(&mut self) -> Result<Vec<(Characteristic, Vec<u8>)>> {
        while let Some(message) = self.framer.pop() {
            self.sort(message)?;
        }
        Ok(self.notifications.drain(..).collect())
    }
}

impl Drop for DongleConnection {
    fn drop(&mut self) {
        info!(connected = self.connection.is_some(), "closing the dongle");
        // With no connection open, cancel any scan or connection attempt that is under way.
        drop(self.request(self.connection.map_or(Request::EndProcedure, Request::Disconnect)));
    }
}
