//! `udp[:[HOST:]PORT]`: lines of numbers in UDP datagrams, from any program or board.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};

use anyhow::{Context, Result, bail, ensure};
use tracing::{debug, info, trace};

use super::argument::Argument;
use super::codec::Codec;
use super::doze::Room;
use super::line_codec::{DATAGRAM, LineCodec};
use super::lines;
use super::reconnect::keep_connected;
use super::relay::{READ_TIMEOUT, SILENCE_TIMEOUT, is_timeout};
use super::session::Session;
use super::{Feed, Source};
use crate::devices::claim::{Claim, InUse};
use crate::files::recording::Options;

const DEFAULT_PORT: u16 = 5005;
const MAX_DATAGRAM_BYTES: usize = 1 << 16;
/// The most datagrams that are read in one go.
pub(super) const MAX_DATAGRAMS: usize = 1000;

struct Udp {
    address: SocketAddr,
    /// The only sender to accept. Port 0 matches any port.
    from: Option<SocketAddr>,
    /// The socket stays open between sessions, so that a sender's first lines are not missed.
    socket: Option<(UdpSocket, Claim)>,
    codec: LineCodec,
}

pub fn open(text: &str, options: &Options) -> Result<Box<dyn Source>> {
    let argument =
        Argument::parse(text, &[&["from"][..], &lines::OPTIONS].concat())?.or_flags(options, "columns");
    let address = match argument.device.as_deref() {
        None => (Ipv4Addr::LOCALHOST, DEFAULT_PORT).into(),
        Some(text) => parse_address(text, DEFAULT_PORT).filter(|address| address.port() != 0).with_context(|| {
            format!("`{text}` is not an address to listen on; write udp:5005, or udp:0.0.0.0:5005 to receive from other computers")
        })?,
    };
    let sender =
        |text| parse_address(text, 0).context("`from` needs the sender's address, as in from=192.168.1.20");
    let from = argument.text("from").map(sender).transpose()?;
    Ok(Box::new(Udp { address, from, socket: None, codec: LineCodec::new(&argument)? }))
}

/// Parses `PORT`, `HOST` or `HOST:PORT`. Host names other than `localhost` are refused, because a DNS look-up
/// has no timeout.
pub(super) fn parse_address(text: &str, default_port: u16) -> Option<SocketAddr> {
    let text = text.replace("localhost", "127.0.0.1");
    let port = || text.parse::<u16>().map(|port| (Ipv4Addr::LOCALHOST, port).into());
    let host = || text.parse::<IpAddr>().map(|host| (host, default_port).into());
    text.parse().ok().or_else(|| port().ok()).or_else(|| host().ok())
}

/// Claims a UDP port, which `place` names. Each of Linux's network namespaces has ports of its own.
pub(super) fn claim_port(place: String) -> Result<Claim, InUse> {
    let network = std::fs::read_link("/proc/self/ns/net").unwrap_or_default();
    Claim::take(&format!("{place} {}", network.display())).map_err(|owner| InUse(owner, place))
}

fn listen(address: SocketAddr) -> Result<(UdpSocket, Claim)> {
    let claim = claim_port(format!("the UDP port {address}"))?;
    let socket = UdpSocket::bind(address).with_context(|| {
        format!("cannot listen on {address}, which must be this computer's and not in use by another Sinew or program")
    })?;
    Ok((socket, claim))
}

impl Source for Udp {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || self.session(feed))
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.codec))
    }
}

impl Udp {
    fn session(&mut self, feed: &Feed) -> Result<()> {
        let address = self.address;
        let socket = self.socket.take().map_or_else(|| listen(address), Ok)?;
        let (socket, _) = self.socket.insert(socket);
        socket.set_nonblocking(false)?;
        socket.set_read_timeout(Some(READ_TIMEOUT))?;
        info!(%address, from = ?self.from, "listening for datagrams");
        let (mut session, mut buffer) = (Session::open(feed, &mut self.codec), vec![0; MAX_DATAGRAM_BYTES]);
        // The last senders that were accepted and ignored are kept, so that only a change is logged.
        let (mut from, mut last_accepted, mut last_ignored) = (self.from, None, None);
        let mut last_datagram_s = f64::NEG_INFINITY;
        // How many more datagrams may be read before they are forwarded, after a doze.
        let mut left = 0;
        while !feed.is_stopped() {
            if left == 0 && session.wait_to_read(Room::SOCKET) {
                socket.set_nonblocking(true)?;
                left = MAX_DATAGRAMS;
            }
            let received = socket.recv_from(&mut buffer);
            if left > 0 {
                left = if received.is_ok() { left - 1 } else { 0 };
                if left == 0 {
                    socket.set_nonblocking(false)?;
                }
            }
            let now_s = session.time_s();
            match received {
                Ok((count, sender)) if from.is_none_or(|from| is_from(from, sender)) => {
                    if last_accepted.replace(sender.ip()) != Some(sender.ip()) {
                        info!(%sender, "receiving datagrams");
                    }
                    trace!(%sender, "received \"{}\"", buffer[..count].escape_ascii());
                    last_datagram_s = now_s;
                    session.decode(DATAGRAM, &buffer[..count])?;
                    // Accept only this sender's host from now on, so that another host's lines are not mixed in.
                    if session.codec.lines.has_rows() {
                        from.get_or_insert((sender.ip(), 0).into());
                    }
                }
                Ok((_, sender)) if last_ignored.replace(sender.ip()) != Some(sender.ip()) => {
                    debug!(%sender, ?from, "ignoring datagrams from another sender");
                }
                Err(error) if !is_timeout(&error) => bail!("cannot receive on {address} ({error})"),
                _ => {}
            }
            if left == 0 {
                session.forward();
            }
            let is_silent = session.codec.lines.is_silent(now_s);
            ensure!(
                !is_silent || now_s - last_datagram_s > SILENCE_TIMEOUT.as_secs_f64(),
                "datagrams reach {address}, but Sinew cannot read samples in them; send text with one sample a line, such as `512,498` (-vvv shows what arrives)"
            );
            ensure!(
                !is_silent,
                "no lines of numbers are reaching {address}{}",
                match self.from {
                    Some(_) => " from the sender that `from` names",
                    None if address.ip().is_loopback() =>
                        "; to receive from other computers, listen on udp:0.0.0.0:PORT",
                    None => "; check the sender and the firewall",
                }
            );
        }
        Ok(())
    }
}

fn is_from(wanted: SocketAddr, sender: SocketAddr) -> bool {
    wanted.ip().to_canonical() == sender.ip().to_canonical() && [0, sender.port()].contains(&wanted.port())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_loopback_unless_it_names_a_host() {
        let read = |text| parse_address(text, 5005).map(|address| address.to_string());
        assert_eq!(read("9000").unwrap(), "127.0.0.1:9000");
        assert_eq!(read("localhost:9000").unwrap(), "127.0.0.1:9000");
        assert_eq!(read("0.0.0.0").unwrap(), "0.0.0.0:5005");
        assert_eq!(read("[::1]:9000").unwrap(), "[::1]:9000");
        assert_eq!((read("70000"), read("lab-pc:9000")), (None, None));
    }
}
