//! `umyo-ble[:NAME+NAME...]`: uMyo sensors over Bluetooth, each on a connection of its own.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tracing::debug;
use uuid::{Uuid, uuid};

use super::merge::{MAX_UNITS, Merger};
use super::notifications::{ADVERTISEMENT, NotificationCodec, data_channel};
use crate::devices::bluetooth::{Connection, DeviceKind, DeviceSelector};
use crate::devices::source::argument::Argument;
use crate::devices::source::codec::{Codec, NAME};
use crate::devices::source::doze::Room;
use crate::devices::source::reconnect::keep_connected;
use crate::devices::source::relay::SILENCE_TIMEOUT;
use crate::devices::source::selection::Channels;
use crate::devices::source::session::Session;
use crate::devices::source::{Feed, Source};
use crate::files::recording::Options;

/// How a scan recognises a uMyo that its owner has not renamed.
pub const KIND: DeviceKind = DeviceKind {
    name: "uMyo",
    service: None,
    prefixes: &["uMyo"],
    advice: "switch it on, and press its button until it blinks blue",
};
const DATA_CHARACTERISTIC: Uuid = uuid!("fc7a850d-c1a5-f61f-0da7-9995621fbd01");
/// How long to look for one more unit. Every start waits this long after the last.
const FURTHER_UNIT_TIME: Duration = Duration::from_secs(2);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

struct Units {
    /// One selector for each unit, in the order of the channels.
    selectors: Vec<DeviceSelector>,
    /// Whether to take every other unit in reach, once the first has connected.
    takes_all: bool,
    codec: NotificationCodec,
}

pub fn open(text: &str, options: &Options) -> Result<Box<dyn Source>> {
    let argument = Argument::parse(text, &["channels", "rate"])?.or_flags(options, "channels");
    let names: Vec<_> = argument.device.as_deref().unwrap_or_default().split('+').collect();
    ensure!(names.len() <= MAX_UNITS, "one sensor has at most {MAX_UNITS} uMyos");
    let merger = Merger::new(None, Channels::parse(&argument)?, argument.rate()?)?;
    Ok(Box::new(Units {
        selectors: names.iter().map(|name| DeviceSelector::new(&KIND, name).under_any_name()).collect(),
        takes_all: argument.device.is_none(),
        codec: NotificationCodec::new(merger, argument.device.is_some()),
    }))
}

impl Source for Units {
    fn run(mut self: Box<Self>, feed: &Feed) -> Result<()> {
        keep_connected(feed, || self.session(feed))
    }

    fn into_codec(self: Box<Self>) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.codec))
    }
}

impl Units {
    /// Connects to the units one after another, because an adapter makes only one connection at a time.
    fn connect(&mut self, feed: &Feed) -> Result<Vec<Connection>> {
        let open = |selector: &mut DeviceSelector| Connection::open(selector, || feed.is_stopped());
        let mut units = self.selectors.iter_mut().map(open).collect::<Result<Vec<_>>>()?;
        if std::mem::take(&mut self.takes_all) {
            while units.len() < MAX_UNITS {
                let mut selector = DeviceSelector::new(&KIND, "");
                let usual_time = std::mem::replace(&mut selector.scan_time, FURTHER_UNIT_TIME);
                let unit = open(&mut selector).inspect_err(|error| debug!("no further unit: {error:#}"));
                selector.scan_time = usual_time;
                let Ok(unit) = unit else { break };
                let key = |unit: &Connection| (unit.device.name.clone(), unit.device.address.clone());
                let at = units.partition_point(|other| key(other) < key(&unit));
                units.insert(at, unit);
                self.selectors.insert(at, selector);
            }
        }
        Ok(units)
    }

    fn session(&mut self, feed: &Feed) -> Result<()> {
        let mut units = self.connect(feed)?;
        let mut session = Session::open(feed, &mut self.codec);
        let names: Vec<_> = units.iter().map(|unit| unit.device.label().to_owned()).collect();
        for (unit, name) in units.iter().zip(&names) {
            ensure!(
                unit.has(DATA_CHARACTERISTIC),
                "`{name}` sends no raw EMG over Bluetooth; update its firmware, or use its receiver with --source umyo"
            );
            session.handle(NAME, name.as_bytes())?;
            if let Some(data) = unit.device.maker_data.get(unit.device.maker_data.len() / 2) {
                session.handle(ADVERTISEMENT, data)?;
            }
            unit.request_short_interval();
        }
        units.iter().try_for_each(|unit| unit.subscribe(DATA_CHARACTERISTIC))?;
        session.expect_samples();
        let channels: Vec<_> = (0..names.len()).map(data_channel).collect();
        let mut heard_at = vec![Instant::now(); units.len()];
        while !feed.is_stopped() {
            session.wait_to_read(Room::SOCKET);
            // A row needs every unit, so wait for the one that was heard longest ago, and then take the others'.
            let slowest = (0..units.len()).min_by_key(|place| heard_at[*place]).unwrap_or(0);
            let first = units[slowest].notification(POLL_INTERVAL);
            let mut first = first.with_context(|| format!("`{}` has gone", names[slowest]))?;
            for (place, unit) in units.iter_mut().enumerate() {
                let notifications =
                    first.take_if(|_| place == slowest).into_iter().chain(unit.waiting_notifications());
                for (_, bytes) in notifications.filter(|(uuid, _)| *uuid == DATA_CHARACTERISTIC) {
                    heard_at[place] = Instant::now();
                    session.decode(&channels[place], &bytes)?;
                }
            }
            session.forward();
            ensure!(
                !session.is_silent_for(SILENCE_TIMEOUT),
                "`{}` has gone silent; bring it closer, or charge it",
                names[slowest]
            );
        }
        Ok(())
    }
}
