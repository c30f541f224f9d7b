//! Decides which device a source or an output may take.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Kind, Sighting};

/// What each living choice has asked for or taken.
static CLAIMS: Mutex<BTreeMap<u64, Claim>> = Mutex::new(BTreeMap::new());

#[derive(Default)]
struct Claim {
    pin: Option<String>,
    address: Option<String>,
}

fn claims() -> MutexGuard<'static, BTreeMap<u64, Claim>> {
    CLAIMS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One device, which no other choice in this process will take. Keep it across reconnections: once
/// it has connected it waits for that same device, so that a drop never hands control to a stranger.
pub struct Choice {
    pub kind: &'static Kind,
    id: u64,
    /// The name or address that was asked for, and later the address that was connected to.
    pin: Option<String>,
}

impl Choice {
    /// `pin` is a name or an address. With an empty one, any device of the kind will do.
    pub fn new(kind: &'static Kind, pin: &str) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let id = NEXT.fetch_add(1, Ordering::Relaxed);
        let pin = Some(pin.trim().to_owned()).filter(|pin| !pin.is_empty());
        claims().insert(id, Claim { pin: pin.clone(), address: None });
        Self { kind, id, pin }
    }

    /// Claims the device if it is the right one and free, in place of any claimed before.
    pub fn take(&self, device: &Sighting) -> bool {
        let mut claims = claims();
        let mut others = claims.iter().filter(|(id, _)| **id != self.id).map(|(_, claim)| claim);
        let is_theirs = |other: &Claim| match (&other.address, &other.pin) {
            (Some(address), _) => *address == device.address,
            (None, Some(pin)) => self.pin.is_none() && answers_to(device, pin),
            (None, None) => false,
        };
        let free = self.kind.includes(device)
            && self.pin.as_ref().is_none_or(|pin| answers_to(device, pin))
            && !others.any(is_theirs);
        if free {
            claims.entry(self.id).or_default().address = Some(device.address.clone());
        }
        free
    }

    /// From now on, only this device will do.
    pub fn keep(&mut self, device: &Sighting) {
        self.pin = Some(device.address.clone());
    }

    pub fn not_found(&self) -> anyhow::Error {
        let Kind { name, advice, .. } = self.kind;
        match &self.pin {
            Some(pin) => anyhow::anyhow!("the {name} `{pin}` is not in reach; {advice}"),
            None => anyhow::anyhow!("no free {name} is in reach; {advice}"),
        }
    }
}

/// An address or an identifier, however it was written.
fn digits(address: &str) -> String {
    address.replace([':', '-'], "").to_lowercase()
}

/// How many hexadecimal digits it has, if it has nothing else: 12 in an address, 32 in an identifier.
pub fn address_length(text: &str) -> Option<usize> {
    let digits = digits(text);
    digits.chars().all(|digit| digit.is_ascii_hexdigit()).then_some(digits.len())
}

fn answers_to(device: &Sighting, pin: &str) -> bool {
    device.name.to_lowercase() == pin.to_lowercase() || digits(&device.address) == digits(pin)
}

impl Drop for Choice {
    fn drop(&mut self) {
        claims().remove(&self.id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BAND: Kind = Kind { name: "band", service: None, prefixes: &["Band"], advice: "shake it" };

    /// Claims are shared by the whole process, so each test has its own names and addresses.
    fn band(name: &str, address: &str) -> Sighting {
        Sighting { name: name.into(), address: address.into(), ..Sighting::default() }
    }

    #[test]
    fn a_pin_is_a_name_or_an_address_in_any_case() {
        let (mine, theirs) = (band("Band A", "AA:01"), band("Band AB", "AA:02"));
        for pin in ["band a", "aa:01", "AA-01"] {
            let choice = Choice::new(&BAND, pin);
            assert!(!choice.take(&theirs) && choice.take(&mine), "{pin}");
        }
        assert!(!Choice::new(&BAND, "Kettle").take(&band("Kettle", "AA:03")));
    }

    #[test]
    fn two_choices_take_different_devices_until_one_is_dropped() {
        let (one, two) = (band("Band", "BB:01"), band("Band", "BB:02"));
        let (left, right) = (Choice::new(&BAND, ""), Choice::new(&BAND, ""));
        assert!(left.take(&one) && !right.take(&one) && right.take(&two));
        drop(left);
        assert!(right.take(&one));
    }

    #[test]
    fn a_device_that_is_pinned_is_left_for_its_owner() {
        let (pinned, any) = (Choice::new(&BAND, "Band C"), Choice::new(&BAND, ""));
        assert!(!any.take(&band("Band C", "CC:01")) && pinned.take(&band("Band C", "CC:01")));
    }

    #[test]
    fn after_a_drop_it_waits_for_the_same_device() {
        let (mine, mut choice) = (band("Band", "DD:01"), Choice::new(&BAND, ""));
        assert!(choice.take(&mine));
        choice.keep(&mine);
        assert!(!choice.take(&band("Band", "DD:02")) && choice.take(&mine));
        assert_eq!(choice.not_found().to_string(), "the band `DD:01` is not in reach; shake it");
    }
}
