//! Bytes to and from a vehicle, over UDP, TCP or a serial port. Only opening waits.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use crate::command::Endpoint;
use crate::output::network;

const CONNECTING_TIME: Duration = Duration::from_secs(2);
/// The shortest that every system takes for a limit, and not for "wait for ever".
const SERIAL_WAIT: Duration = Duration::from_millis(1);
/// A stream can die without saying so. One that is quiet for so long is opened again.
const DEAD_AFTER: Duration = Duration::from_secs(10);

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

/// Some bytes and, if they were a datagram, who sent it.
type Received<'a> = (&'a [u8], Option<SocketAddr>);

pub enum Transport {
    Listening { socket: UdpSocket, vehicle: Option<SocketAddr> },
    Calling { socket: UdpSocket, vehicle: SocketAddr },
    Stream { stream: Box<dyn Stream>, heard_at: Instant },
}

impl Transport {
    pub fn open(endpoint: &Endpoint) -> Result<Self> {
        let stream: Box<dyn Stream> = match endpoint {
            Endpoint::UdpIn(address) => {
                let socket = UdpSocket::bind(network::resolve(address)?).map_err(|error| {
                    anyhow!("cannot listen at {address} ({error}); use an address of this computer's, and a port that no ground station has")
                })?;
                socket.set_nonblocking(true)?;
                return Ok(Self::Listening { socket, vehicle: None });
            }
            Endpoint::UdpOut(address) => {
                let vehicle = network::resolve(address)?;
                return Ok(Self::Calling { socket: network::socket_for(vehicle)?, vehicle });
            }
            Endpoint::TcpOut(address) => {
                let stream = TcpStream::connect_timeout(&network::resolve(address)?, CONNECTING_TIME)
                    .map_err(|error| {
                        anyhow!("cannot connect to {address} ({error}); start the vehicle or its simulator")
                    })?;
                stream.set_nodelay(true)?;
                stream.set_nonblocking(true)?;
                Box::new(stream)
            }
            Endpoint::Serial { port, baud } => {
                Box::new(serialport::new(port, *baud).timeout(SERIAL_WAIT).open().map_err(|error| {
                    anyhow!("cannot open {port} ({error}); plug it in and close any ground station, or see `sinew devices`")
                })?)
            }
        };
        Ok(Self::Stream { stream, heard_at: Instant::now() })
    }

    /// Gives nothing when nothing is waiting, and an error when it must be opened again.
    pub fn receive<'a>(&mut self, buffer: &'a mut [u8], now: Instant) -> io::Result<Option<Received<'a>>> {
        let (socket, only) = match self {
            Self::Listening { socket, .. } => (socket, None),
            Self::Calling { socket, vehicle } => (socket, Some(vehicle.ip())),
            Self::Stream { stream, heard_at } => {
                return match stream.read(buffer) {
                    Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
                    Ok(length) => {
                        *heard_at = now;
                        Ok(Some((&buffer[..length], None)))
                    }
                    Err(error) if is_passing(&error) && now < *heard_at + DEAD_AFTER => Ok(None),
                    Err(error) => Err(error),
                };
            }
        };
        Ok(match socket.recv_from(buffer) {
            Ok((length, from)) if only.is_none_or(|only| only == from.ip()) => {
                Some((&buffer[..length], Some(from)))
            }
            Err(error) if is_passing(&error) => None,
            // A stranger, or Windows reporting that an earlier datagram found nobody.
            _ => Some((&[], None)),
        })
    }

    /// Takes `sender` for the vehicle, which the latest sender need not be.
    pub fn answer(&mut self, sender: Option<SocketAddr>) {
        if let Self::Listening { vehicle, .. } = self {
            *vehicle = sender;
        }
    }

    /// A stream that has backed up fails, since what waits in it would arrive late.
    pub fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream { stream, .. } => return stream.write_all(frame),
            // A datagram that cannot be sent is one more that was lost.
            Self::Listening { socket, vehicle: Some(vehicle) } | Self::Calling { socket, vehicle } => {
                socket.send_to(frame, *vehicle).ok();
            }
            Self::Listening { vehicle: None, .. } => {}
        }
        Ok(())
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}
