//! A virtual input device that any running Sinew can tell from a physical one.

use std::path::Path;
use std::{fs, io};

use anyhow::{Context, Result};
use evdev::uinput::{VirtualDevice, VirtualDeviceBuilder};
use evdev::{AttributeSet, InputEvent, MiscCode};

/// An event that marks a device as Sinew's: the device declares it and never sends it, and games ignore it. A
/// name or USB id could not be the marker, because the virtual gamepad copies those of a physical one.
const MARKER: MiscCode = MiscCode::MSC_GESTURE;

/// Whether a node such as `/dev/input/event7` belongs to a device that this Sinew or another made.
pub fn is_ours(node: &Path) -> bool {
    let folder = Path::new("/sys/class/input").join(node.file_name().unwrap_or_default());
    let declared = fs::read_to_string(folder.join("device/capabilities/msc"));
    declared.is_ok_and(|bits| u32::from_str_radix(bits.trim(), 16) == Ok(1 << MARKER.0))
}

/// A virtual input device, which exists until it is dropped.
pub struct UinputDevice(VirtualDevice);

impl UinputDevice {
    /// Creates a device. `describe` sets its name, keys and axes.
    pub fn create(
        describe: impl FnOnce(VirtualDeviceBuilder<'static>) -> io::Result<VirtualDeviceBuilder<'static>>,
    ) -> Result<Self> {
        super::check()?;
        let create =
            || describe(VirtualDevice::builder()?)?.with_msc(&AttributeSet::from_iter([MARKER]))?.build();
        create().map(Self).context("uinput refused to make a device (see `sudo dmesg`)")
    }

    /// Sends events that programs receive together, as one change.
    pub fn emit(&mut self, events: &[InputEvent]) -> Result<()> {
        self.0.emit(events).context("uinput is not taking events")
    }
}
