//! Input for fuzzing the readers of RON files: valid text, damaged in ways that often still parse.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const NUMBERS: &[&str] =
    &["0", "1", "-1", "0.5", "1e-30", "1e30", "-1e30", "inf", "NaN", "255", "4294967295", "99999999999"];
const PIECES: &[&str] = &[
    "", ",", "(", ")", "[", "]", "{", "\"", "\"\"", "//", "/*", "\n", "é", "\\u{0}", ":", "None", "[]", "()",
];

/// Returns a proptest configuration with a fixed seed. Set `PROPTEST_CASES` for a longer run, or
/// `PROPTEST_RNG_SEED` for a different one.
pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// One way to damage a text.
#[derive(Clone, Debug)]
pub enum Mutation {
    /// Replaces a line's first number if the flag is true, or else its last.
    Number(Index, bool, &'static str),
    Insert(Index, &'static str),
    DropLine(Index),
    CopyLine(Index, Index),
}

/// Generates one to three mutations.
pub fn mutations() -> impl Strategy<Value = Vec<Mutation>> {
    let mutation = prop_oneof![
        6 => (any::<Index>(), any::<bool>(), select(NUMBERS)).prop_map(|(line, first, n)| Mutation::Number(line, first, n)),
        1 => (any::<Index>(), select(PIECES)).prop_map(|(at, piece)| Mutation::Insert(at, piece)),
        2 => any::<Index>().prop_map(Mutation::DropLine),
        2 => any::<(Index, Index)>().prop_map(|(from, to)| Mutation::CopyLine(from, to)),
    ];
    prop::collection::vec(mutation, 1..4)
}

/// Returns `text` with its comment lines removed and the mutations applied.
pub fn damaged(text: &str, changes: &[Mutation]) -> String {
    let mut lines: Vec<String> =
        text.lines().filter(|line| !line.trim().starts_with("//")).map(Into::into).collect();
    let is_digit = |c: char| c.is_ascii_digit();
    for mutation in changes {
        match *mutation {
            Mutation::Number(line, first, number) => {
                let mut numbered: Vec<_> = lines.iter_mut().filter(|line| line.contains(is_digit)).collect();
                let at = line.index(numbered.len().max(1));
                let Some(line) = numbered.get_mut(at) else { continue };
                let digit = if first { line.find(is_digit) } else { line.rfind(is_digit) }.unwrap_or(0);
                let in_number = |c: char| is_digit(c) || ".-".contains(c);
                let start = line[..digit].trim_end_matches(in_number).len();
                let end = line.len() - line[digit..].trim_start_matches(in_number).len();
                line.replace_range(start..end, number);
            }
            Mutation::Insert(at, piece) => {
                let line = at.get_mut(&mut lines);
                line.insert_str(line.floor_char_boundary(at.index(1009) % (line.len() + 1)), piece);
            }
            Mutation::DropLine(at) => at.get_mut(&mut lines).clear(),
            Mutation::CopyLine(from, to) => {
                let copy = from.get(&lines).clone();
                lines.insert(to.index(lines.len()), copy);
            }
        }
    }
    lines.join("\n")
}
