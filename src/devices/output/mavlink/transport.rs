//! Carries bytes to and from a vehicle, over UDP, TCP or a serial port. Only opening blocks.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tracing::{debug, info, trace, warn};

use crate::devices::output::network::{self, DatagramSender, UdpClient};
use crate::model::command::Endpoint;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// The shortest timeout that no operating system takes to mean "wait for ever".
const SERIAL_TIMEOUT: Duration = Duration::from_millis(1);
/// A stream that is silent for this long is opened again, because it can die without an error.
const STREAM_TIMEOUT: Duration = Duration::from_secs(10);
/// A limit, so that a flood of data cannot delay a stop.
const MAX_READS: usize = 64;

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

/// An open connection. `UdpIn` sends to the address that the vehicle last sent from.
pub enum Transport {
    UdpIn { socket: UdpSocket, vehicle: Option<SocketAddr>, sender: DatagramSender },
    UdpOut(UdpClient),
    Stream { stream: Box<dyn Stream>, received_at: Instant },
}

impl Transport {
    pub fn open(endpoint: &Endpoint, local_port: Option<u16>) -> Result<Self> {
        debug!(?endpoint, local_port, "opening the transport");
        let stream: Box<dyn Stream> = match endpoint {
            Endpoint::UdpIn(address) => {
                let socket = UdpSocket::bind(network::resolve(address)?).map_err(|error| {
                    anyhow!("cannot listen at {address} ({error}); use an address of this computer's, and a port that no ground station has")
                })?;
                socket.set_nonblocking(true)?;
                return Ok(Self::UdpIn { socket, vehicle: None, sender: DatagramSender::default() });
            }
            Endpoint::UdpOut(address) => {
                let vehicle = network::resolve(address)?;
                let local_port = local_port.unwrap_or_else(|| default_local_port(vehicle));
                return Ok(Self::UdpOut(UdpClient::new(vehicle, local_port, Instant::now())?));
            }
            Endpoint::TcpOut(address) => {
                let stream = TcpStream::connect_timeout(&network::resolve(address)?, CONNECT_TIMEOUT)
                    .map_err(|error| {
                        anyhow!("cannot connect to {address} ({error}); start the vehicle or its simulator")
                    })?;
                stream.set_nodelay(true)?;
                stream.set_nonblocking(true)?;
                Box::new(stream)
            }
            Endpoint::Serial { port, baud } => {
                Box::new(serialport::new(port, *baud).timeout(SERIAL_TIMEOUT).open().map_err(|error| {
                    anyhow!("cannot open {port} ({error}); plug it in and close any ground station, or see `sinew devices`")
                })?)
            }
        };
        Ok(Self::Stream { stream, received_at: Instant::now() })
    }

    /// Calls `on_bytes` with the waiting data, and with its sender if that can vary. `on_bytes` returns
    /// whether the data came from the vehicle. After an error, the transport must be opened again.
    pub fn receive(
        &mut self,
        now: Instant,
        mut on_bytes: impl FnMut(&[u8], Option<SocketAddr>) -> bool,
    ) -> io::Result<()> {
        let mut buffer = [0; 4096];
        for _ in 0..MAX_READS {
            match self {
                Self::UdpOut(client) => {
                    client.receive(now, |datagram| _ = on_bytes(datagram, None));
                    break;
                }
                Self::UdpIn { socket, vehicle, .. } => match socket.recv_from(&mut buffer) {
                    Ok((length, from)) => {
                        trace!(%from, "received {:02x?}", &buffer[..length]);
                        if on_bytes(&buffer[..length], Some(from)) && vehicle.replace(from).is_none() {
                            info!(%from, "found the vehicle's address");
                        }
                    }
                    Err(error) if is_transient(&error) => break,
                    // Windows reports here that an earlier datagram was not delivered.
                    Err(error) => trace!(%error, "cannot receive"),
                },
                Self::Stream { stream, received_at } => match stream.read(&mut buffer) {
                    Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                    Ok(length) => {
                        *received_at = now;
                        trace!("received {:02x?}", &buffer[..length]);
                        on_bytes(&buffer[..length], None);
                    }
                    Err(error) if is_transient(&error) && now < *received_at + STREAM_TIMEOUT => break,
                    Err(error) => {
                        if is_transient(&error) {
                            warn!(timeout = ?STREAM_TIMEOUT, "the stream is silent");
                        }
                        return Err(error);
                    }
                },
            }
        }
        Ok(())
    }

    /// Returns the local port that `udpout` should use, if something else is using it.
    pub fn taken_port(&self) -> Option<u16> {
        if let Self::UdpOut(client) = self { client.taken_port() } else { None }
    }

    /// Sends a frame. Fails if a stream's buffer is full, since the data in it would arrive late.
    pub fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream { stream, .. } => {
                return stream.write_all(frame).inspect(|()| trace!("sent {frame:02x?}"));
            }
            Self::UdpIn { socket, vehicle: Some(vehicle), sender } => sender.send(socket, *vehicle, frame),
            Self::UdpOut(client) => client.send(frame),
            Self::UdpIn { vehicle: None, .. } => trace!("not sent: no vehicle has made contact"),
        }
        Ok(())
    }
}

/// Returns a local port that is the same in every run and differs between vehicles, so that none is mistaken
/// for another. The range avoids the ports of autopilots and ground stations, and those that the system
/// assigns.
fn default_local_port(vehicle: SocketAddr) -> u16 {
    let host = match vehicle.ip() {
        IpAddr::V4(ip) => ip.octets()[3],
        IpAddr::V6(ip) => ip.octets()[15],
    };
    20_000 + (vehicle.port() % 10_000 + 37 * u16::from(host)) % 10_000
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_vehicles_of_a_fleet_and_of_a_simulator_each_get_a_local_port_of_their_own() {
        let fleet: Vec<_> = (1..=254).map(|host| SocketAddr::from(([192, 168, 1, host], 65_535))).collect();
        let simulated = (14_580..14_834).map(|port| SocketAddr::from(([127, 0, 0, 1], port))).collect();
        for vehicles in [fleet, simulated] {
            let ports: BTreeSet<_> = vehicles.into_iter().map(default_local_port).collect();
            assert!(ports.len() == 254 && ports.iter().all(|port| (20_000..30_000).contains(port)));
        }
    }
}
