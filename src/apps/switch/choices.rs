//! Groups controls, so that none is many steps away.

/// The most choices that are scanned one by one.
const MAX_FLAT: usize = 8;
/// About the most groups that one level has.
const MAX_GROUPS: usize = 6;

/// One stop of the highlight. `K` names a control.
#[derive(Clone, Debug, PartialEq)]
pub enum Choice<K> {
    One(K),
    Group(Vec<Choice<K>>),
    /// The last stop inside a group, which leads back to the top.
    Back,
}

impl<K> Choice<K> {
    /// Makes a group, unless there is only one choice.
    pub fn group(mut choices: Vec<Self>) -> Self {
        if choices.len() == 1 { choices.remove(0) } else { Self::Group(choices) }
    }

    /// Returns every control that the choice leads to.
    pub fn controls(&self) -> Vec<&K> {
        match self {
            Self::One(control) => vec![control],
            Self::Group(choices) => choices.iter().flat_map(Self::controls).collect(),
            Self::Back => Vec::new(),
        }
    }

    /// Removes the controls that have gone. Returns whether anything is left.
    pub(super) fn prune(&mut self, exists: &impl Fn(&K) -> bool) -> bool {
        match self {
            Self::One(control) => exists(control),
            Self::Group(choices) => {
                choices.retain_mut(|choice| choice.prune(exists));
                !choices.is_empty()
            }
            Self::Back => true,
        }
    }
}

/// Turns lines of controls into one level of choices. Many are split into groups, between lines if possible.
pub fn arrange<K>(lines: Vec<Vec<Choice<K>>>) -> Vec<Choice<K>> {
    let count: usize = lines.iter().map(Vec::len).sum();
    if count <= MAX_FLAT {
        return lines.into_iter().flatten().collect();
    }
    if lines.len() == 1 {
        return arrange(lines.into_iter().flatten().map(|choice| vec![choice]).collect());
    }
    let size = (count.isqrt() + 1).max(count.div_ceil(MAX_GROUPS));
    let mut groups: Vec<Vec<Vec<_>>> = Vec::new();
    for line in lines {
        match groups.last_mut() {
            Some(group) if group.iter().map(Vec::len).sum::<usize>() + line.len() <= size => group.push(line),
            _ => groups.push(vec![line]),
        }
    }
    groups.into_iter().map(|lines| Choice::group(arrange(lines))).collect()
}
