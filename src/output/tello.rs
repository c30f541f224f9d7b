//! The Ryze Tello, over its text protocol on UDP.

#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod protocol;

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::time::Instant;

use anyhow::Result;
use protocol::{Health, Protocol};

use super::{Device, News, Telemetry, network};
use crate::command::Command;

/// So that a flood of datagrams cannot keep a stop waiting.
const DATAGRAMS_AT_A_TIME: usize = 32;
/// Where on this computer a Tello sends its state.
const STATE_PORT: u16 = 8890;

pub struct Tello {
    socket: UdpSocket,
    /// None if another program or another Tello has the port. A dropout is then noticed later.
    state: Option<UdpSocket>,
    address: SocketAddr,
    protocol: Protocol,
    health: Health,
    status: Option<News>,
}

impl Tello {
    pub fn open(address: &str) -> Result<Self> {
        let address = network::resolve(address)?;
        let socket = network::socket_for(address)?;
        let state = UdpSocket::bind((socket.local_addr()?.ip(), STATE_PORT)).ok();
        let state = state.filter(|state| state.set_nonblocking(true).is_ok());
        let protocol = Protocol::new(Instant::now());
        Ok(Self { socket, state, address, protocol, health: Health::Unknown, status: None })
    }

    fn listen(&mut self, now: Instant) {
        receive(&self.socket, self.address, |reply| self.protocol.hear(reply, now));
        if let Some(socket) = &self.state {
            receive(socket, self.address, |state| self.protocol.hear_state(state, now));
        }
    }

    fn describe(&self) -> Option<News> {
        let drone = format!("Tello at {}", self.address);
        Some(match &self.health {
            Health::Unknown => return None,
            Health::Answering => News::Ready(drone),
            Health::Silent => {
                // One that has never answered may still be listening, behind a firewall that eats its replies.
                let news = if self.protocol.has_answered { News::Lost } else { News::Trouble };
                news(format!("no answer from the {drone}; switch it on and join its Wi-Fi network"))
            }
            Health::RefusedTakeOff { reply, battery } => {
                let charge = battery.map(|percent| format!(" (now {percent}%)")).unwrap_or_default();
                News::Trouble(format!(
                    "the {drone} answered {reply:?} to take-off; it needs good light and a charged battery{charge}"
                ))
            }
            Health::LandingUnconfirmed => {
                News::Trouble(format!("the {drone} did not confirm landing; it may still be flying"))
            }
        })
    }
}

fn receive(socket: &UdpSocket, drone: SocketAddr, mut hear: impl FnMut(&[u8])) {
    let mut datagram = [0; 512];
    for _ in 0..DATAGRAMS_AT_A_TIME {
        match socket.recv_from(&mut datagram) {
            Ok((length, from)) if from.ip() == drone.ip() => hear(&datagram[..length]),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
            // A stranger, or Windows reporting that an earlier datagram found nobody.
            _ => {}
        }
    }
}

impl Device for Tello {
    fn obey(&mut self, command: Command, now: Instant) {
        // What arrived before a request cannot be the answer to it.
        self.listen(now);
        self.protocol.obey(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        self.listen(now);
        for message in self.protocol.messages(now) {
            // A datagram that cannot be sent is one more that was lost: the silence gets reported.
            self.socket.send_to(message.to_string().as_bytes(), self.address).ok();
        }
        let health = self.protocol.health();
        if health != self.health {
            self.health = health;
            self.status = self.describe();
        }
        Some(self.protocol.next_due())
    }

    fn status(&self) -> Option<&News> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        Telemetry { battery_percent: self.protocol.battery, flight: None }
    }

    fn is_settled(&self) -> bool {
        !self.protocol.may_be_flying()
    }
}
