//! Helpers for the text of messages: suggestions, lists and plurals.

/// Longer words are not compared, because the edit distance takes memory for every pair of letters.
const MAX_WORD_LENGTH: usize = 100;

/// Returns the candidate that `word` is most likely a misspelling of, if any is close enough.
pub fn closest_match<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| word.len().max(candidate.len()) <= MAX_WORD_LENGTH)
        .map(|candidate| (strsim::damerau_levenshtein(&word, &candidate.to_lowercase()), candidate))
        .filter(|(edits, candidate)| *edits <= word.len().max(candidate.len()).div_ceil(3))
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, candidate)| candidate)
}

/// Returns advice for an unknown `word`: "did you mean" with the closest candidate, or else a list of them
/// all.
pub fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<_> = candidates.into_iter().collect();
    match closest_match(word, candidates.iter().copied()) {
        Some(candidate) => format!("did you mean `{candidate}`?"),
        None if candidates.is_empty() => "there are none to choose from".into(),
        None => format!("choose from {}", list(candidates)),
    }
}

/// Joins the words with commas, each in backticks.
pub fn list(words: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    words.into_iter().map(|word| format!("`{word}`")).collect::<Vec<_>>().join(", ")
}

/// Replaces the middle of `text` with "..." if it is longer than `max_chars`.
pub fn abridged(text: &str, max_chars: usize) -> String {
    let starts = || text.char_indices().map(|(at, _)| at);
    match (starts().nth(max_chars / 2), starts().nth_back(max_chars / 2)) {
        (Some(head), Some(tail)) if head < tail => format!("{}...{}", &text[..head], &text[tail..]),
        _ => text.into(),
    }
}

/// Formats a number with its noun, as in `1 channel` and `8 channels`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_a_near_word_and_lists_otherwise() {
        assert_eq!(suggestion("fsit", ["left", "fist"]), "did you mean `fist`?");
        assert_eq!(suggestion("TAKE_OFF", ["Land", "TakeOff"]), "did you mean `TakeOff`?");
        assert_eq!(suggestion("wiggle", ["left", "fist"]), "choose from `left`, `fist`");
    }

    #[test]
    fn a_long_text_keeps_both_its_ends() {
        assert_eq!([abridged("abcdéfghijkl", 4), abridged("abcdé", 5)], ["ab...jkl", "abcdé"]);
    }
}
