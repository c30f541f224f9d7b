//! The known reasons that Bluetooth as a whole cannot be used, each with its fix.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BluetoothError {
    NoAdapter,
    PoweredOff,
    NoBlueZ,
    Forbidden,
}

/// Fragments of the D-Bus errors that mean that there is no bus, or no BlueZ on it.
const NO_BLUEZ_ERRORS: [&str; 7] = [
    "Failed to connect to socket",
    "Failed to activate",
    "Error.ServiceUnknown",
    "Error.NameHasNoOwner",
    "Error.Spawn",
    "Error.NoServer",
    "org.freedesktop.systemd1",
];

impl BluetoothError {
    /// Returns the known cause of a btleplug error, if it has one. The match is on text, because btleplug
    /// passes D-Bus errors on only as text.
    pub(super) fn from_btleplug(error: &btleplug::Error) -> Option<Self> {
        let text = format!("{error:?}");
        let mentions = |parts: &[&str]| parts.iter().any(|part| text.contains(part));
        if mentions(&["PermissionDenied", "Error.AccessDenied"]) {
            Some(Self::Forbidden)
        } else if mentions(&["NoAdapterAvailable"]) {
            Some(Self::NoAdapter)
        } else if mentions(&["bluez.Error.NotReady", "rfkill"]) {
            Some(Self::PoweredOff)
        } else {
            mentions(&NO_BLUEZ_ERRORS).then_some(Self::NoBlueZ)
        }
    }

    pub fn cause(self) -> &'static str {
        match self {
            Self::NoAdapter => "there is no Bluetooth adapter",
            Self::PoweredOff => "Bluetooth is switched off",
            Self::NoBlueZ => "the Bluetooth service, BlueZ, is not running",
            Self::Forbidden => "Sinew is not allowed to use Bluetooth",
        }
    }

    pub fn fix(self) -> &'static str {
        match (self, cfg!(target_os = "linux")) {
            (Self::NoAdapter, _) => "plug in one that has Bluetooth 4.0 or later",
            (Self::PoweredOff, true) => "run `rfkill unblock bluetooth; bluetoothctl power on`",
            (Self::PoweredOff, false) => "switch it on in the system's settings",
            (Self::NoBlueZ, _) => {
                "install the package bluez, then run `sudo systemctl enable --now bluetooth`"
            }
            (Self::Forbidden, true) => "run `sudo usermod -aG bluetooth $USER`, then log in again",
            (Self::Forbidden, false) => "allow your terminal to use it in the system's privacy settings",
        }
    }
}

impl fmt::Display for BluetoothError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}; {}", self.cause(), self.fix())
    }
}

impl std::error::Error for BluetoothError {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_known_error_is_recognised() {
        let from_btleplug = |text: &str| BluetoothError::from_btleplug(&btleplug::Error::Other(text.into()));
        assert_eq!(from_btleplug("org.freedesktop.DBus.Error.AccessDenied"), Some(BluetoothError::Forbidden));
        assert_eq!(from_btleplug("org.freedesktop.DBus.Error.ServiceUnknown"), Some(BluetoothError::NoBlueZ));
        assert_eq!(from_btleplug("org.bluez.Error.NotReady"), Some(BluetoothError::PoweredOff));
        assert_eq!(from_btleplug("le-connection-abort-by-local (org.bluez.Error.Failed)"), None);
        assert_eq!(
            BluetoothError::from_btleplug(&btleplug::Error::PermissionDenied),
            Some(BluetoothError::Forbidden)
        );
        assert_eq!(
            BluetoothError::from_btleplug(&btleplug::Error::NoAdapterAvailable),
            Some(BluetoothError::NoAdapter)
        );
    }
}
