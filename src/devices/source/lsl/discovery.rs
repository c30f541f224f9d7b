//! Finds LSL streams by sending UDP queries to their outlets.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::ops::Range;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tracing::{debug, info, trace};

use super::stream::Stream;
use crate::devices::source::relay::READ_TIMEOUT;

/// Every outlet listens to these broadcast and multicast addresses, on `MULTICAST_PORT`.
const MULTICAST_GROUPS: [Ipv4Addr; 4] = [
    Ipv4Addr::BROADCAST,
    Ipv4Addr::new(224, 0, 0, 1),
    Ipv4Addr::new(224, 0, 0, 183),
    Ipv4Addr::new(239, 255, 172, 215),
];
const MULTICAST_PORT: u16 = 16571;
/// Each outlet also listens on one port of its own in this range.
const UNICAST_PORTS: Range<u16> = 16572..16604;
const QUERY_INTERVAL: Duration = Duration::from_millis(250);
const MAX_STREAMS: usize = 256;

/// Where to look for streams.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    ThisComputer,
    Host(Ipv4Addr),
    Network,
}

/// Returns the streams that answer within `wait`, sorted by name.
pub fn discover(scope: Scope, wait: Duration) -> Result<Vec<Stream>> {
    let host = if let Scope::Host(host) = scope { host } else { Ipv4Addr::LOCALHOST };
    let mut targets: Vec<SocketAddr> =
        UNICAST_PORTS.chain([MULTICAST_PORT]).map(|port| (host, port).into()).collect();
    let is_local = host.is_loopback() && scope != Scope::Network;
    let socket = UdpSocket::bind((if is_local { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED }, 0))
        .context("cannot look for LSL streams")?;
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    socket.set_write_timeout(Some(READ_TIMEOUT))?;
    if scope == Scope::Network {
        socket.set_broadcast(true)?;
        targets.extend(MULTICAST_GROUPS.map(|group| SocketAddr::from((group, MULTICAST_PORT))));
    }
    let id = fastrand::u32(..).to_string();
    let query = format!("LSL:shortinfo\r\nsession_id='default'\r\n{} {id}\r\n", socket.local_addr()?.port());

    let (start, mut next_query) = (Instant::now(), Duration::ZERO);
    let (mut found, mut buffer) = (Vec::<Stream>::new(), vec![0; 1 << 16]);
    while start.elapsed() < wait && found.len() < MAX_STREAMS {
        if start.elapsed() >= next_query {
            let is_first_query = next_query.is_zero();
            next_query += QUERY_INTERVAL;
            // Send errors are not fatal: a computer with no network cannot multicast, but can reach its own
            // streams.
            for target in &targets {
                if let Err(error) = socket.send_to(query.as_bytes(), target)
                    && is_first_query
                {
                    debug!(%target, %error, "cannot send the query");
                }
            }
        }
        // Receive errors are ignored: Windows reports one for each queried port that was closed.
        let Ok((count, sender)) = socket.recv_from(&mut buffer) else { continue };
        let answer = String::from_utf8_lossy(&buffer[..count]);
        trace!(%sender, ?answer, "received an answer");
        let xml = answer.split_once('\n').filter(|(echo, _)| echo.trim() == id);
        let Some(stream) = xml.and_then(|(_, xml)| Stream::parse(xml, sender.ip())) else {
            debug!(%sender, ?answer, "cannot use an answer");
            continue;
        };
        match found.iter_mut().find(|known| known.uid == stream.uid) {
            Some(known) if sender.ip().is_loopback() => *known = stream,
            Some(_) => {}
            None => {
                debug!(address = %stream.address, uid = %stream.uid, "found the {stream}");
                found.push(stream);
            }
        }
    }
    info!(?scope, found = found.len(), "looked for LSL streams");
    found.sort_by(|a, b| (&a.name, &a.uid).cmp(&(&b.name, &b.uid)));
    Ok(found)
}
