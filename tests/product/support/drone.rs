//! A stand-in for a Tello, on loopback.

use std::net::{SocketAddr, UdpSocket};
use std::thread;

use super::Log;

pub const HOVER: &str = "rc 0 0 0 0";
/// Sent by the test itself, to end the stand-in's thread.
const END: &str = "end of test";

pub struct Drone {
    pub address: SocketAddr,
    /// Datagrams, less battery questions and those that repeat the last entry.
    pub heard: Log,
    /// What it would do, in the lines that every vehicle's counterpart prints.
    pub acts: Log,
    thread: Option<thread::JoinHandle<()>>,
}

impl Drone {
    pub fn answering() -> Self {
        Self::start(|request| match request {
            "battery?" => Some("87\r\n"),
            "command" | "takeoff" | "land" => Some("ok"),
            _ => None,
        })
    }

    pub fn silent() -> Self {
        Self::start(|_| None)
    }

    fn start(answer: fn(&str) -> Option<&'static str>) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let (address, heard) = (socket.local_addr().unwrap(), Log::default());
        let (log, acts) = (heard.clone(), Log::default());
        acts.push("ready".into());
        let mut body = Body { acts: acts.clone(), velocity: "0 0 0 0".into(), flying: false };
        let thread = thread::spawn(move || {
            let mut buffer = [0; 256];
            while let Ok((length, from)) = socket.recv_from(&mut buffer) {
                let request = String::from_utf8_lossy(&buffer[..length]).into_owned();
                if request == END {
                    return;
                }
                body.obey(&request);
                if let Some(reply) = answer(&request) {
                    socket.send_to(reply.as_bytes(), from).unwrap();
                }
                if request != "battery?" && log.entries().last() != Some(&request) {
                    log.push(request);
                }
            }
        });
        Self { address, heard, acts, thread: Some(thread) }
    }

    /// How a mapping names it.
    pub fn output(&self) -> String {
        format!(r#"Tello(address: "{}")"#, self.address)
    }

    /// Stops listening, and returns what it was told to do: all but greetings and hovering.
    pub fn orders(&mut self) -> Vec<String> {
        self.stop();
        let mut orders = self.heard.entries();
        orders.retain(|request| request != "command" && request != HOVER);
        orders.dedup();
        orders
    }

    fn stop(&mut self) {
        if let Some(thread) = self.thread.take() {
            let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
            // Repeated, because a full buffer drops datagrams.
            super::eventually(|| {
                socket.send_to(END.as_bytes(), self.address).is_ok() && thread.is_finished()
            });
        }
    }
}

struct Body {
    acts: Log,
    velocity: String,
    flying: bool,
}

impl Body {
    fn obey(&mut self, request: &str) {
        let sticks: Option<Vec<i32>> =
            request.strip_prefix("rc ").map(|sticks| sticks.split(' ').flat_map(str::parse).collect());
        if let Some(&[right, forward, up, clockwise]) = sticks.as_deref() {
            let sign = |stick: i32| ["-", "0", "+"][(stick.signum() + 1) as usize];
            let velocity = [forward, -right, up, -clockwise].map(sign).join(" ");
            if self.flying && velocity != self.velocity {
                self.acts.push(format!("velocity {velocity}"));
                self.velocity = velocity;
            }
        } else if let ("takeoff", false) | ("land" | "emergency", true) = (request, self.flying) {
            self.flying = !self.flying;
            self.acts.push(request.replace("emergency", "cut"));
        }
    }
}

impl Drop for Drone {
    fn drop(&mut self) {
        self.stop();
    }
}
