//! The panel's keyboard: the word so far, and the modifiers that wait for a key.

use super::prediction;
use crate::model::command::{Command, Key, NamedKey};

/// A longer run of letters is not a word.
const MAX_WORD_LENGTH: usize = 30;
const BACKSPACE: Key = Key::Named(NamedKey::Backspace);

/// What is known of the text before the caret. Any key that may move the caret clears it.
#[derive(Default)]
pub struct Typing {
    word: String,
    /// The word before that one, if only a space lies between them.
    previous: String,
    /// Whether the last character is the space that followed a prediction.
    has_added_space: bool,
    /// Whether the last word has just been learned or forgotten.
    is_word_passed: bool,
    modifiers: Vec<NamedKey>,
}

impl Typing {
    pub fn modifiers(&self) -> &[NamedKey] {
        &self.modifiers
    }

    pub fn toggle_modifier(&mut self, key: NamedKey) {
        if self.modifiers.extract_if(.., |on| *on == key).count() == 0 {
            self.modifiers.push(key);
        }
    }

    fn is_shifted(&self) -> bool {
        self.modifiers == [NamedKey::Shift]
    }

    /// Returns the character as it would be typed now.
    pub fn shifted(&self, character: char) -> char {
        if self.is_shifted() { character.to_ascii_uppercase() } else { character }
    }

    /// Returns the words to offer, each with a capital if one was typed or Shift is on.
    pub fn predictions(&self, learned: &[String]) -> Vec<String> {
        let has_capital = self.word.chars().next().map_or(self.is_shifted(), char::is_uppercase);
        let spelled = |word: &str| {
            let mut word = word.to_owned();
            word.get_mut(..1).filter(|_| has_capital).map(str::make_ascii_uppercase);
            word
        };
        prediction::offer(&self.previous, &self.word, learned).into_iter().map(spelled).collect()
    }

    /// Returns the word that is being typed, or else the one just finished.
    pub fn last_word(&self) -> Option<&str> {
        let last = if self.word.is_empty() { &self.previous } else { &self.word };
        Some(&**last).filter(|word| word.len() > 1 && !self.is_word_passed)
    }

    pub fn pass_last_word(&mut self) {
        self.is_word_passed = true;
    }

    pub fn character(&mut self, character: char, commands: &mut Vec<Command>) {
        let is_text = self.modifiers.is_empty() || (self.is_shifted() && character.is_alphabetic());
        if !is_text {
            let key = if character == ' ' { Key::Named(NamedKey::Space) } else { Key::Char(character) };
            return self.tap(key, 1, commands);
        }
        let (character, before) = (self.shifted(character), std::mem::take(self));
        let mut text = character.to_string();
        if before.has_added_space && ".,?!:;".contains(character) {
            // The mark takes the place of the space, which moves after it.
            press_and_release(BACKSPACE, 1, commands);
            text.push(' ');
            self.has_added_space = true;
        } else if character == ' ' {
            self.previous = before.word;
        } else if (character.is_alphabetic() || character == '\'') && before.word.len() < MAX_WORD_LENGTH {
            (self.previous, self.word) = (before.previous, before.word + &text);
        }
        commands.push(Command::Type { text: text.into() });
    }

    /// Turns the letters so far into `word`, and adds a space.
    pub fn complete(&mut self, word: &str, commands: &mut Vec<Command>) {
        let kept = self.word.chars().zip(word.chars()).take_while(|(typed, wanted)| typed == wanted).count();
        press_and_release(BACKSPACE, self.word.chars().count() - kept, commands);
        commands
            .push(Command::Type { text: word.chars().skip(kept).chain([' ']).collect::<String>().into() });
        *self = Self { previous: word.into(), has_added_space: true, ..Self::default() };
    }

    pub fn delete_word(&mut self, commands: &mut Vec<Command>) {
        self.modifiers = vec![NamedKey::Ctrl];
        self.tap(BACKSPACE, 1, commands);
    }

    /// Taps a key or a mouse button, with the modifiers that were waiting.
    pub fn tap(&mut self, key: Key, times: usize, commands: &mut Vec<Command>) {
        let Self { mut word, previous, modifiers, .. } = std::mem::take(self);
        commands.extend(modifiers.iter().map(|&key| Command::Press { key: Key::Named(key) }));
        press_and_release(key, times, commands);
        commands.extend(modifiers.iter().rev().map(|&key| Command::Release { key: Key::Named(key) }));
        if key == BACKSPACE && modifiers.is_empty() {
            (self.previous, self.word) =
                if word.pop().is_some() { (previous, word) } else { (word, previous) };
        }
    }
}

fn press_and_release(key: Key, times: usize, commands: &mut Vec<Command>) {
    (0..times).for_each(|_| commands.extend([Command::Press { key }, Command::Release { key }]));
}
