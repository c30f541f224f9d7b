//! Linux's virtual input devices (uinput): creating them, explaining why that fails, and recognising the ones
//! that Sinew created.

#[cfg(target_os = "linux")]
mod device;

use std::io::ErrorKind;
use std::path::Path;
use std::{fmt, fs};

#[cfg(target_os = "linux")]
pub use device::{UinputDevice, is_ours};

/// The USB vendor and product of a wired Xbox 360 gamepad, which the virtual gamepad also uses.
pub const XBOX_360: (u16, u16) = (0x045e, 0x028e);

/// The commands that install Sinew's udev rule.
pub const INSTALL_RULE: [&str; 2] = [
    "sinew doctor --udev-rule | sudo tee /etc/udev/rules.d/60-sinew.rules",
    "sudo udevadm control --reload && sudo udevadm trigger",
];

/// Why `/dev/uinput` does not open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UinputError {
    NotLoaded,
    NoNode,
    Forbidden,
    Other(ErrorKind),
}

/// Checks that virtual devices can be created, without creating one.
pub fn check() -> Result<(), UinputError> {
    let opened = fs::File::options().read(true).write(true).open("/dev/uinput");
    opened.map(drop).map_err(|error| {
        UinputError::from_open_error(error.kind(), Path::new("/sys/class/misc/uinput").exists())
    })
}

impl UinputError {
    fn from_open_error(error: ErrorKind, is_loaded: bool) -> Self {
        match error {
            // Until the module is loaded, the node may exist for root alone, which looks like a permission
            // error.
            _ if !is_loaded => Self::NotLoaded,
            ErrorKind::NotFound => Self::NoNode,
            ErrorKind::PermissionDenied => Self::Forbidden,
            other => Self::Other(other),
        }
    }

    pub fn cause(self) -> String {
        match self {
            Self::NotLoaded => "the uinput kernel module is not loaded".into(),
            Self::NoNode => "the uinput module is loaded, but there is no /dev/uinput (a container needs --device /dev/uinput)".into(),
            Self::Forbidden => "you may not open /dev/uinput".into(),
            Self::Other(error) => format!("/dev/uinput does not open: {error}"),
        }
    }

    /// Returns the commands that fix the error, in the order to run them.
    pub fn fix(self) -> &'static [&'static str] {
        match self {
            Self::NotLoaded => {
                &["sudo modprobe uinput", "echo uinput | sudo tee /etc/modules-load.d/sinew.conf"]
            }
            Self::NoNode => &["sudo mknod /dev/uinput c 10 223"],
            Self::Forbidden => &INSTALL_RULE,
            Self::Other(_) => &["sudo dmesg | grep uinput"],
        }
    }
}

impl fmt::Display for UinputError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}; run `{}`", self.cause(), self.fix().join("`, then `"))
    }
}

impl std::error::Error for UinputError {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reason_that_uinput_does_not_open_has_its_own_fix() {
        for (error, is_loaded, fix) in [
            (ErrorKind::PermissionDenied, false, "modprobe"),
            (ErrorKind::NotFound, false, "modprobe"),
            (ErrorKind::PermissionDenied, true, "--udev-rule"),
            (ErrorKind::NotFound, true, "mknod"),
        ] {
            let message = UinputError::from_open_error(error, is_loaded).to_string();
            assert!(message.contains(fix), "{message}");
        }
    }
}
