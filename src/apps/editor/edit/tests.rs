use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::files::mapping::{Action, Mapping, SHIPPED};
use crate::files::ron_file::RonFile;
use crate::model::command::Command;

const NEW: &str = r#"(on: "up", to: "k", action: Type("new"))"#;

fn set(text: &str, binding: usize, path: &str, value: Option<&str>) -> Option<String> {
    super::set(text, &format!("bindings.{binding}.{path}"), value)
}

fn add(text: &str, binding: &str) -> Option<String> {
    super::set(text, &format!("bindings.{END}"), Some(binding))
}

fn remove(text: &str, binding: usize) -> Option<String> {
    super::set(text, &format!("bindings.{binding}"), None)
}

/// Returns each binding's hold time and typed text, as the real parser reads them.
fn read(text: &str) -> Vec<(Option<f64>, String)> {
    let mapping = Mapping::parse(RonFile::decode("", text.as_bytes()).unwrap());
    let typed = |action| {
        if let Action::Send(Command::Type { text }) = action { text.to_string() } else { String::new() }
    };
    let bindings = mapping.unwrap_or_else(|error| panic!("{error}\n{text}")).bindings;
    bindings.into_iter().map(|binding| (binding.trigger.held_s, typed(binding.action))).collect()
}

#[test]
fn on_every_shipped_mapping_a_change_touches_one_line_and_can_be_taken_back() {
    for ((name, text), end) in SHIPPED.iter().flat_map(|shipped| [(shipped, "\n"), (shipped, "\r\n")]) {
        let text = text.replace('\n', end);
        let before = read(&text);
        assert_eq!(remove(&add(&text, NEW).unwrap(), before.len()).unwrap(), text, "{name}");
        let bindings = Mapping::load(name.as_ref()).unwrap().bindings;
        // A binding that waits for a kind of press takes no `held_s`.
        for (at, (held_s, _)) in
            before.iter().enumerate().filter(|(at, _)| bindings[*at].trigger.press.is_none())
        {
            let held = set(&text, at, "held_s", Some("9.0")).unwrap();
            assert_eq!(read(&held)[at].0, Some(9.0));
            assert_eq!(held.lines().zip(text.lines()).filter(|(a, b)| a != b).count(), 1);
            let old = held_s.map(|seconds| format!("{seconds:?}"));
            assert_eq!(set(&held, at, "held_s", old.as_deref()).unwrap(), text, "{name}");
        }
    }
}

#[test]
fn a_comment_stays_on_its_line_even_when_its_binding_is_removed() {
    let text = "(bindings: [\n  (on: 'a' /* in */) // beside\n])";
    assert_eq!(add(text, "(b)").unwrap(), "(bindings: [\n  (on: 'a' /* in */), // beside\n  (b),\n])");
    assert_eq!(remove(text, 0).unwrap(), "(bindings: [\n  /* in */ // beside\n])");
    assert_eq!(remove(text, 1), None);
    assert_eq!(
        add(r#"(a: ')', b: '\'', c: '"', bindings: [x])"#, "y").unwrap(),
        r#"(a: ')', b: '\'', c: '"', bindings: [x, y])"#
    );
}

#[test]
fn a_maps_entry_is_found_however_its_key_is_written() {
    for (before, key, after) in [
        ("(version: 1, outputs: {})", "a", r#"(version: 1, sensitivity: { "a": 0.7 }, outputs: {})"#),
        (r#"(sensitivity: {"\x61" /* a */ : 1})"#, "a", r#"(sensitivity: {"\x61" /* a */ : 0.7})"#),
        (r#"(sensitivity: {r"a.b": 1})"#, "a.b", r#"(sensitivity: {r"a.b": 0.7})"#),
        (r#"(sensitivity: {"a": 1})"#, "0", r#"(sensitivity: {"a": 1, "0": 0.7})"#),
    ] {
        assert_eq!(set_entry(before, "sensitivity", key, "0.7").unwrap(), after);
    }
}

const FILLERS: [&str; 9] = [
    "",
    " ",
    "\t",
    "\n    ",
    "\r\n  ",
    "// § it's \"(on: ],\n",
    " // § /*\r\n",
    "/* § /* ), */ \" */",
    "/* §\n// */",
];
const STRINGS: [&str; 6] =
    [r#""a""#, r#""\"), // é""#, r#""\\""#, r##"r#"" ] /*"#"##, r#"r"\""#, r#""bindings: [(,""#];

/// Generates a mapping with odd spacing or a comment between every two tokens, and the text of each binding.
fn oddly_spaced_mapping() -> impl Strategy<Value = (String, Vec<String>)> {
    let spread = |tokens: String| {
        prop::collection::vec(select(&FILLERS[..]), 24).prop_map(move |fillers| {
            let tokens: Vec<_> = tokens.split('|').collect();
            let spread = tokens[1..].iter().zip(fillers).map(|(token, filler)| format!("{filler}{token}"));
            tokens[0].to_owned() + &spread.collect::<String>()
        })
    };
    let binding = (select(&STRINGS[..]), select(&["", "|,", "|,|held_s|:|2.0"][..])).prop_flat_map(
        move |(string, end)| {
            spread(format!(r#"(|on|:|"fist"|,|to|:|"k"|,|action|:|Type|(|{string}|){end}|)"#))
        },
    );
    let head = spread(
        r#"#![enable(implicit_some)]|(|version|:|1|,|outputs|:|{"k": Keyboard}|,|bindings|:|[|"#.into(),
    );
    (head, prop::collection::vec((binding, spread("|,|".into())), 1..4), any::<bool>()).prop_map(
        |(head, mut bindings, ends_with_comma)| {
            if !ends_with_comma {
                bindings.last_mut().unwrap().1 = "\n".into();
            }
            let list: String = bindings.iter().map(|(binding, comma)| format!("{binding}{comma}")).collect();
            (format!("{head}{list}])"), bindings.into_iter().map(|(binding, _)| binding).collect())
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn an_edit_changes_only_its_own_binding_and_keeps_every_comment((text, bindings) in oddly_spaced_mapping(), at: Index) {
        let at = at.index(bindings.len());
        for edit in 0..6 {
            let mut expected = read(&text);
            let edited = match edit {
                0 => { expected.push((None, "new".into())); add(&text, NEW) }
                1 => { expected.remove(at); remove(&text, at) }
                2 => { expected[at].0 = Some(3.0); set(&text, at, "held_s", Some("3.0")) }
                3 => { expected[at].0 = None; set(&text, at, "held_s", None) }
                4 => { expected[at].1 = "b".into(); set(&text, at, "action.0", Some("\"b\"")) }
                _ => { expected[at].1 = "c".into(); set(&text, at, "action", Some("Type(\"c\")")) }
            };
            let edited = edited.unwrap();
            prop_assert_eq!(read(&edited), expected);
            for comment in FILLERS.iter().filter(|filler| filler.contains('§')).map(|filler| filler.trim()) {
                prop_assert_eq!(edited.matches(comment).count(), text.matches(comment).count());
            }
            for (_, untouched) in bindings.iter().enumerate().filter(|(n, _)| *n != at) {
                prop_assert!(edited.contains(untouched));
            }
            prop_assert!(edited.starts_with(text[..text.find(&bindings[0]).unwrap()].trim_end()));
        }
    }

    #[test]
    fn no_text_makes_an_edit_panic(list in r##"([\[\](){},:"'\\/*#ré \r\n]|on|\(on:){0,30}"##) {
        let text = format!("(bindings: [{list}])");
        drop((add(&text, NEW), remove(&text, 0), set(&text, 0, "on", None), set(&text, 0, "to", Some("1"))));
    }
}
