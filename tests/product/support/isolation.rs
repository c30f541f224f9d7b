//! Runs a test again in isolation: in a network with only loopback, or in a virtual machine.

use std::process::Command;
use std::sync::{Mutex, PoisonError};
use std::{env, thread};

use super::{checkout, python};

const INSIDE: &str = "SINEW_TEST_INSIDE";
const EMULATED: &str = "SINEW_TEST_EMULATED";

/// Runs `test` in a network with only loopback. Use it for outputs that find peers by multicast, or that send
/// to a real robot's address by default. uinput is hidden too, so no key can reach the desktop of whoever
/// runs the tests.
pub fn in_own_network(test: impl FnOnce()) {
    // An X server in here cannot see which display numbers are taken, and would replace another's socket, so
    // it gets its own socket folder.
    let set_up = r#"{ [ ! -e /dev/uinput ] || mount --bind /dev/null /dev/uinput; } &&
        mkdir -p -m 1777 /tmp/.X11-unix && mount -t tmpfs none /tmp/.X11-unix &&
        ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@""#;
    rerun(
        Command::new("unshare").args(["--map-root-user", "--net", "--mount", "sh", "-c", set_up, "sh"]),
        test,
    );
}

/// Runs `test` in a virtual machine with uinput and Bluetooth. The machine has no network, and only its
/// temporary folder is writable.
pub fn in_virtual_machine(test: impl FnOnce()) {
    // Emulation takes every core, so two at once would starve each other.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    rerun(Command::new(checkout().join("tools/vm-run")).args(["env", &format!("{EMULATED}=1")]), test);
}

pub fn is_emulated() -> bool {
    env::var_os(EMULATED).is_some()
}

fn rerun(launcher: &mut Command, test: impl FnOnce()) {
    if env::var_os(INSIDE).is_some() {
        return test();
    }
    let name = thread::current().name().unwrap().to_owned();
    launcher.args(["env", &format!("{INSIDE}=1"), &format!("SINEW_TEST_PYTHON={}", python().display())]);
    launcher.arg(env::current_exe().unwrap()).args(["--exact", &name, "--nocapture"]);
    let output = launcher
        .output()
        .unwrap_or_else(|error| panic!("cannot start {launcher:?} ({error}); run tools/test"));
    let printed = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && printed.contains(" 1 passed"), "{printed}");
}
