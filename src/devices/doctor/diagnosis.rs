//! From facts to causes and fixes.

use super::facts::{Facts, Linux, Port};
use crate::devices::bluetooth::Trouble;
use crate::devices::uinput::INSTALL_RULE;

pub struct Finding {
    pub topic: &'static str,
    pub state: String,
    /// One step a line. There are none when all is well.
    pub fix: Vec<String>,
}

fn finding(topic: &'static str, state: impl Into<String>, fix: &[&str]) -> Finding {
    Finding { topic, state: state.into(), fix: fix.iter().map(|step| (*step).into()).collect() }
}

pub fn diagnose(facts: &Facts) -> Vec<Finding> {
    let mut findings = vec![bluetooth(facts)];
    match &facts.ports {
        Ok(ports) if ports.is_empty() => findings.push(finding("serial", "nothing is plugged in", &[])),
        Ok(ports) => findings.extend(ports.iter().map(port)),
        Err(error) => findings.push(finding(
            "serial",
            format!("ports cannot be listed: {error:#}"),
            &["name the port yourself, as in --source serial:/dev/ttyUSB0"],
        )),
    }
    findings.extend(facts.linux.iter().flat_map(|linux| [uinput(linux), display(linux)]));
    findings
}

fn bluetooth(facts: &Facts) -> Finding {
    let Err(error) = &facts.bluetooth else { return finding("Bluetooth", "an adapter is switched on", &[]) };
    let mut found = match error.downcast_ref::<Trouble>() {
        Some(trouble) => finding("Bluetooth", trouble.cause(), &[trouble.fix()]),
        None => {
            finding("Bluetooth", format!("{error:#}"), &["restart the Bluetooth service, or the computer"])
        }
    };
    if facts.ports.iter().flatten().any(|port| port.is_dongle) {
        found.fix.push("a Myo can do without: use --source myo-dongle".into());
    }
    found
}

fn port(Port { name, is_dongle, allowed, group }: &Port) -> Finding {
    let refused = format!("you may not open {name}");
    match group.as_deref() {
        _ if *allowed => finding("serial", format!("you may open {name}"), &[]),
        _ if *is_dongle => finding("serial", refused + ", the Myo dongle", &INSTALL_RULE),
        Some("root") | None => finding("serial", refused, &[&format!("sudo setfacl -m u:$USER:rw {name}")]),
        Some(group) => {
            finding("serial", refused, &[&format!("sudo usermod -aG {group} $USER"), "then log in again"])
        }
    }
}

fn uinput(linux: &Linux) -> Finding {
    match linux.uinput {
        Ok(()) => finding("uinput", "virtual keyboards and gamepads can be made", &[]),
        Err(trouble) => finding("uinput", trouble.cause(), trouble.fix()),
    }
}

fn display(linux: &Linux) -> Finding {
    match (&linux.wayland, &linux.x11) {
        (Some(name), _) if linux.uinput.is_ok() => finding("display", format!("Wayland, on {name}"), &[]),
        (Some(_), _) => finding(
            "display",
            "Wayland, where without uinput only X11 programs get keys",
            &["fix uinput as above, or log in to an X11 session"],
        ),
        (None, Some(name)) => finding("display", format!("X11, on {name}"), &[]),
        (None, None) => finding(
            "display",
            "there is none, so no window can open",
            &["start Sinew from a desktop or set DISPLAY; robots need only --headless"],
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// All that the doctor says to fix, on a sound computer after `harm`.
    fn advice(harm: impl FnOnce(&mut Facts, &mut Linux, &mut Port)) -> String {
        let mut port = Port { name: "/dev/ttyACM0".into(), is_dongle: false, allowed: true, group: None };
        let mut linux = Linux { uinput: Ok(()), x11: Some(":0".into()), wayland: None };
        let mut facts = Facts { bluetooth: Ok(()), ports: Ok(Vec::new()), linux: None };
        harm(&mut facts, &mut linux, &mut port);
        let findings = diagnose(&Facts { ports: Ok(vec![port]), linux: Some(linux), ..facts });
        findings.into_iter().flat_map(|finding| finding.fix).collect::<Vec<_>>().join("\n")
    }

    #[test]
    fn a_sound_computer_needs_no_fix() {
        assert_eq!(advice(|_, _, _| {}), "");
        assert_eq!(advice(|_, linux, _| linux.wayland = Some("wayland-0".into())), "");
    }

    #[test]
    fn a_closed_port_needs_its_group_or_the_rule() {
        let fix = |group: &str, is_dongle| {
            advice(|_, _, port| {
                (port.allowed, port.is_dongle, port.group) = (false, is_dongle, Some(group.into()))
            })
        };
        assert!(fix("uucp", false).contains("usermod -aG uucp"));
        assert!(fix("root", false).contains("setfacl"));
        assert_eq!(fix("dialout", true), INSTALL_RULE.join("\n"));
    }

    #[test]
    fn a_dongle_stands_in_for_a_missing_adapter() {
        let fix = |is_dongle| {
            advice(|facts, _, port| {
                (facts.bluetooth, port.is_dongle) = (Err(Trouble::NoAdapter.into()), is_dongle)
            })
        };
        assert_eq!(fix(false), Trouble::NoAdapter.fix());
        assert!(fix(true).contains("--source myo-dongle"));
    }

    #[test]
    fn wayland_needs_uinput_and_a_window_needs_a_display() {
        let wayland = advice(|_, linux, _| {
            (linux.wayland, linux.uinput) =
                (Some("wayland-0".into()), Err(crate::devices::uinput::Trouble::Forbidden));
        });
        assert!(wayland.contains("X11 session") && wayland.contains("--udev-rule"));
        assert!(advice(|_, linux, _| linux.x11 = None).contains("--headless"));
    }
}
