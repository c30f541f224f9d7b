//! Morse code: the international letters, digits and marks, and further codes for keys.

use super::pages::{Choice, Page};
use crate::model::command::{Key, NamedKey};
use crate::model::scan::{ChoiceView, Switch};

/// The length of the longest code.
pub const LONGEST: usize = 6;
const CHART_ROW_LENGTH: usize = 8;
const CHART_ROWS: usize = 5;

const LETTERS: &str = "a.- b-... c-.-. d-.. e. f..-. g--. h.... i.. j.--- k-.- l.-.. m-- n-. o--- p.--. q--.- r.-. s... \
    t- u..- v...- w.-- x-..- y-.-- z--..";
const DIGITS_AND_MARKS: &str = "1.---- 2..--- 3...-- 4....- 5..... 6-.... 7--... 8---.. 9----. 0----- ..-.-.- ,--..-- \
    ?..--.. '.----. !-.-.-- /-..-. (-.--. )-.--.- &.-... :---... ;-.-.-. =-...- +.-.-. --....- _..--.- \".-..-. @.--.-.";

/// Returns each code with its label and its choice, in the chart's order.
fn table() -> impl Iterator<Item = (&'static str, &'static str, Choice)> {
    use NamedKey::*;
    let characters = |list: &'static str| {
        let entries = list.split_whitespace().map(|entry| entry.split_at(1));
        entries.filter_map(|(label, code)| Some((code, label, Choice::Character(label.chars().next()?))))
    };
    let key = |key| Choice::Key(Key::Named(key));
    let keys = [
        ("..--", "Space", Choice::Character(' ')),
        ("----", "Backspace", key(Backspace)),
        (".-.-", "Enter", key(Enter)),
        ("---.", "Menu", Choice::Open(Page::Menu)),
        ("--.--", "Pause", Choice::Pause),
        ("..-.-", "Shift", Choice::Modifier(Shift)),
        ("-.-.-", "Ctrl", Choice::Modifier(Ctrl)),
        (".-.--", "Alt", Choice::Modifier(Alt)),
        ("-.---", "Meta", Choice::Modifier(Meta)),
        ("-..--", "Tab", key(Tab)),
        ("..-..", "Escape", key(Escape)),
        (".-..-", "Left", key(Left)),
        (".--..", "Right", key(Right)),
        ("--.-.", "Up", key(Up)),
        ("--..-", "Down", key(Down)),
        ("-.-..", "Delete", key(Delete)),
    ];
    characters(LETTERS).chain(keys).chain(characters(DIGITS_AND_MARKS))
}

pub fn symbol(switch: Switch) -> char {
    if switch == Switch::Dash { '-' } else { '.' }
}

pub fn decode(code: &str) -> Option<Choice> {
    table().find(|(known, ..)| *known == code).map(|(.., choice)| choice)
}

/// Returns a code with dots and dashes that are easy to tell apart.
pub fn shown(code: &str) -> String {
    code.chars().map(|symbol| if symbol == '.' { "•" } else { "–" }).collect::<Vec<_>>().join(" ")
}

/// Returns the codes that start with `so_far`, as many as fit. The one that is complete is on.
pub fn chart(so_far: &str) -> Vec<Vec<ChoiceView>> {
    let entry =
        |(code, label, _)| ChoiceView { label: format!("{label}\n{}", shown(code)), is_on: code == so_far };
    let mut entries: Vec<_> = table().filter(|(code, ..)| code.starts_with(so_far)).map(entry).collect();
    // Blanks keep the panel's size, and each entry's, the same.
    entries.resize(CHART_ROWS * CHART_ROW_LENGTH, ChoiceView { label: String::new(), is_on: false });
    entries.chunks(CHART_ROW_LENGTH).map(<[_]>::to_vec).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_choices_share_a_code_and_the_manual_lists_each_key() {
        let manual = include_str!("../../../docs/morse.md");
        for (code, label, choice) in table() {
            assert!(code.len() <= LONGEST && code.chars().all(|symbol| ".-".contains(symbol)), "{label}");
            assert_eq!(decode(code), Some(choice), "{label}");
            assert!(manual.contains(&format!("{label} `{code}`")), "{label}");
        }
        assert_eq!(table().count(), 26 + 10 + 17 + 16);
    }
}
