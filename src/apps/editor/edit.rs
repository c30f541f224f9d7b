//! Edits the bindings in a mapping's text, keeping every other byte and every comment. `set`, `add` and
//! `remove` return the new text, or `None` if they cannot find the place to edit.

mod scan;
#[cfg(test)]
mod tests;

use scan::{Group, Span, Token, tokens};

/// The order of fields. A new field is inserted after the last existing field that precedes it here.
const FIELD_ORDER: [&str; 10] =
    ["on", "held_s", "to", "action", "every_s", "forward", "left", "up", "turn", "seconds"];
const BLANK: [char; 2] = [' ', '\t'];
const BREAK: [char; 2] = ['\n', '\r'];

fn bindings(text: &str) -> Option<Group> {
    Group::outermost(text)?.enter(text, "bindings")
}

/// Sets a binding's field, or removes it if `value` is `None`. `path` is like `to`, `action.forward` or
/// `action.0`.
pub fn set(text: &str, binding: usize, path: &str, value: Option<&str>) -> Option<String> {
    let mut group = bindings(text)?.enter(text, &binding.to_string())?;
    let mut steps = path.split('.');
    let field = steps.next_back()?;
    for step in steps {
        group = group.enter(text, step)?;
    }
    Some(match (group.position(text, field), value) {
        (Some(at), Some(value)) => replace(text, group.items[at].value.clone(), value),
        (Some(at), None) => remove_item(text, &group, at),
        (None, Some(value)) => {
            let earlier = FIELD_ORDER.iter().take_while(|name| **name != field);
            let after = earlier.filter_map(|name| group.position(text, name)).max();
            insert(text, &group, after, &format!("{field}: {value}"))
        }
        (None, None) => text.into(),
    })
}

/// Adds a binding after the others.
pub fn add(text: &str, binding: &str) -> Option<String> {
    let list = bindings(text)?;
    if list.inside.is_empty() {
        let end = line_ending(text);
        return Some(replace(text, list.inside, &format!("{end}        {binding},{end}    ")));
    }
    Some(insert(text, &list, list.items.len().checked_sub(1), binding))
}

pub fn remove(text: &str, binding: usize) -> Option<String> {
    bindings(text).filter(|list| binding < list.items.len()).map(|list| remove_item(text, &list, binding))
}

/// Returns the line ending of the text's first line.
pub fn line_ending(text: &str) -> &'static str {
    let rest = &text[text.find(BREAK).unwrap_or(text.len())..];
    ["\r\n", "\r"].into_iter().find(|end| rest.starts_with(end)).unwrap_or("\n")
}

/// Returns the indent of the line that holds offset `at`, and whether only that indent precedes `at`.
fn indent(text: &str, at: usize) -> (&str, bool) {
    let line = text[..at].rsplit(BREAK).next().unwrap_or_default();
    let rest = line.trim_start_matches(BLANK);
    (&line[..line.len() - rest.len()], rest.is_empty())
}

fn past_blanks(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start_matches(BLANK).len()
}

/// Replaces `span` with new text. Any comments inside the span are kept, in front of the new text.
fn replace(text: &str, span: Span, with: &str) -> String {
    let mut changed = text[..span.start].to_owned();
    for (_, comment) in tokens(text, span.clone()).filter(|(token, _)| *token == Token::Comment) {
        let comment = &text[comment];
        changed += comment;
        if comment.starts_with("//") {
            changed.extend([line_ending(text), indent(text, span.start).0]);
        } else {
            changed.push(' ');
        }
    }
    changed + with + &text[span.end..]
}

/// Removes an item and its comma, and its line too if nothing else is on it.
fn remove_item(text: &str, group: &Group, at: usize) -> String {
    let item = &group.items[at];
    let (start, end) = (item.span.start, item.comma.map_or(item.span.end, |comma| comma + 1));
    let ((indent, starts_line), next) = (indent(text, start), past_blanks(text, end));
    let comma_before = at.checked_sub(1).and_then(|before| group.items[before].comma);
    let span = match comma_before {
        _ if starts_line && text[next..].starts_with(BREAK) => {
            start - indent.len()..next + line_ending(&text[next..]).len()
        }
        Some(comma) if item.comma.is_none() && past_blanks(text, comma + 1) == start => comma..end,
        _ => start..next,
    };
    replace(text, span, "")
}

/// Inserts `new` after item number `after`, or else first. It gets its own line if the item before it has
/// one.
fn insert(text: &str, group: &Group, after: Option<usize>, new: &str) -> String {
    let put = |text: &str, at: usize, inserted: &str| replace(text, at..at, inserted);
    let Some(item) = after.map(|after| &group.items[after]) else {
        return put(
            text,
            group.inside.start,
            &[new, if group.items.is_empty() { "" } else { ", " }].concat(),
        );
    };
    let mut end = past_blanks(text, item.comma.map_or(item.span.end, |comma| comma + 1));
    for (token, span) in tokens(text, end..group.inside.end) {
        if token != Token::Comment || span.start != end {
            break;
        }
        end = past_blanks(text, span.end);
    }
    match indent(text, item.span.start) {
        (indent, true) if text[end..].starts_with(BREAK) => {
            let text = put(text, end, &format!("{}{indent}{new},", line_ending(&text[end..])));
            if item.comma.is_some() { text } else { put(&text, item.span.end, ",") }
        }
        _ => put(text, item.span.end, &format!(", {new}")),
    }
}
