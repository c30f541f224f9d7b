//! `sinew doctor --report`: plain text to paste into a bug report.
//!
//! The report is meant to be published. It must hold no typed text, mapping contents, user name, home path,
//! host name or serial number. Every list here is therefore an allow-list, and any value that a user or a
//! device can choose goes through `redact.rs`.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::env;
use std::path::PathBuf;

use super::redact::{self, DEVICE_GROUPS, Redactor};
use super::{findings, stored};
use crate::devices::doctor::{self, Facts, SystemFacts};
use crate::files::ron_file;

/// How much of an environment variable the report shows.
#[derive(Clone, Copy)]
enum Show {
    Value,
    /// An X11 display, without its host.
    Display,
    /// Only that the variable is set, because its value can name a computer or a person.
    Presence,
}

/// The environment variables that change what Sinew or its libraries do.
const VARIABLES: &[(&str, Show)] = &[
    ("RUST_LOG", Show::Value),
    ("SINEW_WEIGHTS", Show::Value),
    ("DISPLAY", Show::Display),
    ("WAYLAND_DISPLAY", Show::Value),
    ("XDG_DATA_HOME", Show::Value),
    ("XDG_RUNTIME_DIR", Show::Presence),
    ("DBUS_SYSTEM_BUS_ADDRESS", Show::Presence),
    ("PULSE_SERVER", Show::Presence),
    ("SDL_GAMECONTROLLERCONFIG", Show::Presence),
    ("WGPU_BACKEND", Show::Value),
    ("ROS_MASTER_URI", Show::Presence),
    ("ROS_HOSTNAME", Show::Presence),
    ("ROS_IP", Show::Presence),
    ("ROS_NAMESPACE", Show::Presence),
    ("ROS_DOMAIN_ID", Show::Value),
    ("ROS_LOCALHOST_ONLY", Show::Value),
    ("ROS_AUTOMATIC_DISCOVERY_RANGE", Show::Value),
];

const LOG_ADVICE: [&str; 4] = [
    "Run the command that fails again with -vv, and attach sinew.log:",
    "  sinew -vv run MAPPING --source SOURCE 2> sinew.log",
    "If a sensor connects but its signal is wrong, use -vvv, which logs every packet.",
    "Read the log before you share it: it can hold paths, addresses and the names of nearby devices.",
];

/// Everything that the report is made from, before redaction.
pub struct Report {
    facts: Facts,
    system: SystemFacts,
    /// The environment variables that are set and not empty.
    environment: BTreeMap<String, String>,
    home: Option<PathBuf>,
    data_folder: Option<PathBuf>,
}

impl Report {
    /// Examines this computer. It cannot fail: whatever cannot be found out becomes a line of the report.
    pub fn gather() -> Self {
        let variables = env::vars_os().filter(|(_, value)| !value.is_empty());
        Self {
            facts: Facts::gather(),
            system: SystemFacts::gather(),
            environment: variables
                .map(|(name, value)| (name.to_string_lossy().into(), value.to_string_lossy().into()))
                .collect(),
            home: directories::BaseDirs::new().map(|folders| folders.home_dir().into()),
            data_folder: ron_file::data_path("").ok(),
        }
    }

    pub fn into_text(mut self) -> String {
        let redactor = self.redactor();
        redact_facts(&mut self.facts, &redactor);
        let profile = self.data_folder.as_deref().map(stored::describe_profile).unwrap_or_default();
        let sections = [
            ("Sinew", build()),
            ("System", self.system_lines(&redactor)),
            ("Findings", findings::lines(doctor::diagnose(&self.facts))),
            ("Devices", self.device_lines(&redactor)),
            ("Environment", self.environment_lines(&redactor)),
            ("Data files", self.data_lines(&redactor)),
            ("Profile", profile.iter().map(|line| redactor.redact(line)).collect()),
            ("To add a log", LOG_ADVICE.map(String::from).into()),
        ];
        let section = |(title, lines): (&str, Vec<String>)| format!("{title}\n  {}", or_none(&lines, "\n  "));
        sections.map(section).join("\n\n")
    }

    fn redactor(&self) -> Redactor {
        let mut redactor = Redactor::default();
        if let Some(home) = &self.home {
            redactor.hide(&home.to_string_lossy(), "~");
        }
        let variable = |name: &str| self.environment.get(name);
        for user in ["USER", "LOGNAME", "USERNAME", "SUDO_USER"]
            .into_iter()
            .filter_map(variable)
            .chain(&self.system.user)
        {
            redactor.hide(user, "<user>");
        }
        for host in ["HOSTNAME", "COMPUTERNAME"].into_iter().filter_map(variable).chain(&self.system.host) {
            redactor.hide(host, "<host>");
            redactor.hide(host.split('.').next().unwrap_or_default(), "<host>");
        }
        redactor
    }

    fn system_lines(&self, redactor: &Redactor) -> Vec<String> {
        let known = |value: Option<&String>| value.map_or("unknown".into(), |value| redactor.redact(value));
        vec![
            // This is not redacted: it is the vendor's text, and a host is often named `ubuntu` or `debian`.
            format!("OS: {}", self.system.os_release.as_deref().unwrap_or("unknown")),
            format!("kernel: {}", known(self.system.kernel.as_ref())),
            format!("session type: {}", known(self.environment.get("XDG_SESSION_TYPE"))),
            format!("desktop: {}", known(self.environment.get("XDG_CURRENT_DESKTOP"))),
        ]
    }

    fn device_lines(&self, redactor: &Redactor) -> Vec<String> {
        let adapters = match &self.system.adapters {
            Ok(adapters) => or_none(adapters, "; "),
            Err(error) => format!("cannot be listed: {}", redactor.redact(&format!("{error:#}"))),
        };
        let mut lines = vec![format!("Bluetooth adapters: {adapters}")];
        match &self.facts.ports {
            Ok(ports) if ports.is_empty() => lines.push("serial ports: none".into()),
            Ok(ports) => lines.extend(ports.iter().map(|port| {
                let usb =
                    port.usb_id.map_or("not USB".into(), |(vid, pid)| format!("USB {vid:04x}:{pid:04x}"));
                let group = port.group.as_deref().unwrap_or("unknown");
                format!("serial port {}: {usb}, group {group}, {}", port.name, access(port.can_open))
            })),
            Err(_) => lines.push("serial ports: cannot be listed".into()),
        }
        if let Some(linux) = &self.facts.linux {
            lines.push(match &self.system.uinput_node {
                Some((mode, group)) => {
                    format!(
                        "/dev/uinput: {mode}, group {}, {}",
                        redact::group(group),
                        access(linux.uinput.is_ok())
                    )
                }
                None => "/dev/uinput: absent".into(),
            });
        }
        if let Some(groups) = &self.system.groups {
            let groups: Vec<_> =
                groups.iter().filter(|group| DEVICE_GROUPS.contains(&group.as_str())).cloned().collect();
            lines.push(format!("your device groups: {}", or_none(&groups, ", ")));
        }
        lines
    }

    fn environment_lines(&self, redactor: &Redactor) -> Vec<String> {
        let line = |&(name, show): &(&str, Show)| {
            let value = self.environment.get(name)?;
            Some(match show {
                Show::Value => format!("{name}={}", redactor.redact(value)),
                Show::Display => format!("{name}={}", redactor.redact(&redact::x11_display(value))),
                Show::Presence => format!("{name} is set"),
            })
        };
        VARIABLES.iter().filter_map(line).collect()
    }

    fn data_lines(&self, redactor: &Redactor) -> Vec<String> {
        let Some(folder) = &self.data_folder else { return vec!["there is no home folder".into()] };
        let heading = format!("folder: {}", redactor.redact(&folder.to_string_lossy()));
        [heading].into_iter().chain(stored::describe_files(folder)).collect()
    }
}

/// Redacts the facts themselves, so that the findings and fixes made from them are redacted too.
fn redact_facts(facts: &mut Facts, redactor: &Redactor) {
    let redact_error = |error: &mut anyhow::Error| {
        let text = format!("{error:#}");
        let redacted = redactor.redact(&text);
        // An unchanged error keeps its type, which selects its fix.
        if redacted != text {
            *error = anyhow::Error::msg(redacted);
        }
    };
    facts.bluetooth.as_mut().err().into_iter().chain(facts.ports.as_mut().err()).for_each(redact_error);
    for port in facts.ports.iter_mut().flatten() {
        port.name = redactor.redact(&redact::port_name(&port.name));
        port.group = port.group.as_deref().map(|group| redact::group(group).into());
    }
    if let Some(linux) = &mut facts.linux {
        linux.x11 = linux.x11.as_deref().map(|display| redactor.redact(&redact::x11_display(display)));
        linux.wayland = linux.wayland.as_deref().map(|display| redactor.redact(display));
    }
}

/// Describes this build of Sinew.
fn build() -> Vec<String> {
    let abis = [
        ("-gnu", cfg!(target_env = "gnu")),
        ("-musl", cfg!(target_env = "musl")),
        ("-msvc", cfg!(target_env = "msvc")),
    ];
    let abi = abis.into_iter().find(|(_, is_used)| *is_used).map_or("", |(name, _)| name);
    vec![
        format!("version: {}", env!("CARGO_PKG_VERSION")),
        format!("window: {}", if cfg!(feature = "window") { "yes" } else { "no" }),
        format!("build: {}", if cfg!(debug_assertions) { "debug" } else { "release" }),
        format!("target: {}-{}{abi}", env::consts::ARCH, env::consts::OS),
    ]
}

fn access(can_open: bool) -> &'static str {
    if can_open { "you may open it" } else { "you may not open it" }
}

/// Joins `items`, or returns `none` if there are none.
fn or_none(items: &[String], separator: &str) -> String {
    if items.is_empty() { "none".into() } else { items.join(separator) }
}
