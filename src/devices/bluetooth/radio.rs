//! The computer's Bluetooth adapter, with a timeout on every call to it.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use btleplug::api::{BDAddr, Central, CentralState, Manager as _, Peripheral as _, ScanFilter};
use btleplug::platform::{Adapter, Manager, Peripheral};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};

use super::{BluetoothError, FoundDevice};

pub const CALL_TIMEOUT: Duration = Duration::from_secs(5);
/// The timeout for disconnecting and for stopping a scan. It can be short, because the system finishes both
/// whether or not Sinew waits.
pub const BLUETOOTH_CLEANUP_TIMEOUT: Duration = Duration::from_millis(500);
const POLL_INTERVAL: Duration = Duration::from_millis(300);

/// An adapter, and the async runtime that its calls run on.
pub struct Radio {
    adapter: Adapter,
    pub runtime: Runtime,
}

impl Radio {
    /// Opens the first adapter that is switched on.
    pub fn open() -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build().context("cannot start Bluetooth")?;
        let adapters = call(&runtime, CALL_TIMEOUT, async {
            let mut adapters = Vec::new();
            for adapter in Manager::new().await?.adapters().await? {
                adapters.push((adapter.adapter_state().await?, adapter));
            }
            Ok(adapters)
        });
        let adapters = match adapters {
            // BlueZ does not start without an adapter, so report the missing adapter and not the missing
            // BlueZ.
            Err(_) if kernel_has_no_adapter() => Vec::new(),
            adapters => adapters.context("cannot use Bluetooth")?,
        };
        let error = if adapters.is_empty() { BluetoothError::NoAdapter } else { BluetoothError::PoweredOff };
        let (_, adapter) =
            adapters.into_iter().find(|(state, _)| *state != CentralState::PoweredOff).ok_or(error)?;
        Ok(Self { adapter, runtime })
    }

    /// Blocks on `work` for at most `limit`. The error is a [`BluetoothError`] if its cause is a known one.
    pub fn call<T>(&self, limit: Duration, work: impl Future<Output = btleplug::Result<T>>) -> Result<T> {
        call(&self.runtime, limit, work)
    }

    pub fn scan(&self) -> Result<Scan<'_>> {
        self.call(CALL_TIMEOUT, self.adapter.start_scan(ScanFilter::default())).context("cannot scan")?;
        Ok(Scan(self))
    }
}

fn call<T>(runtime: &Runtime, limit: Duration, work: impl Future<Output = btleplug::Result<T>>) -> Result<T> {
    match runtime.block_on(async { timeout(limit, work).await }) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) => {
            Err(BluetoothError::from_btleplug(&error).map_or_else(|| anyhow!("{error}"), Into::into))
        }
        Err(_) => Err(anyhow!("no answer in {} s", limit.as_secs_f32())),
    }
}

fn kernel_has_no_adapter() -> bool {
    cfg!(target_os = "linux")
        && !std::fs::read_dir("/sys/class/bluetooth").is_ok_and(|mut adapters| adapters.next().is_some())
}

/// The adapter listens until this is dropped.
pub struct Scan<'a>(&'a Radio);

impl Scan<'_> {
    /// Waits a moment, then gives the devices in reach, the nearest first.
    pub fn poll(&self) -> Result<Vec<(FoundDevice, Peripheral)>> {
        let poll = async {
            sleep(POLL_INTERVAL).await;
            let mut devices = Vec::new();
            for peripheral in self.0.adapter.peripherals().await? {
                devices.extend(describe(peripheral).await);
            }
            devices.sort_by_key(|(rssi, ..)| std::cmp::Reverse(*rssi));
            Ok(devices.into_iter().map(|(_, device, peripheral)| (device, peripheral)).collect())
        };
        self.0.call(CALL_TIMEOUT, poll).context("cannot scan")
    }
}

/// Returns a peripheral's signal strength and details, or `None` if it is not in reach. BlueZ also lists
/// devices that it only remembers, and those have no signal strength.
async fn describe(peripheral: Peripheral) -> Option<(Option<i16>, FoundDevice, Peripheral)> {
    let found = peripheral.properties().await.ok()??;
    let connected = peripheral.is_connected().await.ok()?;
    let hidden = found.address == BDAddr::default();
    let device = FoundDevice {
        name: found.advertisement_name.or(found.local_name).unwrap_or_default().replace(char::is_control, ""),
        address: if hidden { peripheral.id().to_string() } else { found.address.to_string() },
        services: found.services,
        connected,
    };
    (connected || found.rssi.is_some()).then_some((found.rssi, device, peripheral))
}

impl Drop for Scan<'_> {
    fn drop(&mut self) {
        drop(self.0.call(BLUETOOTH_CLEANUP_TIMEOUT, self.0.adapter.stop_scan()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_that_hangs_ends_in_an_error() {
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let hung = call::<()>(&runtime, Duration::from_millis(10), std::future::pending());
        assert_eq!(hung.unwrap_err().to_string(), "no answer in 0.01 s");
    }
}
