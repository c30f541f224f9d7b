//! A string that remembers where in its file it stood.

use std::fmt;
use std::ops::Deref;

use serde::de::{Deserialize, Deserializer, Visitor};

use crate::model::gesture::Name;

/// RON has no spans for values, but it lends strings straight from the text, so their address is one.
#[derive(Clone, Debug)]
pub struct Word {
    name: Name,
    address: usize,
}

impl Word {
    pub fn name(&self) -> Name {
        self.name.clone()
    }

    /// A string with escapes is not lent, so it is searched for instead.
    pub(super) fn offset_in(&self, text: &str) -> usize {
        let lent = self.address.checked_sub(text.as_ptr().addr()).filter(|at| text.is_char_boundary(*at));
        lent.or_else(|| text.find(&self.name.escape_debug().to_string())).unwrap_or(0)
    }
}

impl From<&str> for Word {
    fn from(text: &str) -> Self {
        Self { name: text.into(), address: 0 }
    }
}

impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Deref for Word {
    type Target = str;

    fn deref(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.name.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Word {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(WordVisitor)
    }
}

struct WordVisitor;

impl<'de> Visitor<'de> for WordVisitor {
    type Value = Word;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text in double quotes")
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Word, E> {
        Ok(Word { name: text.into(), address: text.as_ptr().addr() })
    }

    fn visit_str<E>(self, text: &str) -> Result<Word, E> {
        Ok(text.into())
    }
}
