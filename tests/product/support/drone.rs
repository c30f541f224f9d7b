//! A stand-in for a Tello, on loopback.

use std::net::{SocketAddr, UdpSocket};
use std::thread;
use std::time::{Duration, Instant};

use super::Log;

pub const HOVER: &str = "rc 0 0 0 0";
/// The datagram that the test itself sends to end the stand-in's thread.
const END: &str = "end of test";
/// With no command for this long, a Tello lands by itself.
const AUTO_LAND_AFTER: Duration = Duration::from_secs(15);

pub struct Drone {
    pub address: SocketAddr,
    /// The datagrams received, without battery queries and immediate repeats.
    pub received: Log,
    /// What a real drone would have done, in the lines that every vehicle's stand-in prints.
    pub actions: Log,
    thread: Option<thread::JoinHandle<()>>,
}

/// Where the stand-in sends its replies.
#[derive(Clone, Copy, PartialEq)]
pub enum Replies {
    ToSender,
    ToFirstSender,
    ToPort(u16),
    Nowhere,
}

impl Drone {
    /// Starts a drone that takes off and lands instantly, for tests that follow a script.
    pub fn answering() -> Self {
        Self::start("127.0.0.1:0", 0, Replies::ToSender)
    }

    /// Starts a drone that answers a take-off or landing after `seconds`, and refuses other requests
    /// meanwhile.
    pub fn slow(seconds: u64) -> Self {
        Self::start("127.0.0.1:0", seconds, Replies::ToSender)
    }

    pub fn silent() -> Self {
        Self::start("127.0.0.1:0", 0, Replies::Nowhere)
    }

    pub fn start(address: &str, manoeuvre_s: u64, replies: Replies) -> Self {
        let socket = UdpSocket::bind(address).unwrap();
        socket.set_read_timeout(Some(Duration::from_millis(20))).unwrap();
        let (address, received) = (socket.local_addr().unwrap(), Log::default());
        let (log, actions) = (received.clone(), Log::default());
        actions.push("ready".into());
        let mut state = FlightState {
            actions: actions.clone(),
            velocity: "0 0 0 0".into(),
            flying: false,
            manoeuvre: Duration::from_secs(manoeuvre_s),
            busy_until: None,
            last_request_at: Instant::now(),
        };
        let thread = thread::spawn(move || {
            let (mut buffer, mut client) = ([0; 256], None);
            loop {
                let mut answer = None;
                if let Ok((length, from)) = socket.recv_from(&mut buffer) {
                    let request = String::from_utf8_lossy(&buffer[..length]).into_owned();
                    if request == END {
                        return;
                    }
                    client = match replies {
                        Replies::ToSender => Some(from),
                        Replies::ToFirstSender => client.or(Some(from)),
                        Replies::ToPort(port) => Some(SocketAddr::new(from.ip(), port)),
                        Replies::Nowhere => None,
                    };
                    answer = state.handle(&request);
                    if request != "battery?" && log.entries().last() != Some(&request) {
                        log.push(request);
                    }
                }
                for reply in answer.into_iter().chain(state.advance()) {
                    client.inspect(|client| drop(socket.send_to(reply.as_bytes(), client)));
                }
            }
        });
        Self { address, received, actions, thread: Some(thread) }
    }

    /// Returns the drone's entry for a mapping's `outputs`.
    pub fn output(&self) -> String {
        format!(r#"Tello(address: "{}")"#, self.address)
    }

    /// Stops the stand-in, and returns the commands that it received, without `command` and hovering.
    pub fn commands(&mut self) -> Vec<String> {
        self.stop();
        let mut commands = self.received.entries();
        commands.retain(|request| request != "command" && request != HOVER);
        commands.dedup();
        commands
    }

    fn stop(&mut self) {
        if let Some(thread) = self.thread.take() {
            let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
            // Send it repeatedly, because a full buffer drops datagrams.
            super::eventually(|| {
                socket.send_to(END.as_bytes(), self.address).is_ok() && thread.is_finished()
            });
        }
    }
}

/// The flight state of the stand-in.
struct FlightState {
    actions: Log,
    velocity: String,
    flying: bool,
    manoeuvre: Duration,
    busy_until: Option<Instant>,
    last_request_at: Instant,
}

impl FlightState {
    /// Carries out a request, and returns the immediate reply, if there is one.
    fn handle(&mut self, request: &str) -> Option<&'static str> {
        self.last_request_at = Instant::now();
        let sticks: Option<Vec<i32>> =
            request.strip_prefix("rc ").map(|sticks| sticks.split(' ').flat_map(str::parse).collect());
        if let Some(&[right, forward, up, clockwise]) = sticks.as_deref() {
            let sign = |stick: i32| ["-", "0", "+"][(stick.signum() + 1) as usize];
            let velocity = [forward, -right, up, -clockwise].map(sign).join(" ");
            if self.flying && self.busy_until.is_none() && velocity != self.velocity {
                self.actions.push(format!("velocity {velocity}"));
                self.velocity = velocity;
            }
            return None;
        }
        match (request, self.flying) {
            ("emergency", true) => {
                self.flying = false;
                self.actions.push("cut".into());
            }
            _ if self.busy_until.is_some() => return Some("error Not joystick"),
            ("battery?", _) => return Some("87\r\n"),
            ("command", _) => return Some("ok"),
            ("takeoff", false) | ("land", true) => {
                (self.flying, self.busy_until) = (!self.flying, Some(self.last_request_at + self.manoeuvre));
                self.actions.push(request.into());
            }
            _ => return Some("error"),
        }
        None
    }

    /// Advances the timers, and returns the reply to a manoeuvre that has just ended.
    fn advance(&mut self) -> Option<&'static str> {
        if self.flying && self.last_request_at.elapsed() >= AUTO_LAND_AFTER {
            self.flying = false;
            self.actions.push("landed by itself".into());
        }
        self.busy_until.take_if(|until| *until <= Instant::now()).map(|_| "ok")
    }
}

impl Drop for Drone {
    fn drop(&mut self) {
        self.stop();
    }
}
