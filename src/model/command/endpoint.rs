//! The address of a MAVLink vehicle, in the form that MAVLink's own tools use.

use anyhow::{Context, Result};

/// How to reach a MAVLink vehicle.
#[derive(Clone, Debug, PartialEq)]
pub enum Endpoint {
    /// Listens at this host and port, and replies to the address that the vehicle sends from.
    UdpIn(String),
    UdpOut(String),
    TcpOut(String),
    Serial {
        port: String,
        baud: u32,
    },
}

impl Endpoint {
    /// Parses an address such as `udpin:HOST:PORT`. The error lists the valid forms.
    pub fn parse(address: &str) -> Result<Self> {
        Self::read(address).with_context(|| {
            format!(
                "`{address}` is not a MAVLink address; write \"udpin:HOST:PORT\", \"udpout:HOST:PORT\", \"tcpout:HOST:PORT\" or \"serial:PORT:BAUD\""
            )
        })
    }

    fn read(address: &str) -> Option<Self> {
        let (kind, rest) = address.split_once(':')?;
        let (location, number) = rest.rsplit_once(':').filter(|(location, _)| !location.is_empty())?;
        let number = number.parse::<u32>().ok().filter(|number| *number > 0)?;
        match kind {
            "serial" => Some(Self::Serial { port: location.into(), baud: number }),
            _ if number > u32::from(u16::MAX) => None,
            "udpin" => Some(Self::UdpIn(rest.into())),
            "udpout" => Some(Self::UdpOut(rest.into())),
            "tcpout" => Some(Self::TcpOut(rest.into())),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colons_may_be_part_of_a_host_or_a_port_name() {
        assert_eq!(Endpoint::parse("udpin:[::1]:14550").unwrap(), Endpoint::UdpIn("[::1]:14550".into()));
        let port = "/dev/serial/by-path/pci-0:1".into();
        let parsed = Endpoint::parse("serial:/dev/serial/by-path/pci-0:1:921600").unwrap();
        assert_eq!(parsed, Endpoint::Serial { port, baud: 921_600 });
    }

    #[test]
    fn a_bad_address_lists_the_valid_forms() {
        for bad in
            ["", "127.0.0.1:14550", "udp:host:1", "udpin::1", "tcpout:host:70000", "serial:COM3", "udpin:a:0"]
        {
            assert!(Endpoint::parse(bad).unwrap_err().to_string().contains("serial:PORT:BAUD"), "{bad}");
        }
    }
}
