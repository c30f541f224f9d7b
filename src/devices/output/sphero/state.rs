//! What is wanted of the robot, and what is known of it.

use crate::model::command::{Command, Notice, Velocity};

#[derive(Default)]
pub struct SpheroState {
    pub velocity: Velocity,
    pub aim: bool,
    pub awake: bool,
    pub closing: bool,
    /// It has answered the whole greeting. Until then no move is kept.
    pub connected: bool,
    /// It has been told to move, and has not confirmed a stop since.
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
