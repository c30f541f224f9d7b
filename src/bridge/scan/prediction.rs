//! Offers the words that are likeliest to come next. `words/README.md` describes the lists.

const WORDS: &str = include_str!("../../../words/en.txt");
const PAIRS: &str = include_str!("../../../words/en-pairs.txt");
const OFFERED: usize = 7;

/// Returns the words that could follow `previous` and start with `typed`, the likeliest first. A word that was on
/// offer before the last letter comes last or is left out, since the user has passed it over.
pub fn offer<'a>(previous: &str, typed: &str, learned: &'a [String]) -> Vec<&'a str> {
    let previous = format!("{} ", previous.to_lowercase());
    let followers = lines(PAIRS).find_map(|line| line.strip_prefix(&previous)).unwrap_or_default();
    let (mut offered, mut newest) = (Vec::<&str>::new(), 0);
    for prefix in (0..=typed.len()).filter_map(|length| typed.get(..length)) {
        let learned = learned.iter().map(String::as_str).filter(|_| !prefix.is_empty());
        newest = offered.len();
        for word in learned.chain(followers.split_whitespace()).chain(lines(WORDS)) {
            let fits = word.len() > prefix.len()
                && word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
            if fits && !offered.iter().any(|known| known.eq_ignore_ascii_case(word)) {
                offered.push(word);
            }
            if offered.len() == newest + OFFERED {
                break;
            }
        }
        // Every word that fits has been offered.
        if offered.len() < newest + OFFERED && prefix.len() < typed.len() {
            break;
        }
    }
    let fits = |word: &&str| word.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed));
    // Where there is room, the words that were passed over come last.
    let (passed, new) = offered.split_at(newest);
    new.iter()
        .chain(passed)
        .copied()
        .filter(fits)
        .filter(|word| word.len() > typed.len())
        .take(OFFERED)
        .collect()
}

fn lines(list: &str) -> impl Iterator<Item = &str> {
    list.lines().skip_while(|line| line.starts_with('#'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_word_before_counts_and_a_passed_word_makes_room() {
        assert_eq!(offer("Thank", "", &[])[0], "you");
        assert_eq!(offer("", "", &[])[0], "the");
        assert!(!offer("", "t", &[]).contains(&"the"));
        assert!(offer("", "wheelcha", &[]).contains(&"wheelchair"));
        assert_eq!(offer("", "zzq", &[]), [""; 0]);
    }

    #[test]
    fn a_learned_word_comes_first_but_only_after_its_first_letter() {
        let learned = ["Oonagh".to_owned(), "é".into(), String::new()];
        assert!(!offer("", "", &learned).contains(&"Oonagh"));
        assert_eq!(offer("", "o", &learned)[0], "Oonagh");
    }
}
