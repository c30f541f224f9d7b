//! The Parrot Bebop 2, over ARSDK 3.

mod frame;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod handshake;
mod message;
mod protocol;
mod session;

use std::io;
use std::time::{Duration, Instant};

use anyhow::Result;
use handshake::Connection;
use protocol::{Health, Protocol};

use super::redial::Redial;
use super::{Device, News, Telemetry, network};
use crate::command::Command;

const BEAT: Duration = Duration::from_millis(25);
/// So that a flood of datagrams cannot keep a stop waiting.
const DATAGRAMS_AT_A_TIME: usize = 64;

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
        let Some(Connection { socket, drone }) = &self.connection else { return };
        let mut datagram = [0; 4096];
        for _ in 0..DATAGRAMS_AT_A_TIME {
            match socket.recv_from(&mut datagram) {
                Ok((length, from)) if from.ip() == drone.ip() => self.protocol.hear(&datagram[..length], now),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                // A stranger, or Windows reporting that an earlier datagram found nobody.
                _ => {}
            }
        }
    }

    fn describe(&self, now: Instant) -> Option<News> {
        let name = &self.name;
        Some(match self.protocol.health(now) {
            Health::Unknown => return None,
            Health::Answering => News::Ready(name.clone()),
            Health::Silent => News::Lost(self.redial.failure.clone().unwrap_or_else(|| {
                format!("no data from the {name}; stay within its Wi-Fi's reach, and let its UDP through the firewall")
            })),
            Health::StayedDown => News::Trouble(format!(
                "the {name} did not take off; it needs level ground, a charged battery and a calibrated compass"
            )),
        })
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
        self.status = self.describe(now);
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
}
