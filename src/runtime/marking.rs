//! Plays a recording through the bridge, and says "That was wrong" at given times.

use anyhow::{Result, ensure};

use crate::bridge::{Bridge, BridgeConfig, Event, EventKind, NewMark};
use crate::files::recording::Reader;
use crate::model::gesture::Name;
use crate::model::report::Report;

/// The most rows that are read at once.
const BATCH_ROWS: usize = 4096;

/// Marks the last command before each of `times`, in seconds. Returns the `Wrong` events, and the marks to save.
pub fn mark_recording(
    config: BridgeConfig,
    (sensor, mut reader): (Name, Reader),
    mut times: Vec<f64>,
) -> Result<(Vec<Event>, Vec<NewMark>)> {
    let mut bridge = Bridge::new(config, |_: &_, _: &_| Ok(None))?;
    bridge.report(&sensor, Report::Connected(reader.info()))?;
    bridge.report_unavailable()?;
    times.sort_by(f64::total_cmp);
    let (rate_hz, mut rows, mut events, mut marks) = (reader.info().rate_hz, 0, Vec::new(), Vec::new());
    for time in times {
        ensure!(time >= 0.0, "{time} is no time in a recording; give the seconds from its start");
        let wanted = ((time * rate_hz).round() as usize).saturating_add(1);
        while rows < wanted {
            let batch = reader.next_batch(BATCH_ROWS.min(wanted - rows))?;
            let length_s = rows.saturating_sub(1) as f64 / rate_hz;
            ensure!(
                !batch.is_empty(),
                "the recording ends at {length_s} s, before {time} s; give an earlier time"
            );
            rows += batch.len();
            bridge.report(&sensor, Report::Samples(batch))?;
            bridge.advance();
            bridge.events().for_each(drop);
        }
        marks.extend(bridge.mark_wrong());
        events.extend(bridge.events().filter(|event| matches!(event.kind, EventKind::Wrong { .. })));
    }
    Ok((events, marks))
}
