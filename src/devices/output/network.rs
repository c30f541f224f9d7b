//! Addresses and sockets, for the devices that are reached over a network.

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

const BIND_EVERY: Duration = Duration::from_millis(250);
/// A limit, so that a flood of datagrams cannot delay a stop.
const MAX_DATAGRAMS_PER_READ: usize = 64;

/// Looks up `host:port`. Prefers IPv4, which is all that most robots support.
pub fn resolve(address: &str) -> Result<SocketAddr> {
    let found = address.to_socket_addrs().ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
    found.with_context(|| {
        format!("cannot find `{address}`; write a host and a port, such as \"127.0.0.1:8889\"")
    })
}

/// Opens a non-blocking UDP socket on any free port. It binds only loopback if `peer` is on loopback. The
/// socket is not connected, because connecting fails until the user joins the robot's network.
pub fn socket_for(peer: SocketAddr) -> Result<UdpSocket> {
    bind((local_ip(peer), 0).into()).context("cannot open a UDP socket")
}

fn local_ip(peer: SocketAddr) -> IpAddr {
    match (peer.is_ipv4(), peer.ip().is_loopback()) {
        (true, true) => Ipv4Addr::LOCALHOST.into(),
        (true, false) => Ipv4Addr::UNSPECIFIED.into(),
        (false, true) => Ipv6Addr::LOCALHOST.into(),
        (false, false) => Ipv6Addr::UNSPECIFIED.into(),
    }
}

fn bind(address: SocketAddr) -> std::io::Result<UdpSocket> {
    let socket = UdpSocket::bind(address)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

/// Passes on the datagrams that are waiting from `peer`'s host.
pub fn receive(socket: &UdpSocket, peer: SocketAddr, mut on_datagram: impl FnMut(&[u8])) {
    let mut datagram = [0; 4096];
    for _ in 0..MAX_DATAGRAMS_PER_READ {
        match socket.recv_from(&mut datagram) {
            Ok((length, from)) if from.ip() == peer.ip() => on_datagram(&datagram[..length]),
            Err(error) if error.kind() == ErrorKind::WouldBlock => break,
            // A stranger, or Windows reporting that an earlier datagram found nobody.
            _ => {}
        }
    }
}

/// A UDP socket on a given local port. Binding is retried for as long as the port is in use. After a reload,
/// Sinew's own old output may still be using it.
pub struct FixedPort {
    /// The address to bind. `None` if that would be the peer's own address, as with a simulator on this
    /// computer.
    address: Option<SocketAddr>,
    socket: Option<UdpSocket>,
    retry_at: Instant,
}

impl FixedPort {
    pub fn new(peer: SocketAddr, port: u16, now: Instant) -> Self {
        let address = SocketAddr::new(local_ip(peer), port);
        let covers_peer = || {
            address.ip() == peer.ip()
                || (address.ip().is_unspecified() && UdpSocket::bind((peer.ip(), 0)).is_ok())
        };
        let address = Some(address).filter(|_| port != peer.port() || !covers_peer());
        let mut fixed = Self { address, socket: None, retry_at: now };
        fixed.retry(now);
        fixed
    }

    /// Tries to bind the port, if that is due.
    pub fn retry(&mut self, now: Instant) {
        if self.socket.is_none() && self.retry_at <= now {
            self.socket = self.address.and_then(|address| bind(address).ok());
            self.retry_at = now + BIND_EVERY;
        }
    }

    pub fn socket(&self) -> Option<&UdpSocket> {
        self.socket.as_ref()
    }

    /// Returns the port's number while something else is using it.
    pub fn taken(&self) -> Option<u16> {
        self.address.filter(|_| self.socket.is_none()).map(|address| address.port())
    }
}

/// A UDP client for a vehicle that may reply only to the first port that contacted it.
///
/// Datagrams are sent from a fixed port, so that the next run of Sinew gets replies too. While that port is
/// in use, they are sent from a spare one.
pub struct UdpClient {
    peer: SocketAddr,
    fixed: FixedPort,
    spare: UdpSocket,
    /// When the vehicle last answered the spare port.
    spare_answered_at: Option<Instant>,
}

impl UdpClient {
    /// Once the vehicle has answered the spare port, that port is used until the vehicle is silent for this
    /// long.
    const SPARE_TIMEOUT: Duration = Duration::from_secs(30);

    pub fn new(peer: SocketAddr, local_port: u16, now: Instant) -> Result<Self> {
        let fixed = FixedPort::new(peer, local_port, now);
        Ok(Self { peer, fixed, spare: socket_for(peer)?, spare_answered_at: None })
    }

    pub fn receive(&mut self, now: Instant, mut on_datagram: impl FnMut(&[u8])) {
        self.fixed.retry(now);
        self.spare_answered_at.take_if(|at| *at + Self::SPARE_TIMEOUT <= now);
        receive(&self.spare, self.peer, |datagram| {
            self.spare_answered_at = Some(now);
            on_datagram(datagram);
        });
        if let Some(socket) = self.fixed.socket() {
            receive(socket, self.peer, on_datagram);
        }
    }

    /// A datagram that cannot be sent is one more that was lost: the silence gets reported.
    pub fn send(&self, datagram: &[u8]) {
        let socket = self.fixed.socket().filter(|_| self.spare_answered_at.is_none());
        socket.unwrap_or(&self.spare).send_to(datagram, self.peer).ok();
    }

    /// Returns the fixed port's number while something else is using it.
    pub fn taken_port(&self) -> Option<u16> {
        self.fixed.taken()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_socket_for_a_loopback_peer_binds_only_loopback() {
        let socket = socket_for(resolve("127.0.0.1:9").unwrap()).unwrap();
        assert!(socket.local_addr().unwrap().ip().is_loopback());
    }

    #[test]
    fn the_address_that_is_sent_to_is_never_bound() {
        let peer = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let fixed = FixedPort::new(peer, peer.port(), Instant::now());
        assert!(fixed.socket().is_none() && fixed.taken().is_none());
    }

    #[test]
    fn a_taken_port_is_bound_once_it_is_free() {
        let (holder, now) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Instant::now());
        let port = holder.local_addr().unwrap().port();
        let mut fixed = FixedPort::new(resolve("127.0.0.1:9").unwrap(), port, now);
        assert_eq!(fixed.taken(), Some(port));
        drop(holder);
        // A child process that another test is starting holds a copy of the socket for a moment.
        assert!((1..500).any(|tries| {
            std::thread::sleep(Duration::from_millis(10));
            fixed.retry(now + tries * BIND_EVERY);
            fixed.socket().is_some()
        }));
    }
}
