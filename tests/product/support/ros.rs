//! ROS 1 from Debian's packages, and ROS 2's DDS from Cyclone. Both need `in_own_network`.

use std::fs;
use std::net::TcpStream;
use std::process::Command;

use tempfile::TempDir;

use super::{Log, Peer, checkout, eventually};

fn assert_own_network() {
    let interfaces = fs::read_to_string("/proc/net/route").unwrap();
    assert!(interfaces.lines().skip(1).all(|route| route.starts_with("lo\t")), "use `in_own_network`");
}

/// A real `rosmaster`.
pub struct RosMaster {
    port: u16,
    process: Option<Peer>,
    /// The folder for ROS's logs.
    home: TempDir,
}

impl RosMaster {
    pub const DEFAULT_PORT: u16 = 11311;

    pub fn start(port: u16) -> Self {
        assert_own_network();
        let mut master = Self { port, process: None, home: tempfile::tempdir().unwrap() };
        master.restart();
        master
    }

    pub fn restart(&mut self) {
        self.process = None;
        let arguments = ["/usr/bin/rosmaster", "--core", "-p", &self.port.to_string()];
        self.process = Some(Peer::of(&mut self.python(&arguments)));
        assert!(
            eventually(|| TcpStream::connect(("127.0.0.1", self.port)).is_ok()),
            "rosmaster did not start"
        );
    }

    /// Returns a command for Debian's Python, the only one that has the ROS packages.
    pub fn python(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("/usr/bin/python3");
        command.arg("-uB").args(arguments).env_clear().env("ROS_IP", "127.0.0.1");
        command.env("ROS_MASTER_URI", format!("http://127.0.0.1:{}", self.port));
        command.env("ROS_HOME", self.home.path());
        command
    }

    /// Starts a subscriber to `/cmd_vel`. `kind` is `Twist` or `TwistStamped`.
    pub fn robot(&self, kind: &str) -> Peer {
        let script = checkout().join("tests/peers/ros1_robot.py");
        ready(Peer::of(&mut self.python(&[script.to_str().unwrap(), kind])))
    }
}

/// Starts a subscriber to `/cmd_vel`. `kind` is `Twist` or `TwistStamped`.
pub fn ros2_robot(kind: &str, domain: u16) -> Peer {
    assert_own_network();
    ready(Peer::start("ros2_robot.py", &[kind, &domain.to_string()]))
}

/// Starts a stand-in `diff_drive_controller` whose clock is `clock_offset_s` ahead of this computer's.
pub fn ros2_controller(clock_offset_s: i32) -> Peer {
    assert_own_network();
    ready(Peer::start("ros2_robot.py", &["TwistStamped", "0", &clock_offset_s.to_string()]))
}

fn ready(robot: Peer) -> Peer {
    robot.log.wait_for(&["ready"]);
    robot
}

/// A stand-in ROS robot, with a master if it needs one. It logs `velocity 0 0 0 0` once Sinew has found it.
pub struct RosRover {
    /// The robot's entry for a mapping's `outputs`.
    pub output: &'static str,
    pub log: Log,
    _processes: (Peer, Option<RosMaster>),
}

impl RosRover {
    pub fn ros1() -> Self {
        let master = RosMaster::start(RosMaster::DEFAULT_PORT);
        Self::of(r#"Ros1(topic: "/cmd_vel")"#, master.robot("Twist"), Some(master))
    }

    pub fn ros2() -> Self {
        Self::of(r#"Ros2(topic: "/cmd_vel")"#, ros2_robot("Twist", 0), None)
    }

    fn of(output: &'static str, robot: Peer, master: Option<RosMaster>) -> Self {
        Self { output, log: robot.log.clone(), _processes: (robot, master) }
    }
}
