//! Sphero's robots, over Bluetooth LE.

#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod model;
mod packet;
mod protocol;
mod radio;
#[cfg(test)]
pub mod stand_in;
mod state;
mod steering;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use state::Helm;

use super::{Device, News, Telemetry};
use crate::devices::bluetooth::{Choice, Kind, PARTING_LIMIT, address_length};
use crate::model::command::Command;

pub const KIND: Kind = Kind {
    name: "Sphero",
    service: None,
    prefixes: &model::PREFIXES,
    advice: "charge it, bring it near, and close any other program that uses it",
};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// A first connection that takes longer is reported.
const A_MOMENT: Duration = Duration::from_secs(1);
/// For dimming the light and restoring the robot's options.
const LEAVING_TIME: Duration = Duration::from_secs(2);

/// Bluetooth calls block, so the radio has a thread of its own, and this is all that it shares.
#[derive(Default)]
struct Shared(Mutex<(Helm, Option<News>)>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, (Helm, Option<News>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Sphero {
    shared: Arc<Shared>,
    radio: JoinHandle<()>,
    opened: Instant,
    status: Option<News>,
}

impl Sphero {
    /// `name` may be an address. With an empty one, the nearest robot will do.
    pub fn open(name: &str) -> Result<Self> {
        ensure!(
            could_be_found(name.trim()),
            "`{name}` is not a Sphero's name or address; `sinew devices` lists them, as in \"SB-1A2B\""
        );
        let (shared, choice) = (Arc::new(Shared::default()), Choice::new(&KIND, name));
        let theirs = Arc::clone(&shared);
        let radio = (thread::Builder::new().name("sphero".into()))
            .spawn(move || radio::keep_connected(choice, &theirs))
            .context("cannot start a thread")?;
        Ok(Self { shared, radio, opened: Instant::now(), status: None })
    }
}

fn could_be_found(name: &str) -> bool {
    name.is_empty() || address_length(name) >= Some(12) || model::Model::named(&name.to_uppercase()).is_some()
}

impl Device for Sphero {
    fn obey(&mut self, command: Command, _: Instant) {
        self.shared.lock().0.obey(&command);
    }

    fn work(&mut self, now: Instant) -> Option<Instant> {
        let lost = |why: &str| Some(News::Lost(why.into()));
        self.status = match self.shared.lock().1.clone() {
            _ if self.radio.is_finished() => lost("it was cut off by a fault in Sinew; restart Sinew"),
            None if now >= self.opened + A_MOMENT => lost("still looking for the Sphero"),
            status => status,
        };
        Some(now + LOOK_EVERY)
    }

    fn status(&self) -> Option<&News> {
        self.status.as_ref()
    }

    fn telemetry(&self) -> Telemetry {
        Telemetry { battery_percent: self.shared.lock().0.battery, flight: None }
    }

    fn is_settled(&self) -> bool {
        !self.shared.lock().0.may_be_moving
    }
}

impl Drop for Sphero {
    fn drop(&mut self) {
        self.shared.lock().0.leave();
        // BlueZ keeps a connection after its program has ended, so the radio is given time to close it.
        let limit = Instant::now() + LEAVING_TIME + PARTING_LIMIT;
        while !self.radio.is_finished() && Instant::now() < limit {
            thread::sleep(LOOK_EVERY);
        }
    }
}
