//! Addresses and sockets, for the devices that are reached over a network.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use anyhow::{Context, Result};

/// Prefers IPv4, which is all that most robots speak.
pub fn resolve(address: &str) -> Result<SocketAddr> {
    let found = address.to_socket_addrs().ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
    found.with_context(|| {
        format!("cannot find `{address}`; write a host and a port, such as \"127.0.0.1:8889\"")
    })
}

/// A socket that never blocks, and that listens beyond this machine only when the peer is there.
/// It is not connected, which would fail until the user joins the robot's network.
pub fn socket_for(peer: SocketAddr) -> Result<UdpSocket> {
    let local: IpAddr = match (peer.is_ipv4(), peer.ip().is_loopback()) {
        (true, true) => Ipv4Addr::LOCALHOST.into(),
        (true, false) => Ipv4Addr::UNSPECIFIED.into(),
        (false, true) => Ipv6Addr::LOCALHOST.into(),
        (false, false) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((local, 0)).context("cannot open a UDP socket")?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peer_on_loopback_is_heard_on_loopback_only() {
        let socket = socket_for(resolve("127.0.0.1:9").unwrap()).unwrap();
        assert!(socket.local_addr().unwrap().ip().is_loopback());
    }
}
