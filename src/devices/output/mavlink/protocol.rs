//! Picks the vehicle from the systems on the link, and keeps the link alive. It does no I/O and reads no
//! clock.

use std::time::{Duration, Instant};

use mavlink::MavHeader;
use mavlink::dialects::common::{HEARTBEAT_DATA, MavAutopilot, MavMessage, MavModeFlag, MavState, MavType};
use tracing::{Level, debug, enabled, info};

use super::autopilot::Autopilot;
use super::control::FlightControl;
use super::vehicle::{AUTOPILOT, SILENT_AFTER, Vehicle};
use crate::model::command::Command;
use crate::model::status::{OutputStatus, Telemetry};

const HEARTBEAT_EVERY: Duration = Duration::from_secs(1);
/// How long to wait before reporting a fault. The `STATUSTEXT` that explains a refusal may come after it.
const REASON_WAIT: Duration = Duration::from_millis(500);
/// How long closing waits for a landing to begin. ArduCopter would hover on without one.
pub const LANDING_TIME: Duration = Duration::from_secs(10);
/// A message is out of order if its sequence number is at most `REORDER_WINDOW` behind the newest, and it
/// arrives within `REORDER_TIME` of that one.
const REORDER_WINDOW: u8 = 64;
const REORDER_TIME: Duration = Duration::from_millis(500);
/// How many senders have their first heartbeat logged.
const MAX_LOGGED_SENDERS: usize = 64;

/// The state of the link and the vehicle, from which the output's status is made.
#[derive(Clone, Debug, PartialEq)]
pub enum Health {
    Unknown,
    Silent,
    Unsupported,
    Ready(Autopilot),
    SinewFlying(Autopilot),
    PilotFlying(Autopilot),
    /// The pilot or a failsafe has control, and that has prevented a landing.
    LandingOverridden(Autopilot),
    Fault(String),
}

impl Health {
    /// Returns the status to show for the vehicle at `address`.
    pub fn describe(&self, address: &str) -> Option<OutputStatus> {
        let overridden = |autopilot: &Autopilot| {
            let mode = autopilot.steering_mode_name();
            format!(
                "its pilot or a failsafe has control, so Sinew leaves it alone; select {mode} mode to hand it over"
            )
        };
        Some(match self {
            Self::Unknown => return None,
            Self::Silent => OutputStatus::Lost(format!(
                "no vehicle's heartbeat at {address}; start the vehicle or its simulator, and check the address"
            )),
            Self::Unsupported => OutputStatus::Lost(format!(
                "the vehicle at {address} is not a multicopter with PX4 or ArduCopter, so Sinew leaves it alone"
            )),
            Self::Ready(autopilot) => OutputStatus::Ready(format!("{autopilot} at {address}")),
            Self::SinewFlying(autopilot) => OutputStatus::Ready(format!(
                "{autopilot} at {address} is in the air; centre the transmitter's throttle now, or a takeover will drop it, and take over in {} mode",
                autopilot.takeover_mode_name()
            )),
            Self::PilotFlying(autopilot) => OutputStatus::Lost(overridden(autopilot)),
            Self::LandingOverridden(autopilot) => OutputStatus::Lost(format!(
                "Sinew did not land it, and it is still flying: {}",
                overridden(autopilot)
            )),
            Self::Fault(fault) => OutputStatus::Trouble(fault.clone()),
        })
    }
}

struct Fault {
    /// What went wrong, in words that follow "the vehicle".
    summary: String,
    since: Instant,
    /// The message for the user, with the vehicle's warnings. `None` until `REASON_WAIT` has passed.
    full_text: Option<String>,
}

/// Turns commands and received messages into the messages for one vehicle.
pub struct Protocol {
    /// The id of the system to fly, if the user chose one.
    system: Option<u8>,
    /// The first supported vehicle that sent a heartbeat. No other ever replaces it.
    vehicle: Option<Vehicle>,
    saw_unsupported: bool,
    /// The system and component ids whose first heartbeat has been logged.
    logged_senders: Vec<(u32, u8)>,
    /// The sequence number of the vehicle's newest message, and when that came.
    newest: Option<(u8, Instant)>,
    control: FlightControl,
    fault: Option<Fault>,
    opened_at: Instant,
    heartbeat_at: Instant,
}

impl Protocol {
    pub fn new(take_off_height: f32, system: Option<u8>, now: Instant) -> Self {
        Self {
            system,
            vehicle: None,
            saw_unsupported: false,
            logged_senders: Vec::new(),
            newest: None,
            control: FlightControl::new(take_off_height, now),
            fault: None,
            opened_at: now,
            heartbeat_at: now,
        }
    }

    pub fn handle(&mut self, command: &Command, now: Instant) {
        if let Some(vehicle) = &self.vehicle {
            self.control.handle(command, vehicle, now);
        } else if matches!(command, Command::TakeOff | Command::Land | Command::CutMotors) {
            info!(command = command.log_name(), "ignored: no vehicle has been found");
        }
    }

    /// Takes a message from any system, and returns whether it came from the vehicle.
    pub fn receive(&mut self, header: MavHeader, message: &MavMessage, now: Instant) -> bool {
        self.log_first_heartbeat(header, message);
        let Ok(system) = u8::try_from(header.system_id) else { return false };
        if header.component_id != AUTOPILOT || self.system.is_some_and(|wanted| wanted != system) {
            return false;
        }
        if let MavMessage::HEARTBEAT(heartbeat) = message {
            if heartbeat.autopilot == MavAutopilot::MAV_AUTOPILOT_INVALID
                || heartbeat.mavtype == MavType::MAV_TYPE_GCS
            {
                return false;
            }
            match Autopilot::of(heartbeat) {
                None => self.saw_unsupported = true,
                Some(autopilot) if self.vehicle.is_none() => {
                    info!(system, %autopilot, "found the vehicle");
                    (self.vehicle, self.heartbeat_at) = (Some(Vehicle::new(system, autopilot, now)), now);
                }
                Some(_) => {}
            }
        }
        let Some(vehicle) = self.vehicle.as_mut().filter(|vehicle| vehicle.system == system) else {
            return false;
        };
        let (mode, was_armed) = (vehicle.mode, vehicle.armed);
        // Ignore the state in an out-of-order message: an old heartbeat would look like a pilot changing the
        // mode back.
        let is_out_of_order = self.newest.is_some_and(|(newest, at)| {
            (1..=REORDER_WINDOW).contains(&newest.wrapping_sub(header.sequence)) && now < at + REORDER_TIME
        });
        if !is_out_of_order {
            self.newest = Some((header.sequence, now));
            vehicle.receive(message, now);
        } else {
            debug!(sequence = header.sequence, "received a message out of order");
        }
        match message {
            MavMessage::COMMAND_ACK(ack) => {
                debug!(command = ?ack.command, result = ?ack.result, "acknowledged");
                self.control.on_ack(ack, now);
            }
            MavMessage::GLOBAL_POSITION_INT(_) if !is_out_of_order => self.control.on_altitude(vehicle),
            _ => {}
        }
        if vehicle.mode != mode {
            self.control.on_mode_change(vehicle);
        }
        if was_armed && !vehicle.armed {
            self.control.on_disarmed();
        }
        true
    }

    /// Returns the messages that are due, in the order to send them.
    pub fn messages(&mut self, now: Instant) -> Vec<MavMessage> {
        let mut messages =
            self.vehicle.as_ref().map(|vehicle| self.control.messages(vehicle, now)).unwrap_or_default();
        if self.heartbeat_at <= now {
            self.heartbeat_at = now + HEARTBEAT_EVERY;
            messages.push(MavMessage::HEARTBEAT(HEARTBEAT_DATA {
                mavtype: MavType::MAV_TYPE_GCS,
                autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
                system_status: MavState::MAV_STATE_ACTIVE,
                base_mode: MavModeFlag::empty(),
                ..Default::default()
            }));
            messages.extend(self.vehicle.iter().flat_map(|vehicle| vehicle.missing_reports(now)));
        }
        self.explain_fault(now);
        messages
    }

    pub fn health(&self, now: Instant) -> Health {
        match &self.vehicle {
            None if self.saw_unsupported => Health::Unsupported,
            None if now < self.opened_at + SILENT_AFTER => Health::Unknown,
            Some(vehicle) if !vehicle.is_silent(now) => {
                match self.fault.as_ref().and_then(|fault| fault.full_text.clone()) {
                    _ if self.control.is_landing_overridden => Health::LandingOverridden(vehicle.autopilot),
                    _ if self.control.is_overridden(vehicle) || vehicle.in_failsafe => {
                        Health::PilotFlying(vehicle.autopilot)
                    }
                    Some(fault) => Health::Fault(fault),
                    None if self.control.is_in_control(vehicle) => Health::SinewFlying(vehicle.autopilot),
                    None => Health::Ready(vehicle.autopilot),
                }
            }
            _ => Health::Silent,
        }
    }

    pub fn telemetry(&self) -> Telemetry {
        let read = |vehicle: &Vehicle| Telemetry {
            battery_percent: vehicle.battery_percent,
            flight: vehicle.flight,
        };
        self.vehicle.as_ref().map(read).unwrap_or_default()
    }

    pub fn is_settled(&self) -> bool {
        self.vehicle.as_ref().is_none_or(|vehicle| self.control.is_settled(vehicle))
    }

    /// Logs each sender's first heartbeat, which shows why it was or was not taken for the vehicle.
    fn log_first_heartbeat(&mut self, header: MavHeader, message: &MavMessage) {
        let sender @ (system, component) = (header.system_id, header.component_id);
        if let MavMessage::HEARTBEAT(heartbeat) = message
            && enabled!(Level::INFO)
            && self.logged_senders.len() < MAX_LOGGED_SENDERS
            && !self.logged_senders.contains(&sender)
        {
            self.logged_senders.push(sender);
            info!(system, component, wanted_system = self.system, "first heartbeat: {heartbeat:?}");
        }
    }

    fn explain_fault(&mut self, now: Instant) {
        let Some(vehicle) = &self.vehicle else { return };
        let summary = self.control.fault(vehicle, now);
        if summary.as_ref() != self.fault.as_ref().map(|fault| &fault.summary) {
            self.fault = summary.map(|summary| Fault { summary, since: now, full_text: None });
        }
        if let Some(Fault { summary, since, full_text: full_text @ None }) = &mut self.fault
            && *since + REASON_WAIT <= now
        {
            let quoted: String =
                vehicle.warnings(now).iter().map(|text| format!("; it says \"{text}\"")).collect();
            *full_text = Some(format!("the vehicle {summary}{quoted}"));
        }
    }
}

#[cfg(test)]
mod tests;
