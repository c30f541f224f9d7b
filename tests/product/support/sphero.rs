//! Stand-ins for Spheros, behind real BlueZ. They need [`super::in_virtual_machine`].

use super::{BlueZ, Peer};

pub struct Spheros {
    _bluez: BlueZ,
    /// The process that runs all the robots. Its log has the actions of every one.
    pub peer: Peer,
}

impl Spheros {
    /// Starts a robot for each name. A name's prefix decides the model.
    pub fn start(names: &[&str]) -> Self {
        let peer = Peer::start("spheros.py", names);
        peer.log.wait_for(&["ready"]);
        Self { _bluez: BlueZ::start(), peer }
    }

    /// Returns the named robot's entry for a mapping's `outputs`.
    pub fn output(name: &str) -> String {
        format!("Sphero(name: {name:?})")
    }
}
