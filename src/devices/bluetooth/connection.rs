//! A connection to one Bluetooth device.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use btleplug::api::{
    CharPropFlags, Characteristic, ConnectionParameterPreset, Peripheral as _, ValueNotification, WriteType,
};
use btleplug::platform::Peripheral;
use futures_util::FutureExt;
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::time::{sleep, timeout};
use tracing::{debug, info, trace, warn};
use uuid::Uuid;

use super::radio::{BLUETOOTH_CLEANUP_TIMEOUT, CALL_TIMEOUT, POLL_INTERVAL, Radio};
use super::{DeviceSelector, FoundDevice};

/// A device that is already connected may belong to another program, or be left over from one that was
/// killed. It is claimed only if no other device is found within this time.
const CLAIM_CONNECTED_AFTER: Duration = Duration::from_secs(3);
/// After this many scans that found nothing, the device may be away all day, so each scan looks less often.
const EAGER_SCANS: u32 = 3;
const SLOW_POLL_INTERVAL: Duration = Duration::from_secs(1);
const IDLE_TURNS: u32 = 2;
const MAX_WAITING: usize = 1000;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
const CANCEL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// A connected device. Dropping the connection disconnects. After any error, drop it and open another, which
/// scans again.
pub struct Connection {
    pub device: FoundDevice,
    notifications: BoxStream<'static, ValueNotification>,
    characteristics: BTreeSet<Characteristic>,
    peripheral: Peripheral,
    name: &'static str,
    radio: Arc<Radio>,
}

impl Connection {
    /// Scans for a few seconds and connects to the device that `selector` accepts. Fails early once
    /// `is_cancelled` returns true.
    pub fn open(selector: &mut DeviceSelector, is_cancelled: impl Fn() -> bool) -> Result<Self> {
        selector.check_is_free()?;
        let (radio, name) = (selector.radio()?, selector.kind.name);
        let found = find(&radio, selector, &is_cancelled)?;
        selector.failed_scans = if found.is_some() { 0 } else { selector.failed_scans.saturating_add(1) };
        let (device, peripheral) = found.ok_or_else(|| selector.not_found())?;
        info!(kind = name, name = ?device.name, address = %device.address, already_connected = device.connected, "connecting");
        // Build `Self` before connecting, so that its `Drop` cancels an attempt that fails half way.
        let notifications = stream::empty().boxed();
        let mut this =
            Self { device, notifications, characteristics: BTreeSet::new(), peripheral, name, radio };
        let connect = async {
            if !this.device.connected {
                this.peripheral.connect().await?;
            }
            info!("discovering services");
            this.peripheral.discover_services().await?;
            this.peripheral.notifications().await
        };
        let cancelled = async {
            while !is_cancelled() {
                sleep(CANCEL_CHECK_INTERVAL).await;
            }
            Err(btleplug::Error::NotConnected)
        };
        let either = async {
            tokio::select! { done = connect => done, done = cancelled => done }
        };
        this.notifications = (this.radio.call(CONNECT_TIMEOUT, either))
            .with_context(|| format!("cannot connect to the {name} {}", this.device.address))?;
        this.characteristics = this.peripheral.characteristics();
        info!(characteristics = this.characteristics.len(), "discovered services");
        for Characteristic { uuid, service_uuid, properties, .. } in &this.characteristics {
            debug!(%uuid, service = %service_uuid, ?properties, "found a characteristic");
        }
        selector.lock_to(&this.device);
        Ok(this)
    }

    pub fn has(&self, characteristic: Uuid) -> bool {
        self.characteristic(characteristic).is_ok()
    }

    /// Asks for the short connection interval that a stream of samples needs. Only Windows passes that on.
    pub fn request_short_interval(&self) {
        let request =
            self.peripheral.request_connection_parameters(ConnectionParameterPreset::ThroughputOptimized);
        if let Err(error) = self.radio.call(CALL_TIMEOUT, request) {
            debug!("cannot ask for a short connection interval: {error:#}");
        }
    }

    /// Returns `usual`, unless the characteristic takes only the other type of write.
    pub fn offered_write_type(&self, characteristic: Uuid, usual: WriteType) -> WriteType {
        let has =
            |flag| self.characteristic(characteristic).is_ok_and(|found| found.properties.contains(flag));
        match (has(CharPropFlags::WRITE), has(CharPropFlags::WRITE_WITHOUT_RESPONSE)) {
            (true, false) => WriteType::WithResponse,
            (false, true) => WriteType::WithoutResponse,
            _ => usual,
        }
    }

    /// Subscribes to a characteristic. Its notifications wait until [`Self::notification`] takes them. On Windows
    /// and macOS only 16 can wait, and older ones are dropped with no error.
    pub fn subscribe(&self, characteristic: Uuid) -> Result<()> {
        debug!(%characteristic, "subscribing");
        self.call("subscribe to", self.peripheral.subscribe(self.characteristic(characteristic)?))
    }

    pub fn read(&self, characteristic: Uuid) -> Result<Vec<u8>> {
        let bytes = self.call("read from", self.peripheral.read(self.characteristic(characteristic)?))?;
        debug!(%characteristic, "read {bytes:02x?}");
        Ok(bytes)
    }

    pub fn write(&self, characteristic: Uuid, bytes: &[u8], write_type: WriteType) -> Result<()> {
        trace!(%characteristic, "writing {bytes:02x?}");
        self.call("write to", self.peripheral.write(self.characteristic(characteristic)?, bytes, write_type))
    }

    /// Starts a write that completes during later calls, so that notifications are not held up. The caller is
    /// not told if the write fails.
    pub fn write_in_background(
        &self,
        characteristic: Uuid,
        bytes: &[u8],
        write_type: WriteType,
    ) -> Result<()> {
        let (peripheral, to) = (self.peripheral.clone(), self.characteristic(characteristic)?.clone());
        trace!(%characteristic, "writing {bytes:02x?} in the background");
        let bytes = bytes.to_vec();
        self.radio.runtime.spawn(async move {
            match timeout(CALL_TIMEOUT, peripheral.write(&to, &bytes, write_type)).await {
                Ok(Ok(())) => {}
                Ok(Err(error)) => warn!(%characteristic, %error, "a background write failed"),
                Err(_) => warn!(%characteristic, "a background write timed out"),
            }
        });
        Ok(())
    }

    /// Returns the next notification's characteristic and value, or `None` if none arrives within `wait`. A
    /// device that has disconnected may give no error, only silence. On Linux, values that were read also
    /// arrive here.
    pub fn notification(&mut self, wait: Duration) -> Result<Option<(Uuid, Vec<u8>)>> {
        let next = self.notifications.next();
        let Ok(next) = self.radio.runtime.block_on(async { timeout(wait, next).await }) else {
            return Ok(None);
        };
        let next = next.with_context(|| format!("the {} has disconnected", self.name))?;
        trace!(characteristic = %next.uuid, "received {:02x?}", next.value);
        Ok(Some((next.uuid, next.value)))
    }

    /// Returns the notifications that have already arrived, without waiting for more.
    pub fn waiting_notifications(&mut self) -> Vec<(Uuid, Vec<u8>)> {
        self.radio.runtime.block_on(async {
            let (mut waiting, mut idle_turns) = (Vec::new(), 0);
            // Each turn lets the runtime read what the system has queued, which takes more than one.
            while idle_turns < IDLE_TURNS && waiting.len() < MAX_WAITING {
                tokio::task::yield_now().await;
                idle_turns += 1;
                while let Some(Some(next)) = self.notifications.next().now_or_never() {
                    trace!(characteristic = %next.uuid, "received {:02x?}", next.value);
                    waiting.push((next.uuid, next.value));
                    idle_turns = 1;
                }
            }
            waiting
        })
    }

    fn characteristic(&self, uuid: Uuid) -> Result<&Characteristic> {
        let found = self.characteristics.iter().find(|characteristic| characteristic.uuid == uuid);
        found.with_context(|| format!("the {} has no characteristic {uuid}; update its firmware", self.name))
    }

    fn call<T>(&self, verb: &str, work: impl Future<Output = btleplug::Result<T>>) -> Result<T> {
        self.radio.call(CALL_TIMEOUT, work).with_context(|| format!("cannot {verb} the {}", self.name))
    }
}

/// Scans until `selector` claims a device. Returns `None` after the selector's scan time, or once cancelled.
fn find(
    radio: &Radio,
    selector: &DeviceSelector,
    is_cancelled: impl Fn() -> bool,
) -> Result<Option<(FoundDevice, Peripheral)>> {
    let (mut scan, start) = (radio.scan()?, Instant::now());
    let interval = if selector.failed_scans < EAGER_SCANS { POLL_INTERVAL } else { SLOW_POLL_INTERVAL };
    while start.elapsed() < selector.scan_time && !is_cancelled() {
        let mut devices = scan.poll(interval, |device| selector.may_want(device))?;
        devices.retain(|(device, _)| !device.connected || start.elapsed() >= CLAIM_CONNECTED_AFTER);
        if let Some(found) = devices.into_iter().find(|(device, _)| selector.try_claim(device)) {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

impl Drop for Connection {
    fn drop(&mut self) {
        info!(kind = self.name, address = %self.device.address, "disconnecting");
        // The stream must be dropped inside the runtime, which runs its clean-up.
        let notifications = std::mem::replace(&mut self.notifications, stream::empty().boxed());
        drop(self.radio.call(BLUETOOTH_CLEANUP_TIMEOUT, async {
            drop(notifications);
            self.peripheral.disconnect().await
        }));
    }
}
