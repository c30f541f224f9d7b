//! A scanner that finds the position of each field and element in RON text, without parsing values.

use std::ops::Range;

pub type Span = Range<usize>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    Comment,
    Open,
    Close,
    Comma,
    Colon,
    Other,
}

/// Returns the tokens in part of the text. An unfinished string or comment runs to the end of that part.
pub fn tokens(text: &str, within: Span) -> impl Iterator<Item = (Token, Span)> {
    let mut at = within.start;
    std::iter::from_fn(move || {
        let rest = text.get(at..within.end)?.trim_start_matches(is_space);
        let (token, length) = match rest.chars().next()? {
            '/' if rest.starts_with("//") => (Token::Comment, rest.find(['\n', '\r']).unwrap_or(rest.len())),
            '/' if rest.starts_with("/*") => (Token::Comment, block_comment_length(rest.as_bytes())),
            '(' | '[' | '{' => (Token::Open, 1),
            ')' | ']' | '}' => (Token::Close, 1),
            ',' => (Token::Comma, 1),
            ':' => (Token::Colon, 1),
            '"' | '\'' => (Token::Other, quoted_length(rest.as_bytes())),
            first => (
                Token::Other,
                raw_string_length(rest).unwrap_or_else(|| word_length(rest).max(first.len_utf8())),
            ),
        };
        let start = within.end - rest.len();
        at = start + length;
        Some((token, start..at))
    })
}

/// RON also treats the left-to-right and right-to-left marks as white space.
fn is_space(c: char) -> bool {
    c.is_whitespace() || ['\u{200e}', '\u{200f}'].contains(&c)
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn block_comment_length(text: &[u8]) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < text.len() {
        (at, depth) = match text[at..] {
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

fn quoted_length(text: &[u8]) -> usize {
    let mut at = 1;
    while at < text.len() && text[at] != text[0] {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

fn raw_string_length(text: &str) -> Option<usize> {
    let fenced = text.strip_prefix('b').unwrap_or(text).strip_prefix('r')?;
    let fence = &fenced[..fenced.find(|c| c != '#')?];
    let body = fenced[fence.len()..].strip_prefix('"')?;
    let after = body.split_once(&format!("\"{fence}")).map_or("", |(_, after)| after);
    Some(text.len() - after.len())
}

/// The contents of a pair of brackets.
pub struct Group {
    pub inside: Span,
    pub items: Vec<Item>,
}

/// An element or a field, from its first token to its last.
pub struct Item {
    pub span: Span,
    pub name: Option<Span>,
    pub value: Span,
    pub comma: Option<usize>,
}

impl Group {
    /// Returns a file's outermost group, skipping any `#![attribute]` before it.
    pub fn outermost(text: &str) -> Option<Self> {
        let mut from = 0;
        loop {
            let group = Self::first(text, from..text.len())?;
            if !text[..group.inside.start].ends_with('[') {
                return Some(group);
            }
            from = group.inside.end + 1;
        }
    }

    /// Returns the first group in part of the text, or `None` if that group is never closed.
    pub fn first(text: &str, within: Span) -> Option<Self> {
        let mut code = tokens(text, within).filter(|(token, _)| *token != Token::Comment);
        let (_, open) = code.find(|(token, _)| *token == Token::Open)?;
        let (mut items, mut item, mut depth) = (Vec::new(), None::<Item>, 0);
        for (token, span) in code {
            match (token, &mut item) {
                (Token::Close, _) if depth == 0 => {
                    items.extend(item);
                    return Some(Self { inside: open.end..span.start, items });
                }
                (Token::Comma, _) if depth == 0 => {
                    items.push(Item { comma: Some(span.start), ..item.take()? });
                }
                (Token::Colon, Some(item)) if depth == 0 => {
                    item.name = Some(std::mem::replace(&mut item.value, span.end..span.end));
                }
                (_, Some(item)) => {
                    let start = if item.value.is_empty() { span.start } else { item.value.start };
                    (item.span.end, item.value) = (span.end, start..span.end);
                }
                (_, None) => item = Some(Item { span: span.clone(), name: None, value: span, comma: None }),
            }
            depth += i32::from(token == Token::Open) - i32::from(token == Token::Close);
        }
        None
    }

    /// Returns the index of a field among the items. An unnamed item is found by its index, such as `"0"`.
    pub fn position(&self, text: &str, field: &str) -> Option<usize> {
        let has_name =
            |item: &Item| item.name.clone().is_some_and(|at| text[at].trim_start_matches("r#") == field);
        self.items.iter().position(has_name).or(field.parse().ok().filter(|at| *at < self.items.len()))
    }

    /// Returns the group inside a field's value, looking through any `Some(...)` around it.
    pub fn enter(&self, text: &str, field: &str) -> Option<Self> {
        let value = self.items[self.position(text, field)?].value.clone();
        let is_some = tokens(text, value.clone()).next().is_some_and(|(_, word)| &text[word] == "Some");
        let group = Self::first(text, value)?;
        match &group.items[..] {
            [only] if is_some && only.name.is_none() => Self::first(text, only.value.clone()),
            _ => Some(group),
        }
    }
}
