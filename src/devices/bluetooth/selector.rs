//! Decides which Bluetooth device a source or an output may connect to.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::kept::{KEEPS_ADAPTER, Kept};
use super::radio::Radio;
use super::{DeviceKind, FoundDevice};
use crate::devices::claim::{Claim, InUse};

const SCAN_TIME: Duration = Duration::from_secs(5);

/// The claim of every [`DeviceSelector`] in this process, by the selector's id.
static CLAIMS: Mutex<BTreeMap<u64, Choice>> = Mutex::new(BTreeMap::new());

#[derive(Default)]
struct Choice {
    /// The name or address that the user asked for.
    wanted: Option<String>,
    /// The address of the device that the selector has claimed.
    address: Option<String>,
    /// Keeps other Sinews from that device.
    claim: Option<Claim>,
    /// The last device that the selector would have taken, had another Sinew not claimed it.
    refused: Option<FoundDevice>,
}

fn claims() -> MutexGuard<'static, BTreeMap<u64, Choice>> {
    CLAIMS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Selects one device, which no other selector, in this Sinew or another, will then claim.
///
/// Keep the selector across reconnections. After the first connection it accepts only that same device, so a
/// disconnection never hands control to someone else's.
pub struct DeviceSelector {
    pub kind: &'static DeviceKind,
    /// How long one attempt looks for the device.
    pub scan_time: Duration,
    id: u64,
    /// The name or address that the user asked for, or the device's address after the first connection.
    wanted: Option<String>,
    /// Whether a device with the wanted name or address is taken even if it does not look like this kind.
    takes_any_name: bool,
    is_through_dongle: bool,
    /// How many scans in a row have found nothing.
    pub(super) failed_scans: u32,
    radio: Kept<Radio>,
}

impl DeviceSelector {
    /// Creates a selector for the device whose name or address is `wanted`. If `wanted` is empty, any device
    /// of this kind is accepted.
    pub fn new(kind: &'static DeviceKind, wanted: &str) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        let wanted = Some(wanted.trim().to_owned()).filter(|wanted| !wanted.is_empty());
        claims().insert(id, Choice { wanted: wanted.clone(), ..Choice::default() });
        Self {
            kind,
            scan_time: SCAN_TIME,
            id,
            wanted,
            takes_any_name: false,
            is_through_dongle: false,
            failed_scans: 0,
            radio: Kept::new(KEEPS_ADAPTER),
        }
    }

    /// Lets the user name a device that its owner has renamed, and that nothing else marks as this kind.
    pub fn under_any_name(mut self) -> Self {
        self.takes_any_name = self.wanted.is_some();
        self
    }

    /// Makes the selector take any device that it sees, even one that another Sinew has claimed. A dongle is a
    /// radio of its own, whose port is claimed, and it sees only devices that are connected to nothing.
    pub fn through_dongle(mut self) -> Self {
        self.is_through_dongle = true;
        self
    }

    /// Returns an adapter that is switched on, ready for a fresh scan.
    pub(super) fn radio(&mut self) -> anyhow::Result<Arc<Radio>> {
        let radio = self.radio.get_or_open(Radio::open_any)?;
        radio.check_power()?;
        if KEEPS_ADAPTER {
            radio.forget_devices()?;
        }
        Ok(radio)
    }

    /// Claims `device` and returns true if it matches and no other selector has reserved it. The claim
    /// replaces this selector's earlier one.
    pub fn try_claim(&self, device: &FoundDevice) -> bool {
        let mut claims = claims();
        let mut others = claims.iter().filter(|(id, _)| **id != self.id).map(|(_, claim)| claim);
        let is_reserved = |other: &Choice| match (&other.address, &other.wanted) {
            (Some(address), _) => *address == device.address,
            (None, Some(wanted)) => self.wanted.is_none() && has_name_or_address(device, wanted),
            (None, None) => false,
        };
        let free = (self.takes_any_name || self.kind.includes(device))
            && self.wanted.as_ref().is_none_or(|wanted| has_name_or_address(device, wanted))
            && !others.any(is_reserved);
        if !free {
            return false;
        }
        let (own, key) = (claims.entry(self.id).or_default(), claim_key(device));
        if own.claim.as_ref().is_none_or(|claim| !claim.is_for(&key)) {
            let claim = Claim::take(&key).ok();
            if claim.is_none() && !self.is_through_dongle {
                own.refused = Some(device.clone());
                return false;
            }
            own.claim = claim;
        }
        (own.address, own.refused) = (Some(device.address.clone()), None);
        true
    }

    /// Whether the device is of the wanted kind or has the wanted name.
    pub(super) fn may_want(&self, device: &FoundDevice) -> bool {
        self.kind.includes(device)
            || self.wanted.as_ref().is_some_and(|wanted| has_name_or_address(device, wanted))
    }

    /// Returns the error for a device that was refused, if its owner still has it.
    fn in_use(&self) -> Option<InUse> {
        let device = claims().get(&self.id)?.refused.clone()?;
        let owner = Claim::take(&claim_key(&device)).err()?;
        Some(InUse(owner, format!("the {} `{}`", self.kind.name, device.label())))
    }

    /// Fails if the user gave an address that another Sinew has claimed. A scan would only slow its link.
    pub(super) fn check_is_free(&self) -> Result<(), InUse> {
        let is_address = self.wanted.as_ref().is_some_and(|wanted| address_length(wanted) >= Some(12));
        self.in_use().filter(|_| is_address).map_or(Ok(()), Err)
    }

    /// Makes the selector accept only `device`.
    pub fn lock_to(&mut self, device: &FoundDevice) {
        self.wanted = Some(device.address.clone());
    }

    /// Returns the error for a scan that found no acceptable device.
    pub fn not_found(&self) -> anyhow::Error {
        let DeviceKind { name, advice, .. } = self.kind;
        match &self.wanted {
            _ if let Some(in_use) = self.in_use() => in_use.into(),
            Some(wanted) => anyhow::anyhow!("the {name} `{wanted}` is not in reach; {advice}"),
            None => anyhow::anyhow!("no free {name} is in reach; {advice}"),
        }
    }
}

/// Names a device to every Sinew. Another system bus, such as a container's, has other adapters and devices.
fn claim_key(device: &FoundDevice) -> String {
    let bus = std::env::var("DBUS_SYSTEM_BUS_ADDRESS").ok();
    let bus = bus.filter(|bus| !bus.contains("/run/dbus/system_bus_socket")).unwrap_or_default();
    format!("bluetooth {} {bus}", normalize_address(&device.address))
}

/// Returns an address or identifier in lower case, without separators.
fn normalize_address(address: &str) -> String {
    address.replace([':', '-'], "").to_lowercase()
}

/// Returns the number of hexadecimal digits in `text`: 12 in an address, and 32 in a macOS identifier.
/// Returns `None` if `text` has anything but digits and separators.
pub fn address_length(text: &str) -> Option<usize> {
    let address = normalize_address(text);
    address.chars().all(|digit| digit.is_ascii_hexdigit()).then_some(address.len())
}

fn has_name_or_address(device: &FoundDevice, wanted: &str) -> bool {
    device.name.to_lowercase() == wanted.to_lowercase()
        || normalize_address(&device.address) == normalize_address(wanted)
}

impl Drop for DeviceSelector {
    fn drop(&mut self) {
        claims().remove(&self.id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ARMBAND: DeviceKind =
        DeviceKind { name: "armband", service: None, prefixes: &["Band"], advice: "shake it" };

    /// Claims are shared by the whole process, so each test has its own names and addresses.
    fn device(name: &str, address: &str) -> FoundDevice {
        FoundDevice { name: name.into(), address: address.into(), ..FoundDevice::default() }
    }

    #[test]
    fn a_device_is_matched_by_name_or_address_in_any_case() {
        let (mine, theirs) = (device("Band A", "AA:01"), device("Band AB", "AA:02"));
        for wanted in ["band a", "aa:01", "AA-01"] {
            let selector = DeviceSelector::new(&ARMBAND, wanted);
            assert!(!selector.try_claim(&theirs) && selector.try_claim(&mine), "{wanted}");
        }
        assert!(!DeviceSelector::new(&ARMBAND, "Kettle").try_claim(&device("Kettle", "AA:03")));
        assert!(DeviceSelector::new(&ARMBAND, "Mine").under_any_name().try_claim(&device("Mine", "AA:04")));
        assert!(!DeviceSelector::new(&ARMBAND, "").under_any_name().try_claim(&device("Kettle", "AA:03")));
    }

    #[test]
    fn two_selectors_claim_different_devices_until_one_is_dropped() {
        let (one, two) = (device("Band", "BB:01"), device("Band", "BB:02"));
        let (left, right) = (DeviceSelector::new(&ARMBAND, ""), DeviceSelector::new(&ARMBAND, ""));
        assert!(left.try_claim(&one) && !right.try_claim(&one) && right.try_claim(&two));
        drop(left);
        assert!(right.try_claim(&one));
    }

    #[test]
    fn a_device_that_one_selector_names_is_not_claimed_by_another() {
        let (named, any) = (DeviceSelector::new(&ARMBAND, "Band C"), DeviceSelector::new(&ARMBAND, ""));
        assert!(!any.try_claim(&device("Band C", "CC:01")) && named.try_claim(&device("Band C", "CC:01")));
    }

    #[test]
    fn a_device_that_is_claimed_elsewhere_is_passed_over_and_then_taken_over() {
        let (theirs, spare) = (device("Band E", "EE:EE:00:00:00:01"), device("Band F", "EE:02"));
        let elsewhere = Claim::take(&claim_key(&theirs)).unwrap();
        let any = DeviceSelector::new(&ARMBAND, "");
        assert!(!any.try_claim(&theirs) && any.check_is_free().is_ok() && any.try_claim(&spare));
        let named = DeviceSelector::new(&ARMBAND, &theirs.address);
        assert!(!named.try_claim(&theirs) && named.check_is_free().is_err());
        assert!(named.not_found().to_string().contains("using the armband `Band E`"));
        drop(elsewhere);
        assert!(named.check_is_free().is_ok() && named.try_claim(&theirs));
        assert!(Claim::take(&claim_key(&theirs)).is_err());
    }

    #[test]
    fn after_a_disconnection_only_the_same_device_is_claimed() {
        let (mine, mut selector) = (device("Band", "DD:01"), DeviceSelector::new(&ARMBAND, ""));
        assert!(selector.try_claim(&mine));
        selector.lock_to(&mine);
        assert!(!selector.try_claim(&device("Band", "DD:02")) && selector.try_claim(&mine));
        assert_eq!(selector.not_found().to_string(), "the armband `DD:01` is not in reach; shake it");
    }
}
