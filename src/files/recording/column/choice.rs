//! Picks the columns to read.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};

use super::{Column, Role};
use crate::files::recording::Options;
use crate::model::text;

/// The most columns that an error message lists.
const MAX_LISTED: usize = 40;

/// Returns the EMG columns in order around the arm: those that the user named, or else the best-ranked ones.
pub fn choose_emg(columns: &[Column], options: &Options) -> Result<Vec<usize>> {
    if !options.columns.is_empty() {
        let mut chosen = Vec::new();
        for item in &options.columns {
            match item.split_once('-').filter(|(first, _)| first.trim().parse::<usize>().is_ok()) {
                Some((first, last)) if by_name(columns, item).is_none() => {
                    let (first, last) = (find(columns, first)?, find(columns, last)?);
                    chosen.extend((first..=last).chain((last..=first).rev().filter(|_| last < first)));
                }
                _ => chosen.push(find(columns, item)?),
            }
        }
        return Ok(chosen);
    }
    let ranks =
        columns.iter().filter_map(|column| if let Role::Emg(rank) = column.role { Some(rank) } else { None });
    let best = ranks.min().with_context(|| {
        format!("no column looks like EMG; choose with --columns, by name or number, from {}", list(columns))
    })?;
    let mut chosen: Vec<_> = (0..columns.len()).filter(|at| columns[*at].role == Role::Emg(best)).collect();
    // If the names differ only in their numbers, sort by those, since the columns may have been shuffled.
    let stem = |at: usize| columns[at].name.to_lowercase().replace(|c: char| c.is_ascii_digit(), "");
    let distinct: HashSet<_> = chosen.iter().map(|at| &columns[*at].name).collect();
    if distinct.len() == chosen.len() && chosen.windows(2).all(|pair| stem(pair[0]) == stem(pair[1])) {
        chosen.sort_by_cached_key(|at| {
            let numbers = columns[*at].name.split(|c: char| !c.is_ascii_digit());
            numbers.filter_map(|digits| digits.parse().ok()).collect::<Vec<u64>>()
        });
    }
    Ok(chosen)
}

/// Returns the index of a column, given its number from 1 or its name.
pub fn find(columns: &[Column], wanted: &str) -> Result<usize> {
    let numbered = wanted.trim().parse::<usize>().ok().filter(|number| (1..=columns.len()).contains(number));
    match numbered.map(|number| number - 1).or_else(|| by_name(columns, wanted)) {
        Some(at) => Ok(at),
        None => bail!(
            "there is no column `{wanted}`; give a number from 1 to {}, or one of {}",
            columns.len(),
            list(columns)
        ),
    }
}

fn by_name(columns: &[Column], wanted: &str) -> Option<usize> {
    let wanted = wanted.trim().to_lowercase();
    columns.iter().enumerate().position(|(at, column)| column.title(at).to_lowercase() == wanted)
}

fn list(columns: &[Column]) -> String {
    let titles = columns.iter().enumerate().take(MAX_LISTED).map(|(at, column)| column.title(at));
    text::list(titles) + if columns.len() > MAX_LISTED { " and more" } else { "" }
}

/// Returns the x, y and z columns of the first accelerometer or gyroscope.
pub fn triple(columns: &[Column], kind: fn(Option<usize>) -> Role) -> Option<[usize; 3]> {
    let with = |axis| (0..columns.len()).filter(move |at| columns[*at].role == kind(axis));
    // A bare `x` could be anything, so prefer a longer name.
    let named = |axis| with(Some(axis)).min_by_key(|at| columns[*at].name.len() == 1);
    let mut numbered = with(None);
    let mut next = |axis| named(axis).or_else(|| numbered.next());
    Some([next(0)?, next(1)?, next(2)?])
}

/// Keeps only the channels at the commonest rate, or the highest in a tie, since a sensor has one rate.
/// Returns a note for the user if that leaves any out.
pub fn keep_one_rate(emg: &mut Vec<usize>, rates: &[f64], options: &Options) -> Result<Option<String>> {
    let same = |a: usize, b: usize| (rates[a] - rates[b]).abs() <= 1e-4 * rates[a] || a == b;
    let votes = |at: usize| emg.iter().filter(|other| same(at, **other)).count();
    let best =
        emg.iter().copied().max_by(|a, b| votes(*a).cmp(&votes(*b)).then(rates[*a].total_cmp(&rates[*b])));
    let before = emg.len();
    emg.retain(|at| best.is_some_and(|best| same(best, *at)));
    let left_out = before - emg.len();
    ensure!(
        left_out == 0 || options.columns.is_empty(),
        "those --columns have different rates; choose some that share one"
    );
    Ok((left_out > 0).then(|| {
        format!(
            "left out {} at other rates; --columns chooses which to read",
            text::count(left_out, "signal")
        )
    }))
}
