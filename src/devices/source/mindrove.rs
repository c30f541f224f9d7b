//! `mindrove[:HOST[:PORT]]`: the MindRove armband, which sends datagrams to whoever joins its Wi-Fi network.
//! Sinew sends nothing to the band.

pub(super) mod codec;

use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use codec::MindRoveCodec;
use tracing::info;

use super::argument::Argument;
use super::codec::{Codec, DATA};
use super::doze::Room;
use super::reconnect::keep_connected;
use super::relay::{READ_TIMEOUT, SILENCE_TIMEOUT, is_timeout};
use super::selection::Channels;
use super::session::Session;
use super::udp::{MAX_DATAGRAMS, claim_port, parse_address};
use super::{Feed, Source};
use crate::devices::claim::{Claim, InUse, Owner};
use crate::files::recording::Options;

/// The band's address on its own network.
const BAND: Ipv4Addr = Ipv4Addr::new(192, 168, 4, 1);
/// The port that the band sends to.
pub const PORT: u16 = 4210;
pub const JOIN_ADVICE: &str = "switch it on and join its Wi-Fi network, whose name starts with Mindrove";
/// The longest wait for the first datagram.
const IDLE_TIME: Duration = Duration::from_millis(200);
/// Longer than any of the band's datagrams, so that a longer one is seen to have a wrong length.
const BUFFER_BYTES: usize = 1 << 16;

struct MindRove {
    /// The address that the user gave for the band.
    host: Option<IpAddr>,
    port: u16,
    /// Kept between sessions, while the port itself is closed.
    claim: Option<Claim>,
    codec: MindRoveCodec,
}

pub fn open(text: &str, options: &Options) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &["channels"])?.or_flags(options, "channels");
    let parse = |text| {
        parse_address(text, PORT).filter(|address| address.port() != 0).with_context(|| {
            format!("`{text}` is not the band's address; write mindrove, or mindrove:{BAND}:{PORT}")
        })
    };
    let address = argument.device.as_deref().map(parse).transpose()?;
    Ok(Box::new(MindRove {
        host: address.map(|address| address.ip()),
        port: address.map_or(PORT, |address| address.port()),
        claim: None,
        codec: MindRoveCodec::new(Channels::parse(&argument)?)?,
    }))
}

fn claim(port: u16) -> Result<Claim, InUse> {
    claim_port(format!("the MindRove on UDP port {port}"))
}

/// Whether this computer has an address on a network like the band's. Nothing is sent: only an address of the
/// computer's own can be bound.
pub fn is_on_its_network() -> bool {
    let [a, b, c, _] = BAND.octets();
    (1..255).any(|last| UdpSocket::bind((Ipv4Addr::new(a, b, c, last), 0)).is_ok())
}

/// Whether another program is listening on the band's port.
pub fn is_port_taken() -> bool {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, PORT)).is_err_and(|error| error.kind() == ErrorKind::AddrInUse)
}

/// Listens for `time`, and returns whether a band is sending. It fails if another Sinew has the port, and
/// returns false if anything else has.
pub fn is_sending(time: Duration) -> Result<bool> {
    let _claim = match claim(PORT) {
        Err(InUse(Owner::ThisSinew, _)) => return Ok(false),
        claim => claim?,
    };
    let Ok(socket) = UdpSocket::bind((listening_address(None), PORT)) else { return Ok(false) };
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    let (end, mut buffer) = (Instant::now() + time, vec![0; BUFFER_BYTES]);
    while Instant::now() < end {
        let received = socket.recv_from(&mut buffer);
        if received.is_ok_and(|(count, from)| is_band(None, from) && codec::has_samples(&buffer[..count])) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Returns the address to listen on. It is loopback unless the band's link needs more.
fn listening_address(host: Option<IpAddr>) -> IpAddr {
    match host {
        Some(IpAddr::V6(host)) if host.is_loopback() => host.into(),
        Some(IpAddr::V6(_)) => std::net::Ipv6Addr::UNSPECIFIED.into(),
        Some(host) if !host.is_loopback() => Ipv4Addr::UNSPECIFIED.into(),
        None if is_on_its_network() => Ipv4Addr::UNSPECIFIED.into(),
        _ => Ipv4Addr::LOCALHOST.into(),
    }
}

/// Whether a datagram from `sender` is the band's. With no `host`, a program on this computer may play the band.
fn is_band(host: Option<IpAddr>, sender: SocketAddr) -> bool {
    let sender = sender.ip().to_canonical();
    host.map_or(sender == BAND || sender.is_loopback(), |host| host == sender || host.is_unspecified())
}

impl Source for MindRove {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || self.session(feed))
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.codec))
    }
}

impl MindRove {
    fn listen(&self) -> Result<UdpSocket> {
        let address = listening_address(self.host);
        let socket = UdpSocket::bind((address, self.port)).or_else(|error| {
            // An emulator that was written for the maker's SDK holds PORT itself, and sends to the usual one.
            let is_emulator = address.is_loopback() && error.kind() == ErrorKind::AddrInUse;
            if is_emulator { UdpSocket::bind((address, PORT)) } else { Err(error) }
        });
        let socket = socket.with_context(|| {
            format!(
                "cannot listen on UDP port {}; close the MindRove app, or whatever else uses it",
                self.port
            )
        })?;
        socket.set_read_timeout(Some(IDLE_TIME))?;
        info!(address = %socket.local_addr()?, "listening for a MindRove");
        Ok(socket)
    }

    fn session(&mut self, feed: &Feed) -> Result<()> {
        self.claim = Some(self.claim.take().map_or_else(|| claim(self.port), Ok)?);
        let socket = self.listen()?;
        let (address, mut buffer) = (socket.local_addr()?, vec![0; BUFFER_BYTES]);
        let (mut session, mut host, mut has_datagrams) =
            (Session::paced(feed, &mut self.codec), self.host, false);
        while !feed.is_stopped() {
            if session.is_streaming() {
                session.wait_to_read(Room::SOCKET);
            } else {
                socket.set_nonblocking(false)?;
                drop(socket.peek_from(&mut buffer));
                socket.set_nonblocking(true)?;
            }
            for _ in 0..MAX_DATAGRAMS {
                match socket.recv_from(&mut buffer) {
                    Ok((count, sender)) if is_band(host, sender) => {
                        has_datagrams = true;
                        session.decode(DATA, &buffer[..count])?;
                        if host != Some(sender.ip().to_canonical()) && codec::has_samples(&buffer[..count]) {
                            host = Some(sender.ip().to_canonical());
                        }
                    }
                    Ok(_) => {}
                    Err(error) if is_timeout(&error) => break,
                    Err(error) => bail!("cannot receive on {address} ({error})"),
                }
            }
            session.forward();
            ensure!(
                !session.is_silent_for(SILENCE_TIMEOUT),
                match self.host {
                    _ if session.is_streaming() => "the MindRove has gone silent; bring it closer, or charge it".into(),
                    _ if has_datagrams => "the MindRove sends no muscle signal that Sinew can read; switch it off and on in case it is measuring impedance, or send a capture with a bug report".into(),
                    None if address.ip().is_loopback() => format!("no MindRove is sending; {JOIN_ADVICE}"),
                    _ => format!(
                        "no MindRove is sending to UDP port {}; check that the firewall allows it, and {JOIN_ADVICE}",
                        address.port()
                    ),
                }
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_band_is_heard() {
        let hears = |host: Option<&str>, sender: &str| {
            is_band(host.map(|host| host.parse().unwrap()), SocketAddr::new(sender.parse().unwrap(), 1))
        };
        assert!(hears(None, "192.168.4.1") && hears(None, "127.0.0.1") && !hears(None, "192.168.4.7"));
        assert!(hears(Some("10.0.0.5"), "10.0.0.5") && !hears(Some("10.0.0.5"), "127.0.0.1"));
        assert!(listening_address(Some(Ipv4Addr::LOCALHOST.into())).is_loopback());
    }
}
