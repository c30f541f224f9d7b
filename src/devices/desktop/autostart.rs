//! Starts the background Sinew at login.

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests;

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::escape_markup;
use crate::files::ron_file;

const ARGUMENTS: [&str; 2] = ["run", "--at-login"];
/// Only this much of an entry is read.
const MAX_BYTES: u64 = 1 << 16;

pub fn is_on() -> bool {
    path().is_ok_and(|path| is_on_at(&path))
}

/// Adds or removes the entry that starts this executable.
pub fn set(on: bool) -> Result<()> {
    if on { turn_on(&path()?, &executable()?) } else { turn_off(&path()?) }
}

fn path() -> Result<PathBuf> {
    let folders =
        directories::BaseDirs::new().context("there is no home folder to start Sinew from; set HOME")?;
    Ok(if cfg!(windows) {
        folders.config_dir().join(r"Microsoft\Windows\Start Menu\Programs\Startup\Sinew.cmd")
    } else if cfg!(target_os = "macos") {
        folders.home_dir().join("Library/LaunchAgents/org.sinew.background.plist")
    } else {
        folders.config_dir().join("autostart/sinew.desktop")
    })
}

fn executable() -> Result<PathBuf> {
    let path = std::env::current_exe().context("cannot find Sinew's own file; start Sinew again")?;
    // Linux adds this to the name of a running program that an upgrade has replaced.
    let replaced = path.to_str().and_then(|path| path.strip_suffix(" (deleted)")).filter(|_| !path.exists());
    Ok(replaced.map_or(path.clone(), PathBuf::from))
}

fn is_on_at(path: &Path) -> bool {
    let mut bytes = Vec::new();
    if !path.is_file()
        || std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes)).is_err()
    {
        return false;
    }
    // A desktop's own settings turn an entry off with one of these keys, and leave the file.
    let text = String::from_utf8_lossy(&bytes);
    let group = text.lines().map(str::trim).skip_while(|line| *line != "[Desktop Entry]").skip(1);
    let pairs = group.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
    let mut pairs = pairs.map(|(key, value)| (key.trim(), value.trim()));
    !bytes.is_empty()
        && !pairs.any(|pair| matches!(pair, ("Hidden", "true") | ("X-GNOME-Autostart-enabled", "false")))
}

fn turn_on(path: &Path, executable: &Path) -> Result<()> {
    let program = executable.to_str().filter(|text| !text.contains(char::is_control)).with_context(|| {
        format!("{executable:?} cannot be started at login, since its path is not plain text; move Sinew elsewhere")
    })?;
    let text = if cfg!(windows) {
        batch_file(program)
    } else if cfg!(target_os = "macos") {
        launch_agent(program)
    } else {
        desktop_entry(program)
    };
    ron_file::save(path, &text)
        .context("cannot start Sinew at login; check that the folder can be written to")
}

fn turn_off(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error)
            .with_context(|| format!("Sinew still starts at login; remove {} yourself", path.display())),
        _ => Ok(()),
    }
}

fn desktop_entry(program: &str) -> String {
    // A program's name may hold no `=`, and GLib looks for it before it reads `%%`. An argument has neither limit.
    let launcher: &[&str] =
        if program.contains(['%', '=']) { &["/bin/sh", "-c", r#"exec "$0" "$@""#] } else { &[] };
    let words: Vec<_> =
        launcher.iter().chain([&program]).chain(&ARGUMENTS).map(|word| exec_word(word)).collect();
    format!(
        "[Desktop Entry]\nType=Application\nName=Sinew\nComment=Control the computer with your muscles\n\
        Exec={}\nTerminal=false\n",
        words.join(" ")
    )
}

/// Quotes a word of an `Exec` key. Its backslashes are read twice: as a string's, and then as an argument's.
fn exec_word(word: &str) -> String {
    if word.chars().all(|character| character.is_ascii_alphanumeric() || "/._-".contains(character)) {
        return word.into();
    }
    let escape = |character| match character {
        '"' | '`' | '$' => format!(r"\\{character}"),
        '\\' => r"\\\\".into(),
        '%' => "%%".into(),
        _ => character.to_string(),
    };
    format!("\"{}\"", word.chars().map(escape).collect::<String>())
}

fn launch_agent(program: &str) -> String {
    let words = [program]
        .into_iter()
        .chain(ARGUMENTS)
        .map(|word| format!("<string>{}</string>", escape_markup(word)));
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>Label</key><string>org.sinew.background</string>
<key>ProgramArguments</key><array>{}</array>
<key>ProcessType</key><string>Interactive</string>
<key>RunAtLoad</key><true/>
</dict></plist>
"#,
        words.collect::<String>()
    )
}

fn batch_file(program: &str) -> String {
    // Code page 65001 makes the next line UTF-8.
    format!(
        "@chcp 65001 >nul\r\n@start \"Sinew\" /min \"{}\" {}\r\n",
        program.replace('%', "%%"),
        ARGUMENTS.join(" ")
    )
}
