//! Compares the gestures that started with the cues.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use super::cue::Cue;
use crate::gesture::Name;

/// How long after its cue a gesture may still be reported.
const GRACE_S: f64 = 1.0;
/// People who follow a timer start a little early.
const LEAD_S: f64 = 0.5;
/// The confusion matrix's column for an example that started nothing.
const NOTHING: &str = "(none)";

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Tally {
    /// Examples of gestures that the recognizer knows.
    pub examples: usize,
    /// Those that started exactly one gesture, the right one.
    pub hits: usize,
    /// Those that started none.
    pub misses: usize,
    /// Those that started another gesture first.
    pub wrong: usize,
    /// Those that started the right gesture, and then more.
    pub repeated: usize,
    /// Starts during rest, other movement, and gestures that the recognizer does not know.
    pub false_events: usize,
    /// How long those lasted.
    pub idle_s: f64,
    pub false_an_hour: Option<f64>,
    /// The median over the hits, from the muscles' onset.
    pub delay_ms: Option<f64>,
    /// For each label, how many of its examples first started each gesture.
    pub confusion: BTreeMap<Name, BTreeMap<Name, usize>>,
    #[serde(skip)]
    delays_ms: Vec<f64>,
}

impl Tally {
    /// Adds one recording. `expected` gives the gesture that a label should start, if any.
    pub(super) fn add(
        &mut self,
        cues: &[Cue],
        starts: &[(f64, Name)],
        expected: impl Fn(&Name) -> Option<Name>,
        scored: impl Fn(&Cue) -> bool,
    ) {
        let wanted: Vec<_> = cues.iter().map(|cue| expected(&cue.label)).collect();
        let mut seen = vec![Vec::new(); cues.len()];
        for (t, gesture) in starts {
            let near = || {
                let first = cues.partition_point(|cue| cue.end + GRACE_S < *t);
                (first..cues.len()).take_while(|&at| cues[at].start - LEAD_S <= *t)
            };
            let during = near().find(|&at| (cues[at].start..cues[at].end).contains(t));
            let owner = (near().find(|&at| wanted[at].as_ref() == Some(gesture) && seen[at].is_empty()))
                .or(during.filter(|&at| wanted[at].is_some()))
                .or_else(|| near().find(|&at| wanted[at].is_some()))
                .or(during);
            if let Some(at) = owner {
                seen[at].push((*t, gesture));
            }
        }
        for ((cue, wanted), seen) in cues.iter().zip(wanted).zip(seen).filter(|((cue, _), _)| scored(cue)) {
            let first = seen.first().map_or(NOTHING.into(), |(_, gesture)| Name::clone(gesture));
            *self.confusion.entry(cue.label.clone()).or_default().entry(first).or_default() += 1;
            self.examples += usize::from(wanted.is_some());
            match (wanted, &seen[..]) {
                (None, _) => {
                    self.false_events += seen.len();
                    self.idle_s += cue.end - cue.start;
                }
                (Some(_), []) => self.misses += 1,
                (Some(wanted), [(_, first), ..]) if wanted != **first => self.wrong += 1,
                (Some(_), [(t, _)]) => {
                    self.hits += 1;
                    self.delays_ms.push(1000.0 * (t - cue.onset));
                }
                (Some(_), _) => self.repeated += 1,
            }
        }
        self.delays_ms.sort_by(f64::total_cmp);
        self.delay_ms = self.delays_ms.get(self.delays_ms.len() / 2).map(|ms| ms.round());
        self.false_an_hour = (self.idle_s > 0.0).then(|| self.false_events as f64 * 3600.0 / self.idle_s);
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { examples, hits, misses, wrong, repeated, false_events, .. } = *self;
        if examples > 0 {
            writeln!(f, "hits      {hits} of {examples} ({:.1}%)", 100.0 * hits as f64 / examples as f64)?;
            writeln!(f, "misses    {misses}\nwrong     {wrong}\nrepeated  {repeated}")?;
        }
        if let Some(rate) = self.false_an_hour {
            writeln!(f, "false     {rate:.1} an hour ({false_events} in {:.1} min)", self.idle_s / 60.0)?;
        }
        if let Some(delay) = self.delay_ms {
            writeln!(f, "delay     {delay} ms (median)")?;
        }
        let columns: BTreeSet<_> = self.confusion.values().flat_map(BTreeMap::keys).collect();
        let width = self.confusion.keys().map(|label| label.chars().count()).max().unwrap_or(0).max(16);
        write!(f, "\n{:width$}", "label \\ started")?;
        columns.iter().try_for_each(|gesture| write!(f, " {gesture:>3}"))?;
        for (label, counts) in &self.confusion {
            write!(f, "\n{label:width$}")?;
            for gesture in &columns {
                let count = counts.get(*gesture).map_or(".".into(), usize::to_string);
                write!(f, " {count:>0$}", gesture.chars().count().max(3))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_example_gets_one_verdict_and_the_rest_are_false_events() {
        let labels = ["a", "rest", "a", "b", "b", "rest", "unknown", "b"];
        let cue = |(index, label): (usize, &str)| {
            let start = 3.0 * index as f64;
            Cue { label: label.into(), index, start, end: start + 3.0, onset: start + 1.0 }
        };
        let cues: Vec<_> = labels.into_iter().enumerate().map(cue).collect();
        // Late but in grace; wrong; (missed); twice; two false; early but in the lead.
        let starts =
            [(3.5, "a"), (7.0, "b"), (13.5, "b"), (14.0, "a"), (17.0, "a"), (19.0, "b"), (20.75, "b")];
        let mut tally = Tally::default();
        let known = |label: &Name| (label.len() == 1).then(|| label.clone());
        tally.add(&cues, &starts.map(|(t, name)| (t, name.into())), known, |_| true);
        assert_eq!((tally.examples, tally.hits, tally.wrong, tally.misses, tally.repeated), (5, 2, 1, 1, 1));
        assert_eq!((tally.false_events, tally.false_an_hour), (2, Some(800.0)));
        assert_eq!(tally.delays_ms, [-1250.0, 2500.0]);
        assert_eq!(tally.confusion["a"], BTreeMap::from([("a".into(), 1), ("b".into(), 1)]));
    }
}
