//! Runs the system's own programs for small jobs, such as playing a sound.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Runs a program with no terminal, and returns whether it succeeded. It is killed if it outlasts `limit`.
pub fn run(command: &mut Command, limit: Duration) -> bool {
    #[cfg(windows)]
    {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(command, CREATE_NO_WINDOW);
    }
    let Ok(mut child) = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
    else {
        return false;
    };
    let deadline = Instant::now() + limit;
    while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(50));
    }
    drop(child.kill());
    child.wait().is_ok_and(|status| status.success())
}
