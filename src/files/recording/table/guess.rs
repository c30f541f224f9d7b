//! Guesses what a column holds from its values, when its name does not say.

use super::cells;
use super::head::Head;
use crate::files::recording::column::{Rank, Role};

/// The fewest rows in which a pattern can be seen.
const MIN_ROWS: usize = 10;
/// A waveform reverses between rising and falling on more than this fraction of its rows.
const MIN_WAVEFORM_REVERSALS: f64 = 0.15;
/// A marker column reverses on at most this fraction of its rows.
const MAX_MARKER_REVERSALS: f64 = 0.03;
/// The usual number of channels on an armband.
const ARMBAND_CHANNELS: usize = 8;

/// Finds the unrecognized columns that hold text, counters, times or markers, so that they are not read as
/// EMG.
pub fn refine(head: &mut Head) {
    let unknown = |head: &Head| -> Vec<usize> {
        (0..head.columns.len()).filter(|at| !head.columns[*at].is_recognized()).collect()
    };
    for at in unknown(head) {
        let first = head.first(at);
        if first.contains(':') && cells::clock(first).is_some() {
            head.columns[at].role = Role::Time;
        } else if head.numbers(at).len() * 2 < head.values(at).len() && cells::number::<f64>(first).is_none()
        {
            let is_text = first.contains(char::is_alphabetic) && !cells::is_missing(first);
            head.columns[at].role = if is_text { Role::Label } else { Role::Other };
        }
    }
    if head.columns.iter().any(|column| matches!(column.role, Role::Emg(rank) if rank < Rank::Unknown)) {
        return;
    }
    let (counters, mut signals): (Vec<_>, Vec<_>) =
        unknown(head).into_iter().partition(|at| is_counter(&head.numbers(*at)));
    if signals.is_empty() {
        return;
    }
    for at in counters {
        head.columns[at].role = Role::Time;
    }
    // Markers come after the signals. A constant column could be a dead channel, so it counts as a marker
    // only if it follows a whole armband's channels.
    let waveforms =
        signals.iter().filter(|at| reversal_rate(&head.numbers(**at)) > MIN_WAVEFORM_REVERSALS).count();
    while waveforms * 2 >= signals.len()
        && let Some(last) = signals.pop()
    {
        let values = head.numbers(last);
        let constant = values.windows(2).all(|pair| pair[0] == pair[1]);
        let after_armband = (ARMBAND_CHANNELS..ARMBAND_CHANNELS + 2).contains(&signals.len());
        if values.len() < MIN_ROWS
            || reversal_rate(&values) > MAX_MARKER_REVERSALS
            || (constant && !after_armband)
        {
            break;
        }
        head.columns[last].role = Role::Other;
    }
}

/// Whether values only ever rise, or rise in equal steps and start again.
fn is_counter(values: &[f64]) -> bool {
    let mut steps: Vec<_> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_by(f64::total_cmp);
    let share = |test: &dyn Fn(f64) -> bool| {
        steps.iter().filter(|step| test(**step)).count() as f64 / steps.len() as f64
    };
    let Some(&median) = steps.get(steps.len() / 2).filter(|_| values.len() >= MIN_ROWS) else {
        return false;
    };
    let dated = super::rate::epoch_unit(values[0]).is_some();
    let rises = steps[0] >= 0.0 && (dated || share(&|step| step > 0.0) > 0.05);
    let wraps = median > 0.0 && share(&|step| step == median) > 0.8;
    let wraps_in_pairs = share(&|step| step == 1.0) > 0.3 && share(&|step| step < 0.0) < 0.02;
    rises || wraps || wraps_in_pairs
}

/// Returns the fraction of rows on which the values change between rising and falling.
fn reversal_rate(values: &[f64]) -> f64 {
    let moves = values.windows(2).filter(|pair| pair[0] != pair[1]);
    let mut rising: Vec<_> = moves.map(|pair| pair[1] > pair[0]).collect();
    rising.dedup();
    rising.len().saturating_sub(1) as f64 / values.len().max(1) as f64
}
