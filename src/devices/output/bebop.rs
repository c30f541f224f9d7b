//! The Parrot Bebop 2, over ARSDK 3.

mod frame;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod handshake;
mod message;
mod protocol;
mod session;
mod speed;
#[cfg(test)]
pub mod stand_in;

use std::time::{Duration, Instant};

use anyhow::Result;
use handshake::Connection;
use protocol::{LANDING_TIME, Protocol};

use super::Device;
use super::connector::Connector;
use super::network::{self, DatagramSender};
use crate::model::command::Command;
use crate::model::status::{OutputStatus, Telemetry};

const WORK_EVERY: Duration = Duration::from_millis(25);

pub struct Bebop {
    name: String,
    connector: Connector<Connection>,
    connection: Option<Connection>,
    sender: DatagramSender,
    protocol: Protocol,
    status: Option<OutputStatus>,
}

impl Bebop {
    pub fn open(address: &str) -> Result<Self> {
        let address = network::resolve(address)?;
        Ok(Self {
            name: format!("Bebop at {address}"),
            connector: Connector::new(move || handshake::connect(address)),
            connection: None,
            sender: DatagramSender::default(),
            protocol: Protocol::new(Instant::now()),
            status: None,
        })
    }

    fn receive_pending(&mut self, now: Instant) {
        if let Some(Connection { socket, drone }) = &self.connection {
            network::receive(socket, *drone, |datagram| self.protocol.receive(datagram, now));
        }
    }
}

impl Device for Bebop {
    fn handle(&mut self, command: Command, now: Instant) {
        self.receive_pending(now);
        self.protocol.handle(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        if !self.protocol.has_session() {
            self.connection = self.connector.poll(now);
            if self.connection.is_some() {
                self.protocol.begin_session(now);
            }
        }
        self.receive_pending(now);
        let datagrams = self.protocol.datagrams(now);
        if let Some(Connection { socket, drone }) = &self.connection {
            datagrams.iter().for_each(|datagram| self.sender.send(socket, *drone, datagram));
        }
        self.status = self.protocol.health(now).describe(&self.name, self.connector.failure.as_deref());
        Some(now + WORK_EVERY)
    }

    fn status(&self) -> Option<&OutputStatus> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        self.protocol.telemetry
    }

    fn is_settled(&self) -> bool {
        self.protocol.is_settled()
    }

    fn landing_time(&self) -> Option<Duration> {
        Some(LANDING_TIME)
    }
}
