//! Finds the part of an example in which the muscles are active.

use std::ops::Range;

/// Returns the longest run of levels at or above a threshold, bridging gaps of one window.
pub fn longest(levels: &[f32], threshold: f32) -> Range<usize> {
    let above = |at: usize| levels.get(at).is_some_and(|&level| level >= threshold);
    let (mut best, mut start) = (0..0, 0);
    for at in 0..levels.len() {
        if !(above(at) || (at > 0 && above(at - 1) && above(at + 1))) {
            start = at + 1;
        } else if at + 1 - start > best.len() {
            best = start..at + 1;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bridges_a_gap_of_one_window_and_no_more() {
        let levels = [5.0, 5.0, 5.0, 0.0, 0.0, 5.0, 0.0, 5.0, 5.0, 0.0];
        assert_eq!(longest(&levels, 1.0), 5..9);
        assert!(longest(&levels, 6.0).is_empty());
    }
}
