//! RON files that people edit: reads them in any common encoding, reports mistakes by line and column, and
//! saves them atomically.

#[cfg(test)]
pub mod damage;
mod located_string;

use std::fmt::Display;
use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, ensure};
pub use located_string::LocatedString;
use ron::extensions::Extensions;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::model::text;

/// The text of a file, kept so that errors can show it.
#[derive(Debug, PartialEq)]
pub struct RonFile {
    origin: String,
    text: String,
}

impl RonFile {
    /// Wraps text. `origin` is the file's name in error messages.
    pub fn new(origin: impl Display, text: impl Into<String>) -> Self {
        Self { origin: origin.to_string(), text: text.into() }
    }

    /// Reads UTF-8 or UTF-16 text of at most `limit_mb` megabytes.
    pub fn read(path: &Path, limit_mb: u64) -> Result<Self> {
        Self::decode(path.display(), &read_bytes(path, limit_mb)?)
    }

    /// Decodes UTF-8 or UTF-16 bytes. Invalid bytes are an error unless they are in a comment.
    pub fn decode(origin: impl Display, bytes: &[u8]) -> Result<Self> {
        let (text, malformed) = decode(bytes);
        let ron_file = Self::new(origin, text);
        // Text in a legacy code page is harmless in a comment, but would corrupt a name or typed text.
        match ron_file.find_outside_comments("\u{fffd}").filter(|_| malformed) {
            Some(at) => Err(ron_file.error_at(at, "this is not UTF-8 text; save the file as UTF-8")),
            None => Ok(ron_file),
        }
    }

    /// The file's path, or the name that it was given.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Parses a format whose `version` field runs from 1 to `newest`.
    pub fn parse<T: DeserializeOwned>(&self, newest: u32) -> Result<T> {
        self.parse_with(newest, Extensions::empty())
    }

    /// Parses as [`Self::parse`] does, with extra RON extensions enabled.
    pub fn parse_with<T: DeserializeOwned>(&self, newest: u32, extensions: Extensions) -> Result<T> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME | extensions);
        // Sinew writes the version first. Finding it there saves parsing a large file twice.
        let known = |version| {
            self.text.trim_start_matches(['(', ' ', '\n']).starts_with(&format!("version: {version},"))
        };
        if !(1..=newest).any(known)
            && let Ok(Versioned { version }) = options.from_str(&self.text)
            && !(1..=newest).contains(&version)
        {
            let fix = if version == 0 { "write `version: 1`" } else { "upgrade Sinew to open it" };
            let message =
                format!("this file is version {version}, and this Sinew reads up to version {newest}; {fix}");
            return Err(self.error_at(self.text.find("version:").unwrap_or(0), message));
        }
        options.from_str(&self.text).map_err(|error| self.syntax_error(&error))
    }

    /// Returns an error that points at a string that was parsed from this file.
    pub fn error(&self, string: &LocatedString, message: impl Display) -> Error {
        self.error_at(string.offset_in(&self.text), message)
    }

    /// Returns an error that points at the first `field:` outside a comment.
    pub fn field_error(&self, field: &str, message: impl Display) -> Error {
        self.error_at(self.find_outside_comments(&format!("{field}:")).unwrap_or(0), message)
    }

    /// Whether `field:` stands anywhere outside a comment.
    pub fn has_field(&self, field: &str) -> bool {
        self.find_outside_comments(&format!("{field}:")).is_some()
    }

    /// Returns the offset of the first `wanted` outside a `//` comment. Block comments are not detected.
    fn find_outside_comments(&self, wanted: &str) -> Option<usize> {
        let mut line_start = 0;
        self.text.split_inclusive('\n').find_map(|line| {
            let mut quoted = false;
            let comment = line.as_bytes().windows(2).position(|pair| {
                quoted ^= pair[0] == b'"';
                !quoted && pair == b"//"
            });
            let found = line[..comment.unwrap_or(line.len())].find(wanted).map(|at| line_start + at);
            line_start += line.len();
            found
        })
    }

    fn syntax_error(&self, error: &ron::error::SpannedError) -> Error {
        let offset = |at: ron::error::Position| {
            let line_start: usize =
                self.text.split_inclusive('\n').take(at.line.saturating_sub(1)).map(str::len).sum();
            let column = self.text[line_start..].char_indices().nth(at.col.saturating_sub(1));
            column.map_or(self.text.len(), |(column, _)| line_start + column)
        };
        let end = offset(error.span.end);
        let unknown = |noun: &str, found: &str, expected: &[&str]| {
            let at = self.text[..end].rfind(found).unwrap_or(end);
            let advice = text::suggestion(found, expected.iter().copied());
            self.error_at(at, format!("there is no {noun} `{found}`; {advice}"))
        };
        let message = match &error.code {
            ron::Error::NoSuchEnumVariant { expected, found, outer } => {
                return unknown(&outer.as_deref().unwrap_or("word").to_lowercase(), found, expected);
            }
            ron::Error::NoSuchStructField { expected, found, .. } => {
                return unknown("field", found, expected);
            }
            ron::Error::MissingStructField { field, .. } => format!("`{field}: ...` is missing here"),
            ron::Error::ExpectedString => "expected text in straight double quotes, such as \"fist\"".into(),
            ron::Error::ExpectedComma => "expected a comma before this".into(),
            ron::Error::ExpectedStructLike | ron::Error::ExpectedNamedStructLike(_) => {
                "expected round brackets here, as in Tap(\"Space\") or Tello()".into()
            }
            other => other.to_string(),
        };
        self.error_at(end, message)
    }

    /// Returns an error that gives the line and column of `offset`, and shows that line with a caret.
    fn error_at(&self, offset: usize, message: impl Display) -> Error {
        const CONTEXT_CHARS: usize = 100;
        // The message may quote a string of any length from the file.
        let message = text::abridged(&message.to_string(), 1000);
        let before = &self.text[..offset];
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let (line, column) = (before.matches('\n').count() + 1, before[start..].chars().count());
        let skipped = column.saturating_sub(CONTEXT_CHARS);
        let shown: String =
            (self.text[start..].chars().take_while(|c| *c != '\n').skip(skipped).take(2 * CONTEXT_CHARS))
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect();
        let pad = " ".repeat(column - skipped);
        anyhow!("{}:{line}:{}: {message}\n{line:>5} | {shown}\n      | {pad}^", self.origin, column + 1)
    }
}

/// Reads a whole file, and fails if it is over `limit_mb` megabytes.
pub fn read_bytes(path: &Path, limit_mb: u64) -> Result<Vec<u8>> {
    let (origin, limit) = (path.display(), limit_mb << 20);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {origin}"))?;
    ensure!(
        bytes.len() as u64 <= limit,
        "{origin} is over the limit of {limit_mb} MB; is it the right file?"
    );
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, and turns every line ending into `\n`. Also returns whether any bytes were
/// invalid.
pub fn decode(bytes: &[u8]) -> (String, bool) {
    let (text, _, malformed) = encoding(bytes).decode(bytes);
    (text.replace("\r\n", "\n").replace('\r', "\n"), malformed)
}

/// Detects the encoding from the byte order mark, or else from the position of a zero in the first two bytes.
pub fn encoding(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    match bytes {
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    }
}

/// Returns the path of `name.ron` in `folder`, or of `name-2.ron` and so on if that exists.
pub fn unused_path(folder: &Path, name: &str) -> PathBuf {
    let mut path = folder.join(format!("{name}.ron"));
    for number in 2.. {
        if path.symlink_metadata().is_err() {
            break;
        }
        path = folder.join(format!("{name}-{number}.ron"));
    }
    path
}

/// Returns the path of a file in Sinew's data folder on this platform.
pub fn data_path(name: &str) -> Result<PathBuf> {
    let folders = directories::ProjectDirs::from("", "", "sinew").context("there is no home folder")?;
    Ok(folders.data_dir().join(name))
}

/// Waits for an advisory lock on a file's folder, and holds it until the result is dropped. The file itself
/// cannot be locked, since saving replaces it. Returns `None` where folders cannot be locked, as on Windows.
pub fn lock_folder_of(path: &Path) -> Option<File> {
    let (_, folder) = resolve_target(path).ok()?;
    File::open(folder).ok().filter(|folder| folder.lock().is_ok())
}

/// Returns the file to write, following symbolic links, and its folder. Creates the folder if needed.
fn resolve_target(path: &Path) -> std::io::Result<(PathBuf, PathBuf)> {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new(".")).to_owned();
    std::fs::create_dir_all(&folder)?;
    Ok((path, folder))
}

/// Replaces a file atomically, creating its folder if needed.
pub fn save(path: &Path, text: &(impl AsRef<[u8]> + ?Sized)) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let (path, folder) = resolve_target(path)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        if let Ok(old) = path.metadata() {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(text.as_ref())?;
        file.as_file().sync_all()?;
        file.persist(&path).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| format!("cannot save {} (any earlier file is unchanged)", path.display()))
}
