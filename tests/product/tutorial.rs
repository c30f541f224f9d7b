//! Follows `docs/tutorial.md`: saves its files, runs its commands and compares their output with the page.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{LONG_SIGNAL_TIMEOUT, checkout};

/// The subcommands that open no output and no sensor.
const OFFLINE_SUBCOMMANDS: [&str; 6] = ["check", "eval", "inspect", "mappings", "profile", "train"];

#[test]
fn the_tutorial_prints_what_its_page_shows() {
    let page = fs::read_to_string(checkout().join("docs/tutorial.md")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    // A file takes precedence over the shipped mapping of the same name.
    save_mapping(&folder.join("arrows"), &sinew(folder, "sinew mappings arrows"));

    let mut unchecked = String::new();
    let mut all_output = String::new();
    for (language, block) in code_blocks(&page) {
        match language {
            "sh" => unchecked.extend(block.replace("\\\n", " ").lines().map(|line| sinew(folder, line))),
            "ron" => {
                let name = block.lines().next().and_then(|line| line.strip_prefix("// "));
                save_mapping(&folder.join(name.expect("a ron block starts with its file's name")), block);
            }
            "text" => {
                assert_eq!(without_times(&unchecked), without_times(block), "the page is on the right");
                all_output += &std::mem::take(&mut unchecked);
            }
            _ => panic!("this test cannot follow a `{language}` block"),
        }
    }
    assert_eq!(unchecked, "", "the page does not show its last command's output");
    assert!(all_output.contains("keys: press Space"), "no trained gesture gave a command");
}

/// Returns the language and the text of each fenced block.
fn code_blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// Saves a mapping with one setting added, so that a stall on a busy machine is not a lost signal.
fn save_mapping(path: &Path, text: &str) {
    fs::write(path, text.replacen("version: 1,", &format!("version: 1, {LONG_SIGNAL_TIMEOUT}"), 1)).unwrap();
}

/// Runs one command line in `folder`, with no shell, and returns its standard output.
fn sinew(folder: &Path, line: &str) -> String {
    let words: Vec<_> = line.split_whitespace().collect();
    let ["sinew", arguments @ ..] = &words[..] else { panic!("`{line}` is not a sinew command") };
    assert!(opens_no_device(arguments), "`{line}` could open a real device");
    let output = Command::new(env!("CARGO_BIN_EXE_sinew"))
        .args(arguments)
        .current_dir(folder)
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .envs(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"].map(|name| (name, folder)))
        .output()
        .unwrap();
    assert!(output.status.success(), "`{line}` failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Whether a command reads only files or a script of the simulated arm, and opens no output.
fn opens_no_device(arguments: &[&str]) -> bool {
    let sources: Vec<_> = arguments.windows(2).filter(|pair| pair[0] == "--source").collect();
    let is_simulated = !sources.is_empty() && sources.iter().all(|pair| pair[1].starts_with("sim:"));
    match arguments[0] {
        "run" => is_simulated && arguments.contains(&"--dry-run") && arguments.contains(&"--headless"),
        "record" => is_simulated,
        subcommand => OFFLINE_SUBCOMMANDS.contains(&subcommand),
    }
}

/// Returns the lines without their leading times, some of which depend on the clock.
fn without_times(output: &str) -> Vec<&str> {
    let is_time = |c: char| c.is_ascii_digit() || c == '.' || c == ' ';
    output.lines().map(|line| line.trim_start_matches(is_time).trim_end()).collect()
}
