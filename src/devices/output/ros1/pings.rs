//! Pings each subscriber every second. TCP keeps a connection to a robot that is out of range open for
//! minutes, and then delivers all that was sent meanwhile.

use std::collections::HashMap;
use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use tracing::{debug, info, trace};

use crate::devices::output::network;
use crate::devices::thread::spawn;

const PING_EVERY: Duration = Duration::from_secs(1);
const REPLY_TIMEOUT: Duration = Duration::from_secs(2);
const SILENT_AFTER: Duration = Duration::from_secs(3);
const MAX_REPLY_BYTES: u64 = 4096;

/// When a node last answered. `None` if it has exited, or has never answered, as when its name does not
/// resolve here.
type AnsweredAt = Mutex<Option<Instant>>;

/// Each node's URI and last answer, by the node's name. Removing an entry ends that node's ping thread.
#[derive(Default)]
pub struct Pings(HashMap<String, (String, Arc<AnsweredAt>)>);

impl Pings {
    /// Pings the nodes in `listed`, each a URI and a name, and forgets any other that is not `connected`.
    pub fn update(&mut self, listed: Vec<(String, String)>, connected: &[String]) {
        self.0.retain(|name, _| connected.contains(name) || listed.iter().any(|(_, other)| other == name));
        for (uri, name) in listed {
            if self.0.get(&name).is_none_or(|(known, _)| *known != uri) {
                let answered_at = Arc::default();
                let address = uri.trim_start_matches("http://").trim_end_matches('/').to_owned();
                let weak = Arc::downgrade(&answered_at);
                info!(node = name, uri, "pinging a subscriber");
                drop(spawn("ros1 ping", move || keep_pinging(&address, &weak)));
                self.0.insert(name, (uri, answered_at));
            }
        }
    }

    /// Whether a node that has answered before has stopped answering.
    pub fn is_silent(&self, name: &str) -> bool {
        let answered_at =
            self.0.get(name).and_then(|(_, at)| *at.lock().unwrap_or_else(PoisonError::into_inner));
        answered_at.is_some_and(|at| at.elapsed() >= SILENT_AFTER)
    }
}

fn keep_pinging(address: &str, answered_at: &Weak<AnsweredAt>) {
    loop {
        let outcome = call(address, "getPid", 1);
        match &outcome {
            Ok(()) => trace!(address, "a subscriber answered a ping"),
            Err(error) => debug!(address, %error, "a subscriber did not answer a ping"),
        }
        let Some(answered_at) = answered_at.upgrade() else { return };
        let mut at = answered_at.lock().unwrap_or_else(PoisonError::into_inner);
        match outcome {
            Ok(()) => *at = Some(Instant::now()),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => *at = None,
            Err(_) => {}
        }
        drop(at);
        thread::sleep(PING_EVERY);
    }
}

/// Calls a node's XML-RPC method with `parameters` placeholder strings, and waits a bounded time for any
/// reply. rosrust has no client for a node's methods, and its calls have no time limit.
pub fn call(address: &str, method: &str, parameters: usize) -> io::Result<()> {
    let parameters = "<param><value><string>sinew</string></value></param>".repeat(parameters);
    let body = format!(
        r#"<?xml version="1.0"?><methodCall><methodName>{method}</methodName><params>{parameters}</params></methodCall>"#
    );
    let mut node =
        TcpStream::connect_timeout(&network::resolve(address).map_err(io::Error::other)?, REPLY_TIMEOUT)?;
    node.set_read_timeout(Some(REPLY_TIMEOUT))?;
    let head = format!("POST / HTTP/1.0\r\nContent-Type: text/xml\r\nContent-Length: {}", body.len());
    node.write_all(format!("{head}\r\n\r\n{body}").as_bytes())?;
    let mut answer = Vec::new();
    let read = node.take(MAX_REPLY_BYTES).read_to_end(&mut answer);
    if answer.is_empty() { read.and(Err(ErrorKind::UnexpectedEof.into())) } else { Ok(()) }
}
