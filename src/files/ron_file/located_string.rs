//! A string that knows its position in the file that it was parsed from, so that an error can point at it.

use std::fmt;
use std::ops::Deref;

use serde::de::{Deserialize, Deserializer, Visitor};

use crate::model::gesture::Name;

/// A parsed string and its position. RON gives no spans for values, but it borrows strings from the file's
/// text, so a string's address gives its position.
#[derive(Clone, Debug)]
pub struct LocatedString {
    name: Name,
    address: usize,
}

impl LocatedString {
    pub fn name(&self) -> Name {
        self.name.clone()
    }

    /// Returns this string's offset in `text`. A string with escapes is not borrowed, so it is searched for
    /// instead.
    pub(super) fn offset_in(&self, text: &str) -> usize {
        let borrowed = self.address.checked_sub(text.as_ptr().addr()).filter(|at| text.is_char_boundary(*at));
        borrowed.or_else(|| text.find(&self.name.escape_debug().to_string())).unwrap_or(0)
    }
}

impl From<&str> for LocatedString {
    fn from(text: &str) -> Self {
        Self { name: text.into(), address: 0 }
    }
}

impl PartialEq for LocatedString {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Deref for LocatedString {
    type Target = str;

    fn deref(&self) -> &str {
        &self.name
    }
}

impl fmt::Display for LocatedString {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.name.fmt(f)
    }
}

impl<'de> Deserialize<'de> for LocatedString {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(LocatedStringVisitor)
    }
}

struct LocatedStringVisitor;

impl<'de> Visitor<'de> for LocatedStringVisitor {
    type Value = LocatedString;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text in double quotes")
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<LocatedString, E> {
        Ok(LocatedString { name: text.into(), address: text.as_ptr().addr() })
    }

    fn visit_str<E>(self, text: &str) -> Result<LocatedString, E> {
        Ok(text.into())
    }
}
