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

use super::connector::Redial;
use super::{Device, News, Telemetry, network};
use crate::model::command::Command;

const BEAT: Duration = Duration::from_millis(25);

pub struct Bebop {
    name: String,
    redial: Redial<Connection>,
    connection: Option<Connection>,
    protocol: Protocol,
    status: Option<News>,
}

impl Bebop {
    pub fn open(address: &str) -> Result<Self> {
        let address = network::resolve(address)?;
        Ok(Self {
            name: format!("Bebop at {address}"),
            redial: Redial::new(move || handshake::connect(address)),
            connection: None,
            protocol: Protocol::new(Instant::now()),
            status: None,
        })
    }

    fn listen(&mut self, now: Instant) {
        if let Some(Connection { socket, drone }) = &self.connection {
            network::receive(socket, *drone, |datagram| self.protocol.hear(datagram, now));
        }
    }
}

impl Device for Bebop {
    fn obey(&mut self, command: Command, now: Instant) {
        self.listen(now);
        self.protocol.obey(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        if !self.protocol.has_session() {
            self.connection = self.redial.poll(now);
            if self.connection.is_some() {
                self.protocol.begin_session(now);
            }
        }
        self.listen(now);
        let datagrams = self.protocol.datagrams(now);
        if let Some(Connection { socket, drone }) = &self.connection {
            // A datagram that cannot be sent is one more that was lost: the silence gets reported.
            datagrams.iter().for_each(|datagram| drop(socket.send_to(datagram, drone)));
        }
        self.status = self.protocol.health(now).describe(&self.name, self.redial.failure.as_deref());
        Some(now + BEAT)
    }

    fn status(&self) -> Option<&News> {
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
