//! The Ryze Tello, over its text protocol on UDP.

mod protocol;

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::Instant;

use anyhow::{Context, Result};
use protocol::{Health, Protocol};

use super::{Device, News};
use crate::command::Command;

const PORT: u16 = 8889;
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
        let address = resolve(address).with_context(|| {
            format!("`{address}` is not an address; write one such as \"192.168.10.1:{PORT}\"")
        })?;
        // Not connected to the address, which would fail until the user joins the drone's Wi-Fi.
        let socket = UdpSocket::bind((local_ip(address.ip()), 0)).context("cannot open a UDP socket")?;
        socket.set_nonblocking(true)?;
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
                News::Trouble(format!("no answer from the {drone}; switch it on and join its Wi-Fi network"))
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

    fn is_settled(&self) -> bool {
        !self.protocol.may_be_flying()
    }
}

/// Takes a host with or without a port, and prefers IPv4, which is all that a Tello speaks.
fn resolve(address: &str) -> Option<SocketAddr> {
    let found = address.to_socket_addrs().or_else(|_| (address, PORT).to_socket_addrs());
    found.ok()?.min_by_key(SocketAddr::is_ipv6)
}

/// Listens beyond this machine only when the drone is there.
fn local_ip(drone: IpAddr) -> IpAddr {
    match (drone, drone.is_loopback()) {
        (IpAddr::V4(_), true) => Ipv4Addr::LOCALHOST.into(),
        (IpAddr::V4(_), false) => Ipv4Addr::UNSPECIFIED.into(),
        (IpAddr::V6(_), true) => Ipv6Addr::LOCALHOST.into(),
        (IpAddr::V6(_), false) => Ipv6Addr::UNSPECIFIED.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loopback_drone_is_heard_on_loopback_only_and_the_port_is_optional() {
        let tello = Tello::open("127.0.0.1").unwrap();
        assert_eq!(tello.address.to_string(), "127.0.0.1:8889");
        assert!(tello.socket.local_addr().unwrap().ip().is_loopback());
    }
}
