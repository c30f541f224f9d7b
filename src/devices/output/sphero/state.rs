//! The state that a Sphero's device and its protocol share.

use crate::model::command::{Command, Notice, Velocity};

/// What the user wants of the robot, and what is known of it.
#[derive(Default)]
pub struct SpheroState {
    pub velocity: Velocity,
    /// An `Aim` command is waiting to be sent.
    pub aim: bool,
    pub awake: bool,
    pub closing: bool,
    /// The robot has answered the whole handshake. Until then, moves are dropped.
    pub connected: bool,
    /// The robot has been told to move, and has not confirmed a stop since.
    pub may_be_moving: bool,
    pub battery: Option<u8>,
}

impl SpheroState {
    pub fn handle(&mut self, command: &Command) {
        match *command {
            Command::Move(velocity) if self.connected => self.velocity = velocity,
            Command::Aim if self.connected => self.aim = true,
            Command::Stop => self.velocity = Velocity::default(),
            Command::Notice(Notice::Awake(awake)) => self.awake = awake,
            _ => {}
        }
    }

    pub fn close(&mut self) {
        (self.velocity, self.awake, self.closing) = (Velocity::default(), false, true);
    }

    pub fn disconnect(&mut self) {
        (self.velocity, self.aim, self.connected) = (Velocity::default(), false, false);
    }
}
