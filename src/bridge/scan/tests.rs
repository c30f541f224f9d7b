//! What typing costs, for a user who makes no mistake and takes a word as soon as it is offered.

use super::pages::Choice;
use super::*;
use crate::files::ron_file::RonFile;

/// Works a real panel by one switch, and keeps the text that its commands would leave in an editor.
struct Typist<'a> {
    scanner: Scanner,
    around: Surroundings<'a>,
    text: String,
    presses: usize,
    /// How many places the highlight has been in, counting each one that was picked.
    steps: usize,
}

impl Typist<'_> {
    fn find(&self, choice: &Choice) -> Option<(usize, usize)> {
        let mut rows = self.scanner.rows.iter().enumerate();
        rows.find_map(|(row, items)| Some((row, items.iter().position(|item| item.choice == *choice)?)))
    }

    fn pick(&mut self, choice: &Choice) {
        use crate::model::scan::Highlight;

        if self.find(choice).is_none() {
            let other = if self.scanner.page == Page::Keyboard { Page::Symbols } else { Page::Keyboard };
            self.pick(&Choice::Open(other));
        }
        let (row, place) = self.find(choice).unwrap_or_else(|| panic!("no page has {choice:?}"));
        let row_is_enough = self.scanner.rows[row].len() == 1;
        loop {
            let at = self.scanner.cursor.highlight().unwrap();
            self.steps += 1;
            if [Highlight::Row(row), Highlight::Choice(row, place)].contains(&at) {
                self.presses += 1;
                self.scanner.press(Switch::Select, self.around);
                if row_is_enough || at != Highlight::Row(row) {
                    break;
                }
            } else {
                self.scanner.wait(2.0, 2.0, self.around);
            }
        }
        for request in self.scanner.take_requests().0 {
            match request {
                Request::Send(Command::Type { text }) => self.text += &text,
                Request::Send(Command::Press { key: Key::Named(NamedKey::Backspace) }) => _ = self.text.pop(),
                _ => {}
            }
        }
    }

    /// Picks the one choice that best continues the text towards `line`.
    fn go_on(&mut self, line: &str) {
        // The space after a prediction gives way to a mark.
        let done = if line.starts_with(&self.text) { self.text.len() } else { self.text.len() - 1 };
        let next = char::from(line.as_bytes()[done]);
        let is_letter = |character: char| character.is_alphabetic() || character == '\'';
        let start = line[..done].trim_end_matches(is_letter).len();
        let (word, after) = line[start..].split_at(line[start..].find(|c| !is_letter(c)).unwrap());
        let fits = after.starts_with(' ')
            || (after.starts_with([',', '.', '?', '!', ':', ';']) && after[1..].starts_with(' '));
        let word = Choice::Word(word.into());
        if self.scanner.page != Page::Keyboard && next.is_alphabetic() {
            self.pick(&Choice::Open(Page::Keyboard));
        } else if fits && self.find(&word).is_some() {
            self.pick(&word);
        } else if next.is_uppercase() && self.scanner.typing.modifiers().is_empty() {
            self.pick(&Choice::Modifier(NamedKey::Shift));
        } else {
            self.pick(&Choice::Character(next.to_ascii_lowercase()));
        }
    }
}

/// Returns the presses and the steps for each character.
fn cost(text: &str, predict: bool) -> [f64; 2] {
    let mapping = format!(
        r#"(version: 1, scan: (predict: {predict}), outputs: {{"keys": Keyboard}}, bindings: [(on: "fist", action: Select)])"#
    );
    let mapping = Mapping::parse(RonFile::new("", mapping)).unwrap();
    let around = Surroundings { mapping: &mapping, learned: &[], has_window: false };
    let mut typist =
        Typist { scanner: Scanner::new(around), around, text: String::new(), presses: 0, steps: 0 };
    typist.scanner.open(Page::Keyboard, around);
    let mut characters = 0;
    for line in text.lines().filter(|line| line.is_ascii() && !line.trim().is_empty()) {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ") + " ";
        while typist.text.len() < line.len() {
            typist.go_on(&line);
            assert!(
                line.starts_with(typist.text.trim_end()),
                "{:?} is not the start of {line:?}",
                typist.text
            );
        }
        characters += std::mem::take(&mut typist.text).len();
    }
    [typist.presses, typist.steps].map(|count| count as f64 / characters as f64)
}

/// `SINEW_TEXT=FILE cargo test --lib prediction_saves -- --nocapture` measures any other text.
#[test]
fn prediction_saves_over_a_third_of_the_steps() {
    let given = std::env::var_os("SINEW_TEXT").map(|path| std::fs::read_to_string(path).unwrap());
    let text = given.as_deref().unwrap_or(include_str!("../../../tests/fixtures/messages.txt"));
    let [[plain_presses, plain_steps], [presses, steps]] = [false, true].map(|predict| cost(text, predict));
    let saved = 1.0 - steps / plain_steps;
    println!("for each character, without prediction: {plain_presses:.2} presses, {plain_steps:.2} steps");
    println!("with prediction: {presses:.2} presses, {steps:.2} steps, which saves {:.1}%", 100.0 * saved);
    assert!(saved >= 0.35);
}

#[test]
fn every_printable_character_can_be_typed() {
    let all: String = ('!'..='~').collect();
    assert!(cost(&all, false)[0] >= 2.0);
}
