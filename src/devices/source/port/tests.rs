use serialport::UsbPortInfo;

use super::*;

fn usb(name: &str, vid: u16, serial: &str) -> SerialPortInfo {
    let usb =
        UsbPortInfo { vid, pid: 1, serial_number: Some(serial.into()), manufacturer: None, product: None };
    SerialPortInfo { port_name: name.into(), port_type: SerialPortType::UsbPort(usb) }
}

#[test]
fn each_device_is_listed_once() {
    let ports = ["/dev/ttyS0", "/dev/tty.usb1", "/dev/cu.usb1"].map(|name| usb(name, 1, "A"));
    assert_eq!(without_spurious_ports(ports.to_vec()), ports[2..]);
}

#[test]
fn only_a_port_that_exists_is_called_busy() {
    let fix = |name| fix_for(serialport::ErrorKind::NoDevice, is_present(name, &[usb("COM12", 1, "A")]));
    for busy in ["COM12", "com12", r"\\.\COM12", "/"] {
        assert!(fix(busy).contains("close the Serial Monitor"), "{busy}");
    }
    for missing in ["COM99", "COM1", "/dev/no-such-port"] {
        assert!(fix(missing).contains("plug it in"), "{missing}");
    }
}

#[test]
fn rts_is_raised_after_dtr_even_if_the_port_refuses() {
    let mut raised = Vec::new();
    raise_in_order(|line| {
        raised.push(line);
        Err(serialport::Error::new(serialport::ErrorKind::Unknown, "not a terminal"))
    });
    assert_eq!(raised, [ControlLine::Dtr, ControlLine::Rts]);
}

fn finder(wanted: Option<&str>) -> PortFinder {
    PortFinder::new("serial", "port", wanted.map(Into::into), |id| id.0 == 1)
}

/// Chooses as opening does, when only ports whose names start with `taken` have been claimed.
fn choose(finder: &mut PortFinder, ports: &[SerialPortInfo]) -> Result<String> {
    let name = finder.choose(ports, |name| !name.starts_with("taken"))?;
    finder.remember(&name, ports);
    Ok(name)
}

#[test]
fn takes_the_one_likely_port_and_then_only_that_device() {
    let built_in = SerialPortInfo { port_name: "S0".into(), port_type: SerialPortType::Unknown };
    let both = &[usb("ACM0", 1, "B"), usb("ACM1", 1, "A")];
    let free = &mut finder(None);
    assert!(choose(free, both).unwrap_err().to_string().contains("`serial:ACM0`, `serial:ACM1`"));
    assert_eq!(choose(free, &[built_in, usb("ACM0", 1, "A"), usb("ACM1", 2, "C")]).unwrap(), "ACM0");
    assert!(choose(free, &[usb("ACM0", 1, "B")]).is_err());
    assert_eq!(choose(free, both).unwrap(), "ACM1");
    assert_eq!(choose(&mut finder(Some("B")), both).unwrap(), "ACM0");
    assert_eq!(choose(&mut finder(Some("COM3")), both).unwrap(), "COM3");
}

#[test]
fn a_claimed_port_is_passed_over_and_its_twin_is_not_mistaken_for_it_later() {
    let (free, theirs) = (&mut finder(None), || usb("taken0", 1, "0001"));
    assert_eq!(choose(free, &[theirs(), usb("USB1", 1, "0001")]).unwrap(), "USB1");
    assert!(choose(free, &[theirs()]).unwrap_err().to_string().contains("has gone"));
    assert_eq!(choose(free, &[theirs(), usb("USB2", 1, "0001")]).unwrap(), "USB2");
    assert_eq!(choose(&mut finder(None), &[theirs(), usb("taken1", 1, "A")]).unwrap(), "taken0");
}

#[test]
fn a_named_port_is_followed_to_its_new_name() {
    let named = &mut finder(Some("ACM0"));
    assert_eq!(choose(named, &[usb("ACM0", 1, "A")]).unwrap(), "ACM0");
    assert_eq!(choose(named, &[usb("ACM1", 1, "B")]).unwrap(), "ACM0");
    assert_eq!(choose(named, &[usb("ACM0", 1, "B"), usb("ACM1", 1, "A")]).unwrap(), "ACM1");
}
