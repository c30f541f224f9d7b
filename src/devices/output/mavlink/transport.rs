//! Bytes to and from a vehicle, over UDP, TCP or a serial port. Only opening waits.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use crate::devices::output::network::{self, UdpClient};
use crate::model::command::Endpoint;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// The shortest that every system takes for a limit, and not for "wait for ever".
const SERIAL_TIMEOUT: Duration = Duration::from_millis(1);
/// A stream can die without saying so. One that is quiet for so long is opened again.
const STREAM_TIMEOUT: Duration = Duration::from_secs(10);
/// So that a flood cannot keep a stop waiting.
const MAX_READS: usize = 64;

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

pub enum Transport {
    UdpIn { socket: UdpSocket, vehicle: Option<SocketAddr> },
    UdpOut(UdpClient),
    Stream { stream: Box<dyn Stream>, received_at: Instant },
}

impl Transport {
    pub fn open(endpoint: &Endpoint, local_port: Option<u16>) -> Result<Self> {
        let stream: Box<dyn Stream> = match endpoint {
            Endpoint::UdpIn(address) => {
                let socket = UdpSocket::bind(network::resolve(address)?).map_err(|error| {
                    anyhow!("cannot listen at {address} ({error}); use an address of this computer's, and a port that no ground station has")
                })?;
                socket.set_nonblocking(true)?;
                return Ok(Self::UdpIn { socket, vehicle: None });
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

    /// Passes on what is waiting, with its sender if that can vary. `hear` returns whether it came from the
    /// vehicle. An error means that the transport must be opened again.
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
                Self::UdpIn { socket, vehicle } => match socket.recv_from(&mut buffer) {
                    Ok((length, from)) if on_bytes(&buffer[..length], Some(from)) => *vehicle = Some(from),
                    Err(error) if is_transient(&error) => break,
                    // A stranger, or Windows reporting that an earlier datagram found nobody.
                    _ => {}
                },
                Self::Stream { stream, received_at } => match stream.read(&mut buffer) {
                    Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                    Ok(length) => {
                        *received_at = now;
                        on_bytes(&buffer[..length], None);
                    }
                    Err(error) if is_transient(&error) && now < *received_at + STREAM_TIMEOUT => break,
                    Err(error) => return Err(error),
                },
            }
        }
        Ok(())
    }

    /// The local port that `udpout` should use, while something else has it.
    pub fn taken_port(&self) -> Option<u16> {
        if let Self::UdpOut(client) = self { client.taken_port() } else { None }
    }

    /// A stream that has backed up fails, since what waits in it would arrive late.
    pub fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream { stream, .. } => return stream.write_all(frame),
            // A datagram that cannot be sent is one more that was lost.
            Self::UdpIn { socket, vehicle: Some(vehicle) } => drop(socket.send_to(frame, *vehicle)),
            Self::UdpOut(client) => client.send(frame),
            Self::UdpIn { vehicle: None, .. } => {}
        }
        Ok(())
    }
}

/// The same in every run, and apart for each vehicle, so that none is taken for another. The range is clear
/// of the ports of autopilots and ground stations, and of those that the system hands out.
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
