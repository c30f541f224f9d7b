//! Edits a mapping's text, keeping every other byte and every comment. Each edit returns the new text, or
//! `None` if it cannot find its place.

mod scan;
#[cfg(test)]
mod tests;

use scan::{Group, Span, Token, tokens};

/// As the last step of a path, the place after the last item of a list or a map.
pub const END: &str = "#end";
/// As the last step of a path, the key of a map's entry.
pub const KEY: &str = "#key";
/// The order of fields. A new field is inserted after the last existing field that precedes it here. One that
/// is not listed goes last.
const FIELD_ORDER: [&str; 22] = [
    "version",
    "recognizers",
    "method",
    "sources",
    "wake",
    "gesture",
    "sleep_after_s",
    "sensitivity",
    "timing",
    "morse",
    "scan",
    "on",
    "press",
    "held_s",
    "to",
    "action",
    "every_s",
    "forward",
    "left",
    "up",
    "turn",
    "seconds",
];
/// The groups of settings that a mapping may leave out. Setting a field of one adds it.
const OPTIONAL_GROUPS: [&str; 2] = ["scan", "morse"];
const BLANK: [char; 2] = [' ', '\t'];
const BREAK: [char; 2] = ['\n', '\r'];

/// Returns the group that holds a path's last step, and that step.
fn locate<'a>(text: &str, path: &'a str) -> Option<(Group, &'a str)> {
    let mut steps = path.split('.');
    let last = steps.next_back()?;
    Some((steps.try_fold(Group::outermost(text)?, |group, step| group.enter(text, step))?, last))
}

/// Sets a field or an item, or removes it if `value` is `None`. `path` is like `wake.gesture`, `outputs.1` or
/// `bindings.2.action.0`.
pub fn set(text: &str, path: &str, value: Option<&str>) -> Option<String> {
    if let (Some((group, field)), Some(value)) = (path.split_once('.'), value)
        && OPTIONAL_GROUPS.contains(&group)
        && Group::outermost(text)?.position(text, group).is_none()
    {
        return set(text, group, Some(&format!("({field}: {value})")));
    }
    let (group, field) =
        locate(text, path.strip_suffix(KEY).map_or(path, |entry| entry.trim_end_matches('.')))?;
    Some(match (group.position(text, field), value) {
        (Some(at), Some(key)) if path.ends_with(KEY) => replace(text, group.items[at].name.clone()?, key),
        (Some(at), Some(value)) => replace(text, group.items[at].value.clone(), value),
        (Some(at), None) => remove_item(text, &group, at),
        (None, Some(item)) if field == END => append(text, &group, item),
        (None, _) if field.parse::<usize>().is_ok() => return None,
        (None, Some(value)) => {
            let after = match FIELD_ORDER.iter().position(|name| *name == field) {
                Some(at) => FIELD_ORDER[..at].iter().filter_map(|name| group.position(text, name)).max(),
                None => group.items.len().checked_sub(1),
            };
            insert(text, &group, after, &format!("{field}: {value}"))
        }
        (None, None) => text.into(),
    })
}

/// Sets the value of `key` in the map that a top-level `field` holds, and adds the map if there is none.
pub fn set_entry(text: &str, field: &str, key: &str, value: &str) -> Option<String> {
    let entry = format!("{key:?}: {value}");
    let Some(map) = Group::outermost(text)?.enter(text, field) else {
        return set(text, field, Some(&format!("{{ {entry} }}")));
    };
    let is_key = |name: Span| ron::from_str::<String>(&text[name]).is_ok_and(|name| name == key);
    Some(match map.items.iter().rfind(|item| item.name.clone().is_some_and(is_key)) {
        Some(item) => replace(text, item.value.clone(), value),
        None => append(text, &map, &entry),
    })
}

/// Adds an item after the others.
fn append(text: &str, group: &Group, item: &str) -> String {
    let (inside, end) = (&text[group.inside.clone()], line_ending(text));
    if inside.is_empty() {
        replace(text, group.inside.clone(), &format!("{end}        {item},{end}    "))
    } else if group.items.is_empty() && inside.starts_with(BREAK) {
        replace(text, group.inside.start..group.inside.start, &format!("{end}        {item},"))
    } else {
        insert(text, group, group.items.len().checked_sub(1), item)
    }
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
