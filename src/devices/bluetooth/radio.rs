//! The computer's Bluetooth adapter, with a timeout on every call to it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use btleplug::api::{BDAddr, Central, CentralState, Manager as _, Peripheral as _, ScanFilter};
use btleplug::platform::{Adapter, Manager, Peripheral, PeripheralId};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};
use tracing::{Level, debug, enabled, info};

use super::{BluetoothError, FoundDevice, ScanLog};

pub const CALL_TIMEOUT: Duration = Duration::from_secs(5);
/// The timeout for disconnecting and for stopping a scan. It can be short, because the system finishes both
/// whether or not Sinew waits.
pub const BLUETOOTH_CLEANUP_TIMEOUT: Duration = Duration::from_millis(500);
pub const POLL_INTERVAL: Duration = Duration::from_millis(300);
/// How often a scan asks about a device that is not wanted. Its name may come after its first advertisement.
const MAX_LOOKS: u8 = 2;

/// An adapter, and the async runtime that its calls run on.
pub struct Radio {
    adapter: Adapter,
    pub runtime: Runtime,
}

impl Radio {
    /// Opens the first adapter that is switched on.
    pub fn open() -> Result<Self> {
        let radio = Self::open_any()?;
        radio.check_power().map(|()| radio)
    }

    /// Opens the first adapter that is switched on, or else one that is off.
    pub fn open_any() -> Result<Self> {
        // A call to BlueZ would have the system try to start it, and log the failure, on every retry.
        if kernel_has_no_adapter() && is_bluez_stopped() {
            return Err(BluetoothError::NoAdapter.into());
        }
        let runtime = start_runtime()?;
        let adapters = call(&runtime, CALL_TIMEOUT, list_adapters());
        let adapters = match adapters {
            // BlueZ does not start without an adapter, so report the missing adapter and not the missing
            // BlueZ.
            Err(_) if kernel_has_no_adapter() => Vec::new(),
            adapters => adapters.context("cannot use Bluetooth")?,
        };
        let count = adapters.len();
        let (state, adapter) =
            (adapters.into_iter().min_by_key(|(state, _)| *state == CentralState::PoweredOff))
                .ok_or(BluetoothError::NoAdapter)?;
        if state != CentralState::PoweredOff {
            debug!(adapters = count, ?state, "opened a Bluetooth adapter");
        }
        Ok(Self { adapter, runtime })
    }

    pub fn check_power(&self) -> Result<()> {
        let state = self.call(CALL_TIMEOUT, self.adapter.adapter_state()).context("cannot use Bluetooth")?;
        if state == CentralState::PoweredOff { Err(BluetoothError::PoweredOff.into()) } else { Ok(()) }
    }

    /// Forgets the devices of earlier scans, which may since have gone.
    pub fn forget_devices(&self) -> Result<()> {
        self.call(CALL_TIMEOUT, self.adapter.clear_peripherals()).context("cannot scan")
    }

    /// Blocks on `work` for at most `limit`. The error is a [`BluetoothError`] if its cause is a known one.
    pub fn call<T>(&self, limit: Duration, work: impl Future<Output = btleplug::Result<T>>) -> Result<T> {
        call(&self.runtime, limit, work)
    }

    pub fn scan(&self) -> Result<Scan<'_>> {
        self.call(CALL_TIMEOUT, self.adapter.start_scan(ScanFilter::default())).context("cannot scan")?;
        info!("scanning for Bluetooth devices");
        Ok(Scan { radio: self, log: ScanLog::default(), looks: HashMap::new() })
    }
}

/// Describes each adapter and whether it is on, as in `hci0 (usb:v1D6Bp0246d0540), on`. A description holds
/// neither the adapter's address nor its name, which is often the host name.
pub fn describe_adapters() -> Result<Vec<String>> {
    let descriptions = call(&start_runtime()?, CALL_TIMEOUT, async {
        let mut descriptions = Vec::new();
        for (state, adapter) in list_adapters().await? {
            let state = match state {
                CentralState::PoweredOn => "on",
                CentralState::PoweredOff => "off",
                CentralState::Unknown => "state unknown",
            };
            descriptions.push(format!("{}, {state}", adapter.adapter_info().await?));
        }
        Ok(descriptions)
    });
    // As in `Radio::open`, a missing BlueZ is only a symptom if there is no adapter.
    descriptions.or_else(|error| if kernel_has_no_adapter() { Ok(Vec::new()) } else { Err(error) })
}

fn start_runtime() -> Result<Runtime> {
    Builder::new_current_thread().enable_all().build().context("cannot start Bluetooth")
}

async fn list_adapters() -> btleplug::Result<Vec<(CentralState, Adapter)>> {
    let mut adapters = Vec::new();
    for adapter in Manager::new().await?.adapters().await? {
        adapters.push((adapter.adapter_state().await?, adapter));
    }
    Ok(adapters)
}

fn call<T>(runtime: &Runtime, limit: Duration, work: impl Future<Output = btleplug::Result<T>>) -> Result<T> {
    match runtime.block_on(async { timeout(limit, work).await }) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) => {
            log_failure(&error);
            Err(BluetoothError::from_btleplug(&error).map_or_else(|| anyhow!("{error}"), Into::into))
        }
        Err(_) => Err(anyhow!("no answer in {} s", limit.as_secs_f32())),
    }
}

/// Logs btleplug's own error, whose detail a [`BluetoothError`] drops. An error that repeats is logged once,
/// because a source with no adapter retries twice a second.
fn log_failure(error: &btleplug::Error) {
    thread_local!(static LAST_ERROR: RefCell<String> = const { RefCell::new(String::new()) });
    if enabled!(Level::DEBUG) {
        let error = format!("{error:?}");
        if LAST_ERROR.replace(error.clone()) != error {
            debug!(%error, "a Bluetooth call failed");
        }
    }
}

fn kernel_has_no_adapter() -> bool {
    cfg!(target_os = "linux")
        && !std::fs::read_dir("/sys/class/bluetooth").is_ok_and(|mut adapters| adapters.next().is_some())
}

#[cfg(target_os = "linux")]
fn is_bluez_stopped() -> bool {
    dbus::blocking::Connection::new_system().is_ok_and(|connection| {
        let bus = connection.with_proxy("org.freedesktop.DBus", "/org/freedesktop/DBus", CALL_TIMEOUT);
        matches!(bus.method_call("org.freedesktop.DBus", "NameHasOwner", ("org.bluez",)), Ok((false,)))
    })
}

#[cfg(not(target_os = "linux"))]
fn is_bluez_stopped() -> bool {
    false
}

/// A running scan. Dropping it stops the scan.
pub struct Scan<'a> {
    radio: &'a Radio,
    log: ScanLog,
    /// How often each unwanted device has been asked about.
    looks: HashMap<PeripheralId, u8>,
}

impl Scan<'_> {
    /// Waits for `interval`, then returns the devices in reach, strongest signal first. Each costs calls to the
    /// system, so those that are not wanted are soon left out.
    pub fn poll(
        &mut self,
        interval: Duration,
        is_wanted: impl Fn(&FoundDevice) -> bool,
    ) -> Result<Vec<(FoundDevice, Peripheral)>> {
        let poll = async {
            sleep(interval).await;
            let mut devices = Vec::new();
            for peripheral in self.radio.adapter.peripherals().await? {
                let looks = self.looks.entry(peripheral.id()).or_default();
                if *looks < MAX_LOOKS
                    && let Some((rssi, device)) = describe(&peripheral).await
                {
                    *looks += u8::from(!is_wanted(&device));
                    // BlueZ also lists devices that it only remembers, and those have no signal strength.
                    devices
                        .extend((device.connected || rssi.is_some()).then_some((rssi, device, peripheral)));
                }
            }
            devices.sort_by_key(|(rssi, ..)| std::cmp::Reverse(*rssi));
            devices.iter().for_each(|(rssi, device, _)| self.log.record(device, *rssi));
            Ok(devices.into_iter().map(|(_, device, peripheral)| (device, peripheral)).collect())
        };
        self.radio.call(CALL_TIMEOUT, poll).context("cannot scan")
    }
}

/// Returns a peripheral's signal strength and details.
async fn describe(peripheral: &Peripheral) -> Option<(Option<i16>, FoundDevice)> {
    let found = peripheral.properties().await.ok()??;
    let connected = peripheral.is_connected().await.ok()?;
    let hidden = found.address == BDAddr::default();
    let mut maker_data: Vec<_> = found.manufacturer_data.into_iter().collect();
    maker_data.sort();
    let device = FoundDevice {
        maker_data: maker_data
            .into_iter()
            .map(|(id, rest)| [&id.to_le_bytes()[..], &rest].concat())
            .collect(),
        name: found.advertisement_name.or(found.local_name).unwrap_or_default().replace(char::is_control, ""),
        address: if hidden { peripheral.id().to_string() } else { found.address.to_string() },
        services: found.services,
        connected,
    };
    Some((found.rssi, device))
}

impl Drop for Scan<'_> {
    fn drop(&mut self) {
        drop(self.radio.call(BLUETOOTH_CLEANUP_TIMEOUT, self.radio.adapter.stop_scan()));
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
