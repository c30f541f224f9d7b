//! Talks to the dongle, one request at a time.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::bgapi::{Framer, Message, Request};
use crate::devices::bluetooth::Choice;
use crate::devices::source::myo::{Band, Field, KIND};
use crate::devices::source::serial::port::Port;

const CALL_LIMIT: Duration = Duration::from_secs(3);
const SEARCH_TIME: Duration = Duration::from_secs(5);
/// How many connections a dongle can hold.
const CONNECTIONS: u8 = 3;
const NOTIFY: [u8; 2] = [1, 0];

pub struct Link {
    port: Port,
    framer: Framer,
    connection: Option<u8>,
    /// A read or a write is under way, and the dongle would refuse another.
    busy: bool,
    notifications: VecDeque<(Field, Vec<u8>)>,
}

impl Link {
    fn open(port: Port) -> Result<Self> {
        let (framer, notifications) = Default::default();
        let mut link = Self { port, framer, connection: None, busy: false, notifications };
        // The dongle carries on with whatever its last user left it doing.
        link.ask(Request::EndProcedure)?;
        Ok(link)
    }

    /// The addresses of the bands that it hears within `time`.
    pub fn survey(port: Port, time: Duration) -> Result<BTreeSet<String>> {
        let (mut link, mut addresses) = (Self::open(port)?, BTreeSet::new());
        link.demand(Request::Scan)?;
        link.wait(time, never, |message| {
            if let Message::Seen(_, device) = message
                && KIND.includes(&device)
            {
                addresses.insert(device.address);
            }
            None::<()>
        })?;
        Ok(addresses)
    }

    /// Scans for a few seconds and connects. It fails early once `give_up` returns true.
    pub fn connect(port: Port, choice: &mut Choice, give_up: impl Fn() -> bool) -> Result<Self> {
        let mut link = Self::open(port)?;
        (0..CONNECTIONS).try_for_each(|connection| link.ask(Request::Disconnect(connection)).map(drop))?;
        link.demand(Request::Scan)?;
        let seen = link.wait(SEARCH_TIME, give_up, |message| match message {
            Message::Seen(address, device) if choice.take(&device) => Some((address, device)),
            _ => None,
        })?;
        link.ask(Request::EndProcedure)?;
        let (address, device) = seen.ok_or_else(|| choice.not_found())?;

        link.demand(Request::Connect(address))?;
        link.connection = link.wait(CALL_LIMIT, never, |message| match message {
            Message::Connected(connection) => Some(connection),
            _ => None,
        })?;
        ensure!(link.connection.is_some(), "cannot connect to the Myo {}; bring it closer", device.address);
        choice.keep(&device);
        Ok(link)
    }

    /// Returns the dongle's error code.
    fn ask(&mut self, request: Request) -> Result<u16> {
        let frame = request.encode();
        self.port.write(&frame)?;
        // An answer that the dongle's last user never read can come first.
        let error = self.wait(CALL_LIMIT, never, |message| match message {
            Message::Response { to, error } if frame[2..4] == to => Some(error),
            _ => None,
        })?;
        error
            .context("nothing on that port answers as a Myo dongle does; check the port, or plug it in again")
    }

    fn demand(&mut self, request: Request) -> Result<()> {
        let error = self.ask(request)?;
        ensure!(error == 0, "the Myo dongle refused a request (error {error:#06x}); plug it in again");
        Ok(())
    }

    /// Starts a read, or a write of `value`.
    fn begin(&mut self, handle: u16, value: Option<&[u8]>) -> Result<()> {
        if self.busy {
            self.finish()?;
        }
        let connection = self.connection.context("the Myo is not connected")?;
        self.demand(match value {
            Some(value) => Request::Write { connection, handle, value },
            None => Request::Read { connection, handle },
        })?;
        self.busy = true;
        Ok(())
    }

    /// Waits for the read or write to end, and returns what was read.
    fn finish(&mut self) -> Result<Vec<u8>> {
        let answer = self.wait(CALL_LIMIT, never, |message| match message {
            Message::Value(value) => Some((0, value)),
            Message::Completed { error } => Some((error, Vec::new())),
            _ => None,
        })?;
        let (error, value) = answer.context("the Myo does not answer; bring it closer")?;
        ensure!(error == 0, "the Myo refused a request (error {error:#06x}); update its firmware to 1.x");
        Ok(value)
    }

    /// The first thing that `wanted` makes of a message within `limit`.
    fn wait<T>(
        &mut self,
        limit: Duration,
        give_up: impl Fn() -> bool,
        mut wanted: impl FnMut(Message) -> Option<T>,
    ) -> Result<Option<T>> {
        let start = Instant::now();
        while start.elapsed() < limit && !give_up() {
            if let Some(found) = self.receive()?.and_then(&mut wanted) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Takes one message, or else more bytes. Notifications can come at any time, so they are put by.
    fn receive(&mut self) -> Result<Option<Message>> {
        match self.framer.pop() {
            None => self.framer.push(self.port.read(&mut [0; 1024])?),
            Some(Message::Notification { handle, value }) if self.connection.is_some() => {
                let field = Field::notifying(|field| field.handle() == handle);
                self.notifications.extend(field.map(|field| (field, value)));
            }
            // An empty packet is a bad one, and is counted with the band's own.
            Some(Message::Garbage) if self.connection.is_some() => {
                self.notifications.push_back((Field::Imu, Vec::new()));
            }
            Some(Message::Disconnected(connection)) if self.connection == Some(connection) => {
                (self.connection, self.busy) = (None, false);
                bail!("the Myo has disconnected; bring it closer, or charge it");
            }
            Some(message) => {
                self.busy &= !matches!(message, Message::Value(_) | Message::Completed { .. });
                return Ok(Some(message));
            }
        }
        Ok(None)
    }
}

fn never() -> bool {
    false
}

impl Band for Link {
    fn read(&mut self, field: Field) -> Result<Vec<u8>> {
        self.begin(field.handle(), None)?;
        self.finish()
    }

    fn subscribe(&mut self, field: Field) -> Result<()> {
        self.begin(field.handle() + 1, Some(&NOTIFY))?;
        self.finish().map(drop)
    }

    fn command(&mut self, bytes: &[u8]) -> Result<()> {
        self.post(bytes)?;
        self.finish().map(drop)
    }

    fn post(&mut self, bytes: &[u8]) -> Result<()> {
        self.begin(Field::Command.handle(), Some(bytes))
    }

    fn notification(&mut self, wait: Duration) -> Result<Option<(Field, Vec<u8>)>> {
        let start = Instant::now();
        while self.notifications.is_empty() && start.elapsed() < wait {
            self.receive()?;
        }
        Ok(self.notifications.pop_front())
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // With no connection there may still be an attempt at one.
        drop(self.ask(self.connection.map_or(Request::EndProcedure, Request::Disconnect)));
    }
}
