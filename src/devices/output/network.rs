//! Addresses and sockets, for the devices that are reached over a network.

use std::fmt;
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tracing::{debug, info, trace, warn};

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
    debug!(address = %socket.local_addr().unwrap_or(address), "bound a UDP socket");
    Ok(socket)
}

/// Shows a packet in the log: quoted if it is all text, and in hexadecimal otherwise.
pub struct Packet<'a>(pub &'a [u8]);

impl fmt::Display for Packet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
            write!(f, "\"{}\"", self.0.escape_ascii())
        } else {
            write!(f, "{:02x?}", self.0)
        }
    }
}

/// Sends a vehicle's datagrams, and logs them. Do not use it for anything that may hold typed text.
#[derive(Default)]
pub struct DatagramSender {
    /// Why the last send failed. A failure is logged as a warning only when this changes.
    last_error: Option<ErrorKind>,
}

impl DatagramSender {
    /// Sends a datagram. A failure counts as a lost datagram, and the vehicle's silence is what gets reported.
    pub fn send(&mut self, socket: &UdpSocket, to: SocketAddr, datagram: &[u8]) {
        let error = socket.send_to(datagram, to).err();
        let kind = error.as_ref().map(std::io::Error::kind);
        let has_changed = std::mem::replace(&mut self.last_error, kind) != kind;
        match error {
            Some(error) if has_changed => warn!(%to, %error, "cannot send"),
            Some(error) => trace!(%to, %error, "cannot send {}", Packet(datagram)),
            None => {
                if has_changed {
                    info!(%to, "sending works again");
                }
                let from_port = || socket.local_addr().map(|from| from.port()).ok();
                trace!(from_port = from_port(), %to, "sent {}", Packet(datagram));
            }
        }
    }
}

/// Calls `on_datagram` with each waiting datagram that came from `peer`'s host.
pub fn receive(socket: &UdpSocket, peer: SocketAddr, mut on_datagram: impl FnMut(&[u8])) {
    let mut datagram = [0; 4096];
    for _ in 0..MAX_DATAGRAMS_PER_READ {
        match socket.recv_from(&mut datagram) {
            Ok((length, from)) if from.ip() == peer.ip() => {
                trace!(%from, "received {}", Packet(&datagram[..length]));
                on_datagram(&datagram[..length]);
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => break,
            Ok((length, from)) => debug!(%from, length, "ignored a datagram from another host"),
            // Windows reports here that an earlier datagram was not delivered.
            Err(error) => trace!(%error, "cannot receive"),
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
    /// A failure to bind has been logged.
    has_warned: bool,
}

impl FixedPort {
    pub fn new(peer: SocketAddr, port: u16, now: Instant) -> Self {
        let address = SocketAddr::new(local_ip(peer), port);
        let covers_peer = || {
            address.ip() == peer.ip()
                || (address.ip().is_unspecified() && UdpSocket::bind((peer.ip(), 0)).is_ok())
        };
        let address = Some(address).filter(|_| port != peer.port() || !covers_peer());
        if address.is_none() {
            debug!(port, "not binding the local port: it is the peer's own");
        }
        let mut fixed = Self { address, socket: None, retry_at: now, has_warned: false };
        fixed.retry(now);
        fixed
    }

    /// Tries to bind the port, if that is due.
    pub fn retry(&mut self, now: Instant) {
        if self.socket.is_none() && self.retry_at <= now {
            self.socket = self.address.and_then(|address| {
                let bound = bind(address);
                if let Err(error) = &bound
                    && !std::mem::replace(&mut self.has_warned, true)
                {
                    warn!(%address, %error, "cannot bind a UDP port; retrying until it is free");
                }
                bound.ok()
            });
            self.retry_at = now + BIND_EVERY;
        }
    }

    pub fn socket(&self) -> Option<&UdpSocket> {
        self.socket.as_ref()
    }

    /// Returns the port's number if something else is using it.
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
    sender: DatagramSender,
    /// When the vehicle last answered the spare port.
    spare_answered_at: Option<Instant>,
}

impl UdpClient {
    /// Once the vehicle has answered the spare port, that port is used until the vehicle is silent for this
    /// long.
    const SPARE_TIMEOUT: Duration = Duration::from_secs(30);

    pub fn new(peer: SocketAddr, local_port: u16, now: Instant) -> Result<Self> {
        let fixed = FixedPort::new(peer, local_port, now);
        Ok(Self {
            peer,
            fixed,
            spare: socket_for(peer)?,
            sender: DatagramSender::default(),
            spare_answered_at: None,
        })
    }

    pub fn receive(&mut self, now: Instant, mut on_datagram: impl FnMut(&[u8])) {
        self.fixed.retry(now);
        self.spare_answered_at.take_if(|at| *at + Self::SPARE_TIMEOUT <= now);
        receive(&self.spare, self.peer, |datagram| {
            if self.spare_answered_at.replace(now).is_none() {
                info!("the vehicle answered the spare port");
            }
            on_datagram(datagram);
        });
        if let Some(socket) = self.fixed.socket() {
            receive(socket, self.peer, on_datagram);
        }
    }

    pub fn send(&mut self, datagram: &[u8]) {
        let socket = self.fixed.socket().filter(|_| self.spare_answered_at.is_none());
        self.sender.send(socket.unwrap_or(&self.spare), self.peer, datagram);
    }

    /// Returns the fixed port's number if something else is using it.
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
    fn a_packet_is_logged_as_text_only_if_it_is_all_text() {
        assert_eq!(Packet(b"ok\r\n").to_string(), r#""ok\r\n""#);
        assert_eq!(Packet(b"ok\0").to_string(), "[6f, 6b, 00]");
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
