//! Asks which streams there are.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::ops::Range;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::stream::Stream;
use crate::devices::source::relay::READ_LIMIT;

/// Every outlet hears these groups on one port.
const GROUPS: [Ipv4Addr; 4] = [
    Ipv4Addr::BROADCAST,
    Ipv4Addr::new(224, 0, 0, 1),
    Ipv4Addr::new(224, 0, 0, 183),
    Ipv4Addr::new(239, 255, 172, 215),
];
const GROUP_PORT: u16 = 16571;
/// Each outlet also has one of these to itself.
const OWN_PORTS: Range<u16> = 16572..16604;
const ASK_EVERY: Duration = Duration::from_millis(250);
const MOST_STREAMS: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    ThisComputer,
    Host(Ipv4Addr),
    Network,
}

/// The streams that answer within `wait`, by name.
pub fn discover(scope: Scope, wait: Duration) -> Result<Vec<Stream>> {
    let host = if let Scope::Host(host) = scope { host } else { Ipv4Addr::LOCALHOST };
    let mut targets: Vec<SocketAddr> =
        OWN_PORTS.chain([GROUP_PORT]).map(|port| (host, port).into()).collect();
    let is_local = host.is_loopback() && scope != Scope::Network;
    let socket = UdpSocket::bind((if is_local { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED }, 0))
        .context("cannot look for LSL streams")?;
    socket.set_read_timeout(Some(READ_LIMIT))?;
    socket.set_write_timeout(Some(READ_LIMIT))?;
    if scope == Scope::Network {
        socket.set_broadcast(true)?;
        targets.extend(GROUPS.map(|group| SocketAddr::from((group, GROUP_PORT))));
    }
    let id = fastrand::u32(..).to_string();
    let query = format!("LSL:shortinfo\r\nsession_id='default'\r\n{} {id}\r\n", socket.local_addr()?.port());

    let (start, mut next_ask) = (Instant::now(), Duration::ZERO);
    let (mut found, mut room) = (Vec::<Stream>::new(), vec![0; 1 << 16]);
    while start.elapsed() < wait && found.len() < MOST_STREAMS {
        if start.elapsed() >= next_ask {
            next_ask += ASK_EVERY;
            // A computer with no network cannot send to the groups, and still has its own streams.
            targets.iter().for_each(|target| drop(socket.send_to(query.as_bytes(), target)));
        }
        // Windows reports each port that nobody had open as an error here.
        let Ok((count, sender)) = socket.recv_from(&mut room) else { continue };
        let answer = String::from_utf8_lossy(&room[..count]);
        let xml = answer.split_once('\n').filter(|(echo, _)| echo.trim() == id);
        let Some(stream) = xml.and_then(|(_, xml)| Stream::parse(xml, sender.ip())) else { continue };
        match found.iter_mut().find(|known| known.uid == stream.uid) {
            Some(known) if sender.ip().is_loopback() => *known = stream,
            Some(_) => {}
            None => found.push(stream),
        }
    }
    found.sort_by(|a, b| (&a.name, &a.uid).cmp(&(&b.name, &b.uid)));
    Ok(found)
}
