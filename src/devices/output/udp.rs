//! The `Udp` output, which sends each event to another program as a JSON datagram.

use std::net::{SocketAddr, UdpSocket};
use std::time::Instant;

use anyhow::Result;
use tracing::trace;

use super::{Device, network};
use crate::model::command::{Command, Notice};
use crate::model::status::OutputStatus;

pub struct Udp {
    socket: UdpSocket,
    address: SocketAddr,
    status: OutputStatus,
}

impl Udp {
    pub fn open(address: &str) -> Result<Self> {
        let address = network::resolve(address)?;
        Ok(Self { socket: network::socket_for(address)?, address, status: ready(address) })
    }
}

fn ready(address: SocketAddr) -> OutputStatus {
    OutputStatus::Ready(format!("events to {address}"))
}

impl Device for Udp {
    fn handle(&mut self, command: Command, _: Instant) {
        let Command::Notice(Notice::Event(json)) = command else { return };
        // The newline lets `nc -ul` show JSON Lines.
        self.status = match self.socket.send_to(format!("{json}\n").as_bytes(), self.address) {
            Ok(length) => {
                // An event can hold typed text, so only its length is logged.
                trace!(to = %self.address, length, "sent an event");
                ready(self.address)
            }
            Err(error) => {
                OutputStatus::Trouble(format!("cannot send to {} ({error}); check the network", self.address))
            }
        };
    }

    fn work(&mut self, _: Instant) -> Option<Instant> {
        None
    }

    fn status(&self) -> Option<&OutputStatus> {
        Some(&self.status)
    }

    fn is_settled(&self) -> bool {
        true
    }
}
