//! Starts another Sinew that outlives this one: the background Sinew from the window, or the window from the tray.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub fn background() -> Result<()> {
    start(&["run", "--at-login"])
}

pub fn window() -> Result<()> {
    ensure!(cfg!(feature = "window"), "this Sinew was built without its window");
    start(&["open", "live"])
}

fn start(arguments: &[&str]) -> Result<()> {
    let program = std::env::current_exe().context("cannot find Sinew's own program")?;
    // Linux adds this to the name of a program whose file an upgrade has replaced.
    let replaced = program.to_str().and_then(|name| name.strip_suffix(" (deleted)")).map(PathBuf::from);
    let mut command = Command::new(replaced.unwrap_or(program));
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // In a group of its own, it does not get this terminal's Ctrl-C.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    std::os::windows::process::CommandExt::creation_flags(&mut command, DETACHED_PROCESS);
    let mut child = command.spawn().with_context(|| format!("cannot start {:?}", command.get_program()))?;
    std::thread::spawn(move || child.wait());
    Ok(())
}

#[cfg(windows)]
const DETACHED_PROCESS: u32 = 0x8;
