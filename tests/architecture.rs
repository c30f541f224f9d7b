//! Enforces the import rules of `docs/architecture.md` by reading the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The groups of `src/`, lowest layer first. A group may import only from earlier layers.
const LAYERS: &[&[&str]] = &[
    &["model"],
    &["recognize"],
    &["files"],
    &["devices"],
    &["bridge"],
    &["runtime"],
    &["apps"],
    &["window", "api"],
    &["cli", "dev"],
];

/// A path from the crate's root, such as `["bridge", "stages", "gate"]`.
type ItemPath = Vec<String>;

/// Each module's code, without its comments.
struct Crate(BTreeMap<ItemPath, String>);

impl Crate {
    fn read() -> Self {
        let mut files = Vec::new();
        read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut files);
        Self::new(files.iter().map(|(name, code)| (&**name, &**code)))
    }

    /// Takes each module's path and code.
    fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let without_comments = |code: &str| {
            code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
        };
        Self(files.into_iter().map(|(name, code)| (segments(name), without_comments(code))).collect())
    }

    /// The crate's own items that a module names. Tests and fuzz targets may import anything, such as
    /// the simulated arm, so they are left out.
    fn imports(&self, module: &ItemPath) -> Vec<ItemPath> {
        let code = &self.0[module];
        let product = code.split_once("\nmod tests {").map_or(&**code, |(product, _)| product);
        if self.is_test(module) { Vec::new() } else { self.paths(module, product) }
    }

    /// Whether the module, or one around it, is declared only for tests or the fuzzer.
    fn is_test(&self, module: &[String]) -> bool {
        let Some((name, parent)) = module.split_last() else { return false };
        let lines: Vec<_> = self.0.get(parent).map_or(Vec::new(), |code| code.lines().collect());
        let is_gated = |pair: &[&str]| {
            pair[1].ends_with(&format!("mod {name};"))
                && ["#[cfg(test)]", "#[cfg(any(test, fuzzing))]"].contains(&pair[0])
        };
        lines.windows(2).any(is_gated) || self.is_test(parent)
    }

    /// Every `crate::` and `super::` path in `code`, made absolute.
    fn paths(&self, module: &[String], code: &str) -> Vec<ItemPath> {
        let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
        let starts = starts.filter(|(at, _)| !code[..*at].ends_with("::") && !code[..*at].ends_with("(in "));
        let paths = starts.flat_map(|(at, _)| expand(&mut &code[at..]));
        let absolute = |path: ItemPath| {
            let steps_up = path.iter().take_while(|segment| *segment == "super").count();
            let base = if steps_up == 0 { &[] } else { &module[..module.len().saturating_sub(steps_up)] };
            [base, &path[steps_up.max(1)..]].concat()
        };
        paths.map(absolute).map(|path| self.follow_reexport(path)).collect()
    }

    /// Turns `a::Item` into `a::b::Item` if `a` has `use b::Item`.
    fn follow_reexport(&self, path: ItemPath) -> ItemPath {
        let depth = (0..=path.len()).rev().find(|&depth| self.0.contains_key(&path[..depth])).unwrap_or(0);
        let (module, rest) = path.split_at(depth);
        let (Some(code), Some(item)) = (self.0.get(module), rest.first()) else { return path };
        let uses = code.match_indices("use ").flat_map(|(at, _)| expand(&mut &code[at + 4..]));
        let mut origins = uses.filter(|used| used.len() > 1 && used.last() == Some(item));
        match origins.find(|used| self.0.contains_key(&[module, &used[..1]].concat())) {
            Some(origin) => [module, &origin].concat(),
            None => path,
        }
    }

    fn layer_faults(&self) -> Vec<String> {
        let layer = |group: &str| LAYERS.iter().position(|groups| groups.contains(&group));
        let mut faults = Vec::new();
        for module in self.0.keys().filter(|module| !module.is_empty()) {
            let (name, group) = (module.join("::"), &*module[0]);
            if layer(group).is_none() {
                faults.push(format!("{name} is in no group of LAYERS"));
            }
            let knows_bevy = ["bridge", "window"].contains(&group)
                || name.starts_with("api::plugin")
                || self.is_test(module);
            if !knows_bevy
                && ["bevy::", "bevy_app::", "bevy_ecs::"].iter().any(|path| self.0[module].contains(path))
            {
                faults.push(format!("{name} may not use Bevy"));
            }
            for path in self.imports(module) {
                let is_allowed = match path.first().map(String::as_str) {
                    Some(other) if other == group => true,
                    Some("devices") if group == "bridge" => path[path.len() - 1] == "Link",
                    other => other.and_then(layer).is_some_and(|other| Some(other) < layer(group)),
                };
                if !is_allowed {
                    faults.push(format!("{name} may not import {}", path.join("::")));
                }
            }
        }
        faults
    }

    /// Imports between sibling modules that lead back to where they began. A module's children count as
    /// part of it.
    fn cycles(&self) -> Vec<String> {
        let mut edges: BTreeMap<ItemPath, BTreeSet<ItemPath>> = BTreeMap::new();
        for module in self.0.keys() {
            for path in self.imports(module) {
                let depth = module.iter().zip(&path).take_while(|(a, b)| a == b).count() + 1;
                if let (Some(from), Some(to)) = (module.get(..depth), path.get(..depth))
                    && self.0.contains_key(to)
                {
                    edges.entry(from.to_vec()).or_default().insert(to.to_vec());
                }
            }
        }
        let reaches = |start: &ItemPath, goal: &ItemPath| {
            let (mut seen, mut queue) = (BTreeSet::new(), vec![start]);
            while let Some(module) = queue.pop() {
                queue.extend(edges.get(module).into_iter().flatten().filter(|next| seen.insert(*next)));
            }
            seen.contains(goal)
        };
        let pairs = edges.iter().flat_map(|(from, targets)| targets.iter().map(move |to| (from, to)));
        let cyclic = pairs.filter(|(from, to)| reaches(to, from));
        cyclic.map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::"))).collect()
    }
}

fn read_folder(folder: &Path, module: &str, files: &mut Vec<(String, String)>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = format!("{module}::{}", path.file_stem().unwrap().to_string_lossy());
        if path.is_dir() {
            read_folder(&path, &name, files);
        } else if path.extension().is_some_and(|extension| extension == "rs") && name != "::main" {
            let name = if name == "::lib" { String::new() } else { name };
            files.push((name, std::fs::read_to_string(path).unwrap()));
        }
    }
}

fn segments(path: &str) -> ItemPath {
    path.split("::").filter(|segment| !segment.is_empty()).map(String::from).collect()
}

/// Consumes a path such as `a::{b, c::d}` from the start of `code`, and returns `a::b` and `a::c::d`.
fn expand(code: &mut &str) -> Vec<ItemPath> {
    let end = code.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(code.len());
    let (prefix, rest) = code.split_at(end);
    *code = rest;
    if !(prefix.ends_with("::") && rest.starts_with('{')) {
        return vec![segments(prefix)];
    }
    let mut paths = Vec::new();
    while !code.starts_with('}') {
        *code = code[1..].trim_start();
        let tails = expand(code).into_iter().filter(|tail| !tail.is_empty());
        paths.extend(tails.map(|tail| [segments(prefix), tail].concat()));
        *code = code.trim_start_matches(|c| !",}".contains(c));
    }
    *code = &code[1..];
    paths
}

#[test]
fn each_group_imports_only_from_lower_layers() {
    let faults = Crate::read().layer_faults();
    assert!(faults.is_empty(), "move what is shared to a lower group:\n{}", faults.join("\n"));
}

#[test]
fn no_sibling_modules_import_each_other() {
    let cycles = Crate::read().cycles();
    assert!(cycles.is_empty(), "move what is shared to a module below both:\n{}", cycles.join("\n"));
}

#[test]
fn each_kind_of_forbidden_import_is_found() {
    let planted = Crate::new([
        ("api", "use crate::{model::Name, window::Page};"),
        ("apps", "use bevy::prelude::*;"),
        ("bridge", "use crate::devices::output::{Device, Link};"),
        ("files", "use crate::dev::Parser;\nmod tests {\n    use crate::dev::Step;\n}"),
        ("misc", ""),
        ("model::text", "fn f() { super::super::files::read() }"),
    ]);
    let expected = [
        "api may not import window::Page",
        "apps may not use Bevy",
        "bridge may not import devices::output::Device",
        "files may not import dev::Parser",
        "misc is in no group of LAYERS",
        "model::text may not import files::read",
    ];
    assert_eq!(planted.layer_faults(), expected);
}

#[test]
fn a_cycle_is_found_through_a_reexport_and_a_child() {
    let planted = Crate::new([
        ("model", "pub use a::A;"),
        ("model::a", "use super::b::B;"),
        ("model::b", ""),
        ("model::b::child", "use crate::model::A;"),
        ("model::c", "use super::A;"),
    ]);
    assert_eq!(planted.cycles(), ["model::a -> model::b", "model::b -> model::a"]);
}
