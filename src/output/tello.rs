//! The Ryze Tello, over its text protocol on UDP.

mod protocol;

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::time::Instant;

use anyhow::Result;
use protocol::{Health, Protocol};

use super::{Device, News, Telemetry, network};
use crate::command::Command;

/// So that a flood of datagrams cannot keep a stop waiting.
const REPLIES_AT_A_TIME: usize = 32;

pub struct Tello {
    socket: UdpSocket,
    address: SocketAddr,
    protocol: Protocol,
    health: Health,
    status: Option<News>,
}

impl Tello {
    pub fn open(address: &str) -> Result<Self> {
        let address = network::resolve(address)?;
        let socket = network::socket_for(address)?;
        let protocol = Protocol::new(Instant::now());
        Ok(Self { socket, address, protocol, health: Health::Unknown, status: None })
    }

    fn read_replies(&mut self, now: Instant) {
        let mut reply = [0; 256];
        for _ in 0..REPLIES_AT_A_TIME {
            match self.socket.recv_from(&mut reply) {
                Ok((length, from)) if from.ip() == self.address.ip() => {
                    self.protocol.hear(&reply[..length], now);
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                // A stranger, or Windows reporting that an earlier datagram found nobody.
                _ => {}
            }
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

impl Device for Tello {
    fn obey(&mut self, command: Command, now: Instant) {
        // What arrived before a request cannot be the answer to it.
        self.read_replies(now);
        self.protocol.obey(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        self.read_replies(now);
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
