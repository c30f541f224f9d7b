//! A flight, from arming to landing. Sinew changes a vehicle's mode only to take off and to land,
//! and lets go as soon as anyone else changes it.

mod take_off;

use std::time::{Duration, Instant};

use mavlink::dialects::common::{COMMAND_ACK_DATA, MavMessage};

use super::autopilot::{Autopilot, Mode, Operation};
use super::hover::Hover;
use super::request::Request;
use super::vehicle::Vehicle;
use crate::model::command::{Command, Velocity};
use crate::model::planted_bugs::Bug;

const SETPOINT_EVERY: Duration = Duration::from_millis(100);
/// How long after a takeover an order that was already sent may still change the mode.
const MAX_COMMAND_DELAY: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
enum Phase {
    /// The vehicle is not Sinew's to land.
    Watching,
    /// One of the orders that lead from the ground to steering.
    Starting(Request),
    /// No setpoint is sent: even a zero would end ArduCopter's take-off.
    Climbing {
        until: Instant,
        has_lifted: bool,
    },
    Steering,
    Landing(Request),
}

pub struct FlightControl {
    height: f32,
    phase: Phase,
    /// The modes that Sinew's orders lead to, which the vehicle has yet to show.
    expected: Vec<Mode>,
    /// When a takeover was heard of while Sinew's order to enter the steering mode was still to take effect.
    raced_takeover_at: Option<Instant>,
    /// It has entered Hold during its climb, and no altitude has come since.
    has_stopped_climbing: bool,
    velocity: Velocity,
    setpoint_at: Instant,
    hover: Hover,
    /// Zero setpoints are flowing, without which PX4's pilot could not hand it over.
    sends_idle_setpoints: bool,
    cut: Option<Request>,
    fault: Option<String>,
    /// A landing was asked for, and its pilot or a failsafe has kept it from happening.
    pub is_landing_overridden: bool,
}

impl FlightControl {
    pub fn new(height: f32, now: Instant) -> Self {
        Self {
            height,
            phase: Phase::Watching,
            expected: Vec::new(),
            raced_takeover_at: None,
            has_stopped_climbing: false,
            velocity: Velocity::default(),
            setpoint_at: now,
            hover: Hover::default(),
            sends_idle_setpoints: false,
            cut: None,
            fault: None,
            is_landing_overridden: false,
        }
    }

    pub fn handle(&mut self, command: &Command, vehicle: &Vehicle, now: Instant) {
        let can_start = !vehicle.is_silent(now) && !vehicle.in_failsafe && self.cut.is_none();
        match (command, self.phase) {
            (Command::Land, _) if self.is_overridden(vehicle) => {
                self.is_landing_overridden = vehicle.mode != Mode::Land
            }
            _ if self.is_overridden(vehicle) => {}
            _ if command.is_standstill() => self.stop(now),
            (Command::Move(velocity), Phase::Watching)
                if can_start
                    && vehicle.armed
                    && vehicle.is_airborne()
                    && *velocity != Velocity::default() =>
            {
                (self.phase, self.velocity, self.fault) = (Phase::Steering, *velocity, None);
            }
            (Command::Move(_), Phase::Watching | Phase::Landing(_)) => {}
            (Command::Move(velocity), _) if can_start => self.velocity = *velocity,
            (Command::Stop, _) if self.is_starting_on_ground(vehicle) && !Bug::ArmsAfterStop.is_planted() => {
                self.land(vehicle, now)
            }
            (Command::Stop, _) => self.stop(now),
            (Command::TakeOff, Phase::Watching | Phase::Steering) if can_start && !vehicle.is_airborne() => {
                (self.velocity, self.fault) = (Velocity::default(), None);
                self.phase = Phase::Starting(self.request(Operation::Prepare, vehicle, now));
            }
            (Command::Land, Phase::Watching) if vehicle.is_airborne() => {
                self.fault =
                    Some("was not launched or steered by Sinew, so it flies on; steer it first".into());
            }
            (Command::Land, _) => self.land(vehicle, now),
            (Command::CutMotors, _) => {
                self.cut = Some(Request::new(Operation::CutMotors, now));
                // In case it refuses.
                self.land(vehicle, now);
            }
            _ => {}
        }
    }

    pub fn on_ack(&mut self, ack: &COMMAND_ACK_DATA, now: Instant) {
        if let Phase::Starting(request) | Phase::Landing(request) = &mut self.phase {
            request.receive(ack, now);
        }
        if let Some(cut) = &mut self.cut {
            cut.receive(ack, now);
        }
    }

    pub fn on_mode_change(&mut self, vehicle: &Vehicle) {
        match self.expected.iter().position(|mode| *mode == vehicle.mode) {
            Some(at) => {
                self.has_stopped_climbing =
                    vehicle.mode == Mode::Hold && matches!(self.phase, Phase::Climbing { .. });
                self.expected.drain(..=at);
                self.fault.take_if(|_| vehicle.mode == Mode::Steering);
            }
            None if vehicle.mode == Mode::Steering && vehicle.armed && self.raced_takeover_at.is_some() => {
                self.resume_control(vehicle)
            }
            None => self.yield_control(vehicle),
        }
    }

    /// PX4 enters Hold by itself at the top of its climb. Only a fresh altitude tells that from its pilot's doing.
    pub fn on_altitude(&mut self, vehicle: &Vehicle) {
        let is_climbing = matches!(self.phase, Phase::Climbing { .. });
        if std::mem::take(&mut self.has_stopped_climbing) && is_climbing && !self.is_nearly_up(vehicle) {
            self.yield_control(vehicle);
        }
    }

    /// Somebody else has changed the mode.
    fn yield_control(&mut self, vehicle: &Vehicle) {
        if matches!(self.phase, Phase::Starting(_) | Phase::Climbing { .. }) && !vehicle.is_airborne() {
            self.fault = Some("did not take off, because its mode was changed".into());
        }
        self.is_landing_overridden |= matches!(self.phase, Phase::Landing(_));
        if vehicle.is_airborne() && self.expected.contains(&Mode::Steering) {
            self.raced_takeover_at = Some(vehicle.heartbeat_at);
        }
        self.release_control();
    }

    /// Sinew's own late order has taken the vehicle from its pilot, so nobody else would land it.
    fn resume_control(&mut self, vehicle: &Vehicle) {
        (self.phase, self.raced_takeover_at) = (Phase::Steering, None);
        if self.is_landing_overridden {
            self.land(vehicle, vehicle.heartbeat_at);
        }
    }

    /// After a landing, that can come just as the next take-off begins.
    pub fn on_disarmed(&mut self) {
        if !matches!(
            self.phase,
            Phase::Starting(Request { operation: Operation::Prepare | Operation::Arm, .. })
        ) {
            self.release_control();
        }
    }

    fn release_control(&mut self) {
        (self.phase, self.velocity) = (Phase::Watching, Velocity::default());
        self.expected.clear();
    }

    /// Everything that is due, in the order to send it.
    pub fn messages(&mut self, vehicle: &Vehicle, now: Instant) -> Vec<MavMessage> {
        if vehicle.is_silent(now) || vehicle.in_failsafe {
            self.velocity = Velocity::default();
        }
        self.is_landing_overridden &= self.is_overridden(vehicle) && vehicle.mode != Mode::Land;
        self.raced_takeover_at
            .take_if(|at| *at + MAX_COMMAND_DELAY <= vehicle.heartbeat_at || !vehicle.is_airborne());
        self.advance(vehicle, now);
        if let Some(cut) = self.cut.take_if(|cut| cut.answer.is_some() || cut.is_overdue(now))
            && !cut.is_accepted()
        {
            self.fault = cut.failure(now);
        }
        let cut = self.cut.as_mut().and_then(|cut| cut.due(vehicle, now));
        let is_streaming = self.update_streaming(vehicle, now);
        let velocity =
            if matches!(self.phase, Phase::Steering) { self.velocity } else { Velocity::default() };
        let hovers = is_streaming && vehicle.mode == Mode::Steering && velocity == Velocity::default();
        let point = self.hover.point(hovers, vehicle, now);
        let setpoint = (is_streaming && self.setpoint_at <= now).then(|| {
            self.setpoint_at = now + SETPOINT_EVERY;
            point.map_or_else(|| vehicle.setpoint(velocity), |point| vehicle.position_setpoint(point))
        });
        let operation = match &mut self.phase {
            Phase::Landing(_) if vehicle.mode == Mode::Land => None,
            // A pilot may take over unseen, so a late landing waits for a heartbeat.
            Phase::Landing(request) if vehicle.is_silent(now) && request.is_overdue(now) => None,
            Phase::Starting(request) | Phase::Landing(request) => request.due(vehicle, now),
            _ => None,
        };
        [cut, setpoint, operation].into_iter().flatten().collect()
    }

    /// Whether it is in the air under somebody else's control.
    pub fn is_overridden(&self, vehicle: &Vehicle) -> bool {
        let is_flown = vehicle.armed && vehicle.is_airborne();
        is_flown && matches!(self.phase, Phase::Watching) && vehicle.mode != Mode::Steering
    }

    /// Whether Sinew has launched or steered it, and has not let go.
    pub fn is_in_control(&self, vehicle: &Vehicle) -> bool {
        !matches!(self.phase, Phase::Watching) && vehicle.armed && vehicle.is_airborne()
    }

    /// What has gone wrong, in words that follow "the vehicle".
    pub fn fault(&self, vehicle: &Vehicle, now: Instant) -> Option<String> {
        let landing = match self.phase {
            Phase::Landing(request) if vehicle.is_airborne() && vehicle.mode != Mode::Land => {
                request.failure(now)
            }
            _ => None,
        };
        landing.or_else(|| self.fault.clone())
    }

    pub fn is_settled(&self, vehicle: &Vehicle) -> bool {
        self.cut.is_none()
            && match self.phase {
                Phase::Watching => true,
                Phase::Landing(request) => request.is_accepted() || vehicle.mode == Mode::Land,
                _ => false,
            }
    }

    fn advance(&mut self, vehicle: &Vehicle, now: Instant) {
        match self.phase {
            Phase::Starting(request) => self.advance_start(request, vehicle, now),
            Phase::Climbing { .. } if vehicle.is_silent(now) => {}
            Phase::Climbing { until, has_lifted } => self.advance_climb(until, has_lifted, vehicle, now),
            Phase::Landing(request) => {
                let is_confirmed = vehicle.mode == Mode::Land;
                // An older heartbeat may be from before it armed.
                let is_disarmed = !vehicle.armed && request.is_overdue(vehicle.heartbeat_at);
                if !vehicle.is_airborne() && (is_confirmed || is_disarmed) {
                    self.release_control();
                }
            }
            Phase::Watching | Phase::Steering => {}
        }
    }

    fn update_streaming(&mut self, vehicle: &Vehicle, now: Instant) -> bool {
        let is_px4 = vehicle.autopilot == Autopilot::Px4;
        // Any setpoint ends PX4's failsafe for a lost link, which a silent one may be in.
        if is_px4 && (vehicle.in_failsafe || vehicle.is_silent(now)) {
            self.sends_idle_setpoints = false;
            return false;
        }
        // One that is found in OFFBOARD has another program's setpoints, until Sinew steers it.
        self.sends_idle_setpoints =
            is_px4 && vehicle.is_airborne() && (self.sends_idle_setpoints || vehicle.mode != Mode::Steering);
        match self.phase {
            Phase::Watching => self.sends_idle_setpoints,
            Phase::Starting(request) => request.operation == Operation::Steer,
            Phase::Climbing { .. } => false,
            Phase::Steering => true,
            Phase::Landing(_) => vehicle.mode == Mode::Steering && vehicle.is_airborne(),
        }
    }

    fn stop(&mut self, now: Instant) {
        (self.velocity, self.setpoint_at) = (Velocity::default(), now);
    }

    fn land(&mut self, vehicle: &Vehicle, now: Instant) {
        self.stop(now);
        match self.phase {
            Phase::Watching => self.release_control(),
            Phase::Starting(Request { operation: Operation::Prepare, .. }) if !vehicle.armed => {
                self.release_control()
            }
            Phase::Landing(_) if vehicle.mode == Mode::Land => {}
            // On the ground, landing is how it comes to disarm with no risk of doing so in the air.
            _ => self.phase = Phase::Landing(self.request(Operation::Land, vehicle, now)),
        }
    }

    fn request(&mut self, operation: Operation, vehicle: &Vehicle, send_at: Instant) -> Request {
        let modes = vehicle.autopilot.modes_after(operation);
        if *modes != [vehicle.mode] && !self.expected.ends_with(modes) {
            self.expected.extend(modes);
        }
        Request::new(operation, send_at)
    }
}
