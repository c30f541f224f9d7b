//! Multicopters that run PX4 or ArduCopter, over MAVLink.

mod autopilot;
mod framing;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod pilot;
mod protocol;
mod request;
mod transport;
mod vehicle;

use std::time::{Duration, Instant};

use anyhow::Result;
use framing::Framing;
use protocol::{Health, Protocol};
use transport::Transport;

use super::redial::Redial;
use super::{Device, News, Telemetry};
use crate::command::{Command, Endpoint};

const BEAT: Duration = Duration::from_millis(25);
/// So that a flood cannot keep a stop waiting.
const READS_AT_A_TIME: usize = 64;

pub struct Mavlink {
    address: String,
    redial: Redial<Transport>,
    transport: Option<Transport>,
    framing: Framing,
    protocol: Protocol,
    status: Option<News>,
}

impl Mavlink {
    pub fn open(address: &str, take_off_height: f32, system: Option<u8>) -> Result<Self> {
        let endpoint = Endpoint::parse(address)?;
        Ok(Self {
            address: address.into(),
            redial: Redial::new(move || Transport::open(&endpoint)),
            transport: None,
            framing: Framing::default(),
            protocol: Protocol::new(take_off_height, system, Instant::now()),
            status: None,
        })
    }

    fn listen(&mut self, now: Instant) {
        let Some(transport) = &mut self.transport else { return };
        let mut buffer = [0; 4096];
        for _ in 0..READS_AT_A_TIME {
            match transport.receive(&mut buffer, now) {
                Ok(Some((bytes, sender))) => {
                    for (header, message) in self.framing.decode(bytes, sender) {
                        if self.protocol.hear(header, &message, now) {
                            transport.answer(sender);
                        }
                    }
                }
                Ok(None) => return,
                Err(_) => return self.transport = None,
            }
        }
    }

    fn describe(&self, now: Instant) -> Option<News> {
        let address = &self.address;
        Some(match self.protocol.health(now) {
            Health::Unknown => return None,
            Health::Silent => News::Lost(self.redial.failure.clone().unwrap_or_else(|| {
                format!("no vehicle's heartbeat at {address}; start the vehicle or its simulator, and check the address")
            })),
            Health::Unsupported => News::Lost(format!(
                "the vehicle at {address} is not a multicopter with PX4 or ArduCopter, so Sinew leaves it alone"
            )),
            Health::Ready(autopilot) => News::Ready(format!("{autopilot} at {address}")),
            Health::PilotFlying(autopilot) => News::Lost(format!(
                "its pilot or a failsafe has control, so Sinew leaves it alone; select {} mode to hand it over",
                autopilot.steering_mode_name()
            )),
            Health::Fault(fault) => News::Trouble(fault),
        })
    }
}

impl Device for Mavlink {
    fn obey(&mut self, command: Command, now: Instant) {
        // The pilot may have just taken over.
        self.listen(now);
        self.protocol.obey(&command, now);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        if self.transport.is_none() {
            self.transport = self.redial.poll(now);
        }
        self.listen(now);
        for message in self.protocol.messages(now) {
            self.transport.take_if(|transport| transport.send(&self.framing.encode(&message)).is_err());
        }
        self.status = self.describe(now);
        Some(now + BEAT)
    }

    fn status(&self) -> Option<&News> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        self.protocol.telemetry()
    }

    fn is_settled(&self) -> bool {
        self.protocol.is_settled()
    }
}
