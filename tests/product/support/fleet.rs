//! Every output in one mapping, each with its counterpart.

use std::net::UdpSocket;
use std::thread;
use std::time::{Duration, Instant};

use super::{
    Aircraft, Arm, Desktop, Drone, Log, PATIENT, RosRover, Run, Spheros, eventually, game, in_own_network,
    in_virtual_machine, kernel_input,
};

/// What an output with nothing pressed or moving is said to be doing.
pub const AT_REST: &str = "velocity 0 0 0 0";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Keys,
    /// It is told what the keys do.
    Listener,
    Pad,
    Rover,
    Drone,
}

/// An output's name, its kind, how a mapping writes it, and how to watch it once it is open.
pub struct Member<'a>(&'static str, Kind, &'a str, &'a dyn Fn() -> Log);

/// The outputs that need nothing of the kernel but a network.
pub fn with_networked_outputs(test: impl FnOnce(&[Member], Option<&Desktop>)) {
    in_own_network(|| {
        let (desktop, (listener, told), tello) = (Desktop::start(), listener(), Drone::slow(2));
        let [px4, copter] = ["px4", "ardupilot"].map(|autopilot| Aircraft::mavlink(autopilot, "udpout"));
        let (bebop, ros1, ros2) = (Aircraft::bebop(), RosRover::ros1(), RosRover::ros2());
        test(
            &[
                Member("keys", Kind::Keys, "Keyboard", &|| desktop.input.clone()),
                Member("listener", Kind::Listener, &listener, &|| told.clone()),
                Member("tello", Kind::Drone, &tello.output(), &|| tello.acts.clone()),
                Member("bebop", Kind::Drone, &bebop.output, &|| bebop.peer.log.clone()),
                Member("px4", Kind::Drone, &px4.output, &|| px4.peer.log.clone()),
                Member("copter", Kind::Drone, &copter.output, &|| copter.peer.log.clone()),
                Member("ros1", Kind::Rover, ros1.output, &|| ros1.log.clone()),
                Member("ros2", Kind::Rover, ros2.output, &|| ros2.log.clone()),
            ],
            Some(&desktop),
        );
    });
}

/// The outputs that need uinput or Bluetooth, for up to five runs.
pub fn with_kernel_outputs(test: impl FnOnce(&[Member], Option<&Desktop>)) {
    in_virtual_machine(|| {
        // A robot for each run: the emulated adapter does not free one when Sinew disconnects.
        let spheros = Spheros::start(&["SB-0001", "SB-0002", "SB-0003", "SB-0004", "SB-0005"]);
        test(
            &[
                Member("keys", Kind::Keys, "UinputKeyboard", &|| kernel_input("Sinew keyboard and mouse")),
                Member("pad", Kind::Pad, "Gamepad", &game),
                Member("sphero", Kind::Rover, "Sphero()", &|| spheros.peer.log.clone()),
            ],
            None,
        );
    });
}

/// A `Udp` output, and `+` or `-` for each press or release that it is told of.
fn listener() -> (String, Log) {
    let (socket, log) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Log::default());
    let (output, told) = (format!(r#"Udp(address: "{}")"#, socket.local_addr().unwrap()), log.clone());
    thread::spawn(move || {
        let mut buffer = [0; 1024];
        while let Ok(length) = socket.recv(&mut buffer) {
            let event: serde_json::Value = serde_json::from_slice(&buffer[..length]).unwrap();
            match event["action"].as_str() {
                Some("press") => told.push("+".into()),
                Some("release") => told.push("-".into()),
                _ => {}
            }
        }
    });
    (output, log)
}

/// A run in which `rotate_ccw` wakes and sleeps, and `rotate_cw` sets every output going for good.
pub struct Fleet<'a> {
    pub run: Run,
    pub arm: Arm,
    members: &'a [Member<'a>],
    logs: Vec<Log>,
}

impl<'a> Fleet<'a> {
    /// `velocity` is as in a `Move`.
    pub fn start(members: &'a [Member], desktop: Option<&Desktop>, velocity: &str) -> Self {
        let arm = Arm::start();
        let run = Run::start(&mapping(members, velocity), &arm.source, desktop);
        let watch = |Member(name, _, _, watch): &Member| {
            run.events.wait_for(&[&format!(r#""output":"{name}","ok":true"#)]);
            watch()
        };
        Self { logs: members.iter().map(watch).collect(), run, arm, members }
    }

    pub fn reload(&self, velocity: &str) {
        self.run.reload(&mapping(self.members, velocity));
    }

    /// A stall makes a device stop by itself, as it should, so this tries until all are going at once.
    #[track_caller]
    pub fn set_going(&self, velocity: &str) {
        let going = |kind| match kind {
            Kind::Keys | Kind::Listener => "2 down",
            Kind::Pad => "South LeftStickY+1.0",
            Kind::Rover | Kind::Drone => velocity,
        };
        let attempt = || {
            // Sleep undoes the last attempt.
            self.set_awake(false);
            self.set_awake(true);
            self.arm.make("rotate_cw", &self.run);
            let limit = Instant::now() + Duration::from_secs(6);
            let mut all_going = false;
            eventually(|| {
                all_going = self.others(going).is_empty();
                all_going || Instant::now() > limit
            });
            all_going
        };
        assert!(eventually(attempt), "expected {velocity}, but saw {:?}", self.others(going));
    }

    pub fn set_awake(&self, awake: bool) {
        let count = |event| self.run.events.count(&format!(r#""event":"{event}""#));
        if (count("wake") > count("sleep")) != awake {
            self.arm.make("rotate_ccw", &self.run);
        }
    }

    /// The outputs that are not doing what is expected of their kind, and what they do.
    pub fn others<'b>(&self, expected: impl Fn(Kind) -> &'b str) -> Vec<(&str, String)> {
        let all = self.members.iter().zip(&self.logs).map(|(member, log)| (member, doing(member.1, log)));
        all.filter(|(member, doing)| doing != expected(member.1)).map(|(m, doing)| (m.0, doing)).collect()
    }

    /// Each drone's name, and its every `takeoff`, `land`, `cut` and complaint so far.
    pub fn flights(&self) -> Vec<(&str, Vec<String>)> {
        let is_act =
            |line: &String| ["takeoff", "land", "cut"].contains(&&**line) || line.starts_with("wrong");
        let drones = self.members.iter().zip(&self.logs).filter(|(member, _)| member.1 == Kind::Drone);
        drones.map(|(member, log)| (member.0, log.entries().into_iter().filter(is_act).collect())).collect()
    }
}

fn doing(kind: Kind, log: &Log) -> String {
    let mut entries = log.entries().into_iter();
    let busy = match kind {
        Kind::Rover | Kind::Drone => entries.rfind(|entry| entry.starts_with("velocity")),
        _ if log.count("unplugged") > 0 => None,
        Kind::Pad => entries.next_back().filter(|touched| touched != "nothing"),
        Kind::Keys | Kind::Listener => {
            let down: i32 = entries.map(|entry| if entry.starts_with('+') { 1 } else { -1 }).sum();
            (down != 0).then(|| format!("{down} down"))
        }
    };
    busy.unwrap_or_else(|| AT_REST.into())
}

fn mapping(members: &[Member], velocity: &str) -> String {
    let (mut outputs, mut bindings) = (String::new(), String::new());
    let moves = format!("Move({velocity}, seconds: 500.0)");
    for Member(name, kind, output, _) in members {
        outputs += &format!("{name:?}: {output},\n");
        let actions: &[&str] = match kind {
            Kind::Keys => &[r#"Toggle("Space+MouseLeft")"#],
            Kind::Listener => &[],
            Kind::Pad => &[r#"Toggle("A+LeftStickUp")"#],
            Kind::Rover => &[&moves],
            Kind::Drone => &["TakeOff", &moves],
        };
        for action in actions {
            bindings += &format!("(on: \"rotate_cw\", to: {name:?}, action: {action}),\n");
        }
    }
    let wake = r#"wake: (gesture: "rotate_ccw", sleep_after_s: inf),"#;
    format!("(version: 1, {PATIENT} {wake}\noutputs: {{ {outputs} }},\nbindings: [{bindings}])")
}
