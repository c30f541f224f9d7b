//! ROS 2, through ros2-client, which speaks DDS itself.

mod readers;
mod session;

use std::env;
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use session::Session;

use super::Device;
use super::ros::{Node, Robot, Topics, Twist};
use crate::command::LAST_DOMAIN;

const RETRY_PERIOD: Duration = Duration::from_secs(2);

pub fn open(topics: Topics, domain: Option<u16>) -> Result<Box<dyn Device>> {
    let domain = domain.map_or_else(|| read_domain(&variable("ROS_DOMAIN_ID")), Ok)?;
    let local = variable("ROS_LOCALHOST_ONLY") == "1"
        || matches!(variable("ROS_AUTOMATIC_DISCOVERY_RANGE").as_str(), "LOCALHOST" | "OFF");
    let (report, attempts) = channel();
    let join = move || {
        loop {
            let attempt = Session::join(&topics, domain, local).map_err(|error| {
                format!("cannot join ROS 2 domain {domain} ({error}); check that the network is up")
            });
            let joined = attempt.is_ok();
            if report.send(attempt).is_err() || joined {
                return;
            }
            thread::sleep(RETRY_PERIOD);
        }
    };
    thread::Builder::new().name("ros2".into()).spawn(join).context("cannot start a thread")?;
    let session = Err(format!("still joining ROS 2 domain {domain}"));
    Ok(Box::new(Robot::new(Ros2 { attempts, session }, Instant::now())))
}

fn variable(name: &str) -> String {
    env::var_os(name).unwrap_or_default().to_string_lossy().trim().into()
}

fn read_domain(text: &str) -> Result<u16> {
    let domain = if text.is_empty() { Some(0) } else { text.parse().ok() };
    (domain.filter(|domain| *domain <= LAST_DOMAIN))
        .with_context(|| format!("ROS_DOMAIN_ID is `{text}`; set it to a number from 0 to {LAST_DOMAIN}"))
}

struct Ros2 {
    attempts: Receiver<Result<Session, String>>,
    /// Or why there is none yet.
    session: Result<Session, String>,
}

impl Node for Ros2 {
    fn publish_velocity(&mut self, twist: Twist) {
        if let Ok(session) = &self.session {
            session.publish_velocity(twist);
        }
    }

    fn publish_gesture(&mut self, name: &str) {
        if let Ok(session) = &self.session {
            session.publish_gesture(name);
        }
    }

    fn reach(&mut self) -> Result<String, String> {
        if let Ok(attempt) = self.attempts.try_recv() {
            self.session = attempt;
        }
        self.session.as_mut().map_err(|cause| cause.clone())?.reach()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_domain_that_cannot_be_read_is_not_taken_for_the_default() {
        let read = ["", "42", "233", "-1", "robot"].map(|text| read_domain(text).ok());
        assert_eq!(read, [Some(0), Some(42), None, None, None]);
    }
}
