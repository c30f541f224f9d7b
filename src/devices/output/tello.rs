//! The Ryze Tello, over its text protocol on UDP.

mod flight;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod protocol;
#[cfg(test)]
pub mod stand_in;

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use anyhow::Result;
use protocol::{Message, Protocol};
use tracing::{debug, info};

use super::Device;
use super::network::{self, FixedPort, UdpClient};
use crate::model::command::Command;
use crate::model::status::{OutputStatus, Telemetry};

/// The local ports on which the maker's own programs receive replies, and to which a Tello sends its state.
const REPLY_PORT: u16 = 8889;
const STATE_PORT: u16 = 8890;

pub struct Tello {
    client: UdpClient,
    /// Receives state packets. While another program or Tello output has this port, a dropout is noticed
    /// later.
    state: FixedPort,
    address: SocketAddr,
    name: String,
    protocol: Protocol,
    status: Option<OutputStatus>,
}

impl Tello {
    pub fn open(address: &str) -> Result<Self> {
        let (address, now) = (network::resolve(address)?, Instant::now());
        Ok(Self {
            client: UdpClient::new(address, REPLY_PORT, now)?,
            state: FixedPort::new(address, STATE_PORT, now),
            address,
            name: format!("Tello at {address}"),
            protocol: Protocol::new(now),
            status: None,
        })
    }

    fn receive_pending(&mut self, now: Instant) {
        self.client.receive(now, |reply| self.protocol.receive(reply, now));
        self.state.retry(now);
        if let Some(socket) = self.state.socket() {
            network::receive(socket, self.address, |state| self.protocol.receive_state(state, now));
        }
    }

    fn describe(&self) -> Option<OutputStatus> {
        let status = self.protocol.health().describe(&self.name)?;
        Some(match self.client.taken_port().or(self.state.taken()) {
            Some(port) => status.with_note(&format!(
                "UDP port {port} is taken, so the drone may not be heard; close any other program that flies a Tello"
            )),
            None => status,
        })
    }
}

impl Device for Tello {
    fn handle(&mut self, command: Command, now: Instant) {
        // Read pending replies first, so that none is mistaken for the reply to this command.
        self.receive_pending(now);
        self.protocol.handle(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        self.receive_pending(now);
        for message in self.protocol.messages(now) {
            self.client.send(message.to_string().as_bytes());
            match message {
                Message::EnterSdkMode => info!(to = %self.address, "sent `command`, to enter SDK mode"),
                Message::TakeOff | Message::Land | Message::Emergency => debug!("sent `{message}`"),
                Message::QueryBattery | Message::Sticks(_) => {}
            }
        }
        self.status = self.describe();
        Some(self.protocol.next_due())
    }

    fn status(&self) -> Option<&OutputStatus> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        Telemetry { battery_percent: self.protocol.battery, flight: None }
    }

    fn is_settled(&self) -> bool {
        !self.protocol.may_be_flying()
    }

    fn landing_time(&self) -> Option<Duration> {
        self.protocol.landing_time()
    }
}
