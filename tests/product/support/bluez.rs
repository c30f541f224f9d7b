//! The real Bluetooth service, inside the virtual machine.

use std::process::Command;

use super::{Process, eventually};

pub struct BlueZ(#[expect(dead_code, reason = "it runs until it is dropped")] Process);

impl BlueZ {
    /// Starts bluetoothd. First start a peer built on `tests/peers/radio.py` and wait for its `ready`,
    /// because that peer provides the adapter.
    pub fn start() -> Self {
        Self(Process::start(Command::new("/usr/libexec/bluetooth/bluetoothd").arg("--nodetach"))).power(true)
    }

    pub fn power(self, on: bool) -> Self {
        let mut set = Command::new("dbus-send");
        set.args(["--system", "--print-reply", "--dest=org.bluez", "/org/bluez/hci0"]);
        set.args(["org.freedesktop.DBus.Properties.Set", "string:org.bluez.Adapter1", "string:Powered"]);
        set.arg(format!("variant:boolean:{on}"));
        assert!(eventually(|| set.output().unwrap().status.success()), "{:?}", set.output());
        self
    }
}
