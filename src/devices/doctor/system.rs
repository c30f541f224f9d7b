//! Gathers the facts about this computer that only a bug report needs.

use std::fs;

use anyhow::Result;

use super::facts::command_output;
use crate::devices::bluetooth;

/// Each optional fact is `None` if this system cannot supply it.
pub struct SystemFacts {
    /// Such as `Debian GNU/Linux 12 (bookworm)`.
    pub os_release: Option<String>,
    /// Such as `Linux 6.1.0`.
    pub kernel: Option<String>,
    /// A description of each Bluetooth adapter.
    pub adapters: Result<Vec<String>>,
    /// The permissions of `/dev/uinput`, as in `crw-rw----`, and the group that owns it.
    pub uinput_node: Option<(String, String)>,
    /// Every group that the user is in. One of them is often the user's name.
    pub groups: Option<Vec<String>>,
    /// The user's name. It is gathered so that a report can remove it.
    pub user: Option<String>,
    /// The computer's name. It is gathered so that a report can remove it.
    pub host: Option<String>,
}

impl SystemFacts {
    pub fn gather() -> Self {
        let uinput_node = command_output("stat", &["-Lc%A %G", "/dev/uinput"])
            .and_then(|text| text.split_once(' ').map(|(mode, group)| (mode.into(), group.into())));
        Self {
            os_release: os_release(),
            kernel: command_output("uname", &["-sr"]),
            adapters: bluetooth::describe_adapters(),
            uinput_node,
            groups: command_output("id", &["-Gn"]).map(|names| names.split(' ').map(String::from).collect()),
            user: command_output("id", &["-un"]),
            host: command_output("uname", &["-n"]),
        }
    }
}

fn os_release() -> Option<String> {
    if cfg!(windows) {
        return command_output("cmd", &["/c", "ver"]);
    }
    if cfg!(target_os = "macos") {
        return command_output("sw_vers", &["-productVersion"]).map(|version| format!("macOS {version}"));
    }
    let text = fs::read_to_string("/etc/os-release").ok()?;
    let name = text.lines().find_map(|line| line.strip_prefix("PRETTY_NAME="))?;
    Some(name.trim_matches(['"', '\'']).into())
}
