//! Plays recordings through the bridge, with no clock and no open output.

use anyhow::Result;

use crate::bridge::{Bridge, BridgeConfig, Event};
use crate::files::recording::Reader;
use crate::model::gesture::Name;
use crate::model::report::Report;
use crate::model::signal::TICK_HZ;

/// Plays recordings that began at the same moment, until the shortest ends.
pub fn replay(
    config: BridgeConfig,
    mut readers: Vec<(Name, Reader)>,
    mut on_event: impl FnMut(Event) -> Result<()>,
) -> Result<()> {
    let mut bridge = Bridge::new(config, |_: &_, _: &_| Ok(None))?;
    for (sensor, reader) in &readers {
        bridge.report(sensor, Report::Connected(reader.info()))?;
    }
    bridge.report_unavailable()?;
    let mut play = || {
        for tick in 0u64.. {
            let mut ended = readers.is_empty();
            for (sensor, reader) in &mut readers {
                let rows_by =
                    |tick: u64| (tick as f64 * reader.info().rate_hz / TICK_HZ - 1e-6).ceil() as usize;
                let rows = rows_by(tick + 1) - rows_by(tick);
                let batch = reader.next_batch(rows)?;
                ended |= batch.len() < rows;
                bridge.report(sensor, Report::Samples(batch))?;
            }
            bridge.advance();
            bridge.events().try_for_each(&mut on_event)?;
            if ended {
                break;
            }
        }
        Ok(())
    };
    let played: Result<()> = play();
    bridge.finish();
    played.and(bridge.events().try_for_each(on_event))
}
