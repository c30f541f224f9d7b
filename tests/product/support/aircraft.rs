//! Counterparts for PX4, ArduCopter and the Bebop. They move only after a take-off.

use super::Peer;

pub struct Aircraft {
    /// How a mapping names it.
    pub output: String,
    pub peer: Peer,
}

impl Aircraft {
    /// `autopilot` is `px4` or `ardupilot`, and `link` the kind of address that Sinew is to use.
    /// `udpin` takes port 14550, and so needs a network of its own.
    pub fn mavlink(autopilot: &str, link: &str) -> Self {
        Self::start("Mavlink", Peer::start("mavlink_vehicle.py", &[autopilot, link]))
    }

    pub fn bebop() -> Self {
        Self::start("Bebop", Peer::start("bebop.py", &[]))
    }

    fn start(kind: &str, peer: Peer) -> Self {
        peer.log.wait_for(&["address ", "ready"]);
        let address = peer.log.entries()[0].replace("address ", "");
        Self { output: format!(r#"{kind}(address: "{address}")"#), peer }
    }

    /// Gives it one of the orders that its script lists, and waits until that has taken effect.
    pub fn instruct(&mut self, instruction: &str) {
        let confirmation = format!("told {instruction}");
        let times = self.peer.log.count(&confirmation) + 1;
        self.peer.send_line(instruction);
        self.peer.log.wait_for(&vec![&*confirmation; times]);
    }
}
