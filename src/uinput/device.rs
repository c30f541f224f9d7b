//! A virtual device, known as Sinew's own for as long as it exists.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use evdev::InputEvent;
use evdev::uinput::{VirtualDevice, VirtualDeviceBuilder};

/// The devices' folders in sysfs, whose numbers the kernel never uses twice. A name or an id would
/// not do, since the virtual pad has those of a real one.
static OURS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn ours() -> MutexGuard<'static, Vec<PathBuf>> {
    OURS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether a node such as `/dev/input/event7` belongs to a device that this process made.
pub fn is_ours(node: &Path) -> bool {
    node.file_name().is_some_and(|name| ours().iter().any(|folder| folder.join(name).exists()))
}

pub struct Virtual(VirtualDevice);

impl Virtual {
    pub fn create(
        describe: impl FnOnce(VirtualDeviceBuilder<'static>) -> io::Result<VirtualDeviceBuilder<'static>>,
    ) -> Result<Self> {
        super::check()?;
        let create = || -> io::Result<Self> {
            // Held throughout, so that no reader meets the device before it is listed.
            let mut ours = ours();
            let mut device = describe(VirtualDevice::builder()?)?.build()?;
            ours.retain(|folder| folder.exists());
            ours.push(device.get_syspath()?);
            Ok(Self(device))
        };
        create().context("uinput refused to make a device (see `sudo dmesg`)")
    }

    /// Sends events that programs take as one change.
    pub fn emit(&mut self, events: &[InputEvent]) -> Result<()> {
        self.0.emit(events).context("uinput is not taking events")
    }
}
