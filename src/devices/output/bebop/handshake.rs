//! A Bebop's handshake: an exchange of JSON over TCP, in which each side names its UDP port.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use tracing::{debug, info};

use crate::devices::output::network;

const TIMEOUT: Duration = Duration::from_secs(2);
const MAX_REPLY_BYTES: u64 = 4096;

pub struct Connection {
    pub socket: UdpSocket,
    pub drone: SocketAddr,
}

#[derive(Deserialize)]
struct Reply {
    status: i32,
    #[serde(default)]
    c2d_port: u16,
}

/// Makes the handshake. Blocks, so it runs on a `Connector`'s thread.
pub fn connect(address: SocketAddr) -> Result<Connection> {
    let socket = network::socket_for(address)?;
    // The error leaves out the cause, which changes from one attempt to the next while the fix does not.
    let stream = send_request(address, socket.local_addr()?.port())
        .inspect_err(|error| info!(%address, %error, "cannot send the handshake"))
        .ok()
        .with_context(|| {
            format!("no answer from the Bebop at {address}; switch it on and join its Wi-Fi network")
        })?;
    Ok(Connection { socket, drone: SocketAddr::new(address.ip(), read_port(LoggedReader(stream), address)?) })
}

fn send_request(address: SocketAddr, port: u16) -> io::Result<TcpStream> {
    let mut stream = TcpStream::connect_timeout(&address, TIMEOUT)?;
    info!(%address, "connected over TCP");
    stream.set_read_timeout(Some(TIMEOUT))?;
    let request =
        serde_json::json!({ "d2c_port": port, "controller_type": "computer", "controller_name": "Sinew" });
    stream.write_all(request.to_string().as_bytes())?;
    info!(%request, "sent the handshake");
    Ok(stream)
}

/// Logs the bytes of the handshake's reply as they are read.
struct LoggedReader(TcpStream);

impl Read for LoggedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        debug!("received \"{}\"", buffer[..length].escape_ascii());
        Ok(length)
    }
}

/// Reads the drone's reply, and returns its UDP port. Reading stops at the end of the JSON, before the NUL
/// that follows it.
pub fn read_port(stream: impl Read, address: SocketAddr) -> Result<u16> {
    let mut json = serde_json::Deserializer::from_reader(io::BufReader::new(stream.take(MAX_REPLY_BYTES)));
    let Reply { status, c2d_port } = Reply::deserialize(&mut json)
        .inspect_err(|error| info!(%error, "cannot read the handshake's reply"))
        .ok()
        .with_context(|| format!("{address} did not answer as a Bebop does; check the address"))?;
    info!(status, c2d_port, "received the handshake's reply");
    ensure!(
        status == 0 && c2d_port != 0,
        "the Bebop at {address} refused the connection (status {status}); disconnect FreeFlight or the Skycontroller"
    );
    Ok(c2d_port)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_gives_a_port_or_an_error_that_names_the_fix() {
        let read =
            |reply: &str| read_port(reply.as_bytes(), ([127, 0, 0, 1], 1).into()).map_err(|e| e.to_string());
        assert_eq!(read("{ \"status\": 0, \"c2d_port\": 54321, \"qos_mode\": 0 }\0"), Ok(54321));
        assert!(read("{ \"status\": -3999, \"c2d_port\": 0 }\0").unwrap_err().contains("FreeFlight"));
        for bad in ["", "HTTP/1.1 400", "{ \"status\": 0, \"c2d_port\": 99999 }", &"[".repeat(9000)] {
            assert!(read(bad).unwrap_err().contains("check the address"));
        }
    }
}
