//! A mapping that is being edited. The parts that were not edited are saved byte for byte as they were read.

mod encoding;
mod new;
mod sensitivity;
#[cfg(test)]
mod tests;
mod unsaved;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use encoding::Encoding;
pub use sensitivity::Sensitivity;

use super::edit;
use super::form::{self, Patch};
use crate::files::mapping::{LIMIT_MB, Mapping, VERSION, syntax};
use crate::files::ron_file::{self, RonFile};

const MAX_UNDOS: usize = 100;

/// A mapping's text in the editor, with its undo history.
pub struct Draft {
    /// The file's path, or a shipped mapping's name.
    path: PathBuf,
    is_shipped: bool,
    encoding: Encoding,
    text: String,
    /// The text as it was last read or saved.
    saved: String,
    undo_stack: Vec<String>,
    /// Whether the last change was typed. A run of typing is undone as one change.
    is_typing: bool,
    /// The key of the unsaved edits that were restored into this draft, if any were.
    restored_key: Option<String>,
}

/// The outcome of [`Draft::save`].
#[derive(Debug, PartialEq, Eq)]
pub enum Saved {
    Done,
    /// Another program has changed the file, and nothing was written.
    Conflict,
}

impl Draft {
    /// Opens a file, even one that does not parse, or else the shipped mapping of that name.
    pub fn open(path: &Path) -> Result<Self> {
        let is_shipped = !path.is_file();
        let bytes = match is_shipped {
            true => Mapping::shipped(path)?.text().into(),
            false => ron_file::read_bytes(path, LIMIT_MB)?,
        };
        let (encoding, text) = Encoding::decode(&bytes)
            .with_context(|| format!("{} is not valid text; save it as UTF-8", path.display()))?;
        let (saved, undo_stack) = (text.clone(), Vec::new());
        Ok(Self {
            path: path.into(),
            is_shipped,
            encoding,
            text,
            saved,
            undo_stack,
            is_typing: false,
            restored_key: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_shipped(&self) -> bool {
        self.is_shipped
    }

    pub fn is_edited(&self) -> bool {
        self.text != self.saved
    }

    /// Whether the file has changed on disk since it was read. A deleted file does not count, since saving
    /// loses nothing.
    pub fn has_file_changed(&self) -> bool {
        let is_same = |now: Vec<u8>| now == self.encoding.encode(&self.saved);
        !self.is_shipped
            && self.path.exists()
            && !ron_file::read_bytes(&self.path, LIMIT_MB).is_ok_and(is_same)
    }

    /// Returns the text as Sinew would read it after saving.
    fn to_ron_file(&self) -> Result<RonFile> {
        RonFile::decode(
            self.path.file_name().unwrap_or_default().display(),
            &self.encoding.encode(&self.text),
        )
    }

    /// Parses the text without checking it, so that the form can show a mapping that has mistakes.
    pub fn parse_syntax(&self) -> Result<syntax::Mapping> {
        self.to_ron_file()?.parse(VERSION)
    }

    /// Parses and checks the text.
    pub fn mapping(&self) -> Result<Mapping> {
        Mapping::parse(self.to_ron_file()?)
    }

    /// Applies a patch whose paths start at the top of the mapping.
    pub fn patch(&mut self, patch: &Patch) -> Result<()> {
        let set =
            |text: String, (path, value): &(String, Option<String>)| edit::set(&text, path, value.as_deref());
        self.apply(patch.iter().try_fold(self.text.clone(), set))
    }

    /// Applies a patch whose paths start at a binding.
    pub fn change(&mut self, binding: usize, patch: &Patch) -> Result<()> {
        self.patch(&form::in_binding(binding, patch.clone()))
    }

    /// Adds a binding after the others.
    pub fn add(&mut self, binding: &str) -> Result<()> {
        self.patch(&form::set(format!("bindings.{}", edit::END), binding))
    }

    pub fn remove(&mut self, binding: usize) -> Result<()> {
        self.patch(&form::unset(format!("bindings.{binding}")))
    }

    fn apply(&mut self, edited: Option<String>) -> Result<()> {
        self.replace(edited.context("the form cannot find that part of the mapping; change it in the text")?);
        Ok(())
    }

    fn replace(&mut self, text: String) {
        if text != self.text {
            self.undo_stack.drain(..self.undo_stack.len().saturating_sub(MAX_UNDOS));
            self.undo_stack.push(std::mem::replace(&mut self.text, text));
        }
        self.is_typing = false;
    }

    /// Returns the text with `\n` line endings, for the text editor.
    pub fn plain_text(&self) -> String {
        self.text.replace("\r\n", "\n").replace('\r', "\n")
    }

    /// Applies the text editor's new version of [`Self::plain_text`]. Only the part that differs is replaced,
    /// so the other line endings are kept.
    pub fn set_plain_text(&mut self, new: &str) {
        fn common_bytes(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
            a.zip(b).take_while(|(a, b)| a == b).map(|(same, _)| same.len_utf8()).sum()
        }
        let old = self.plain_text();
        let head = common_bytes(old.chars(), new.chars());
        let tail = common_bytes(old[head..].chars().rev(), new[head..].chars().rev());
        let offset_in_text =
            |plain| self.text.match_indices("\r\n").fold(plain, |at, (end, _)| at + usize::from(end < at));
        let typed = new[head..new.len() - tail].replace('\n', edit::line_ending(&self.text));
        let text =
            [&self.text[..offset_in_text(head)], &typed, &self.text[offset_in_text(old.len() - tail)..]]
                .concat();
        if self.is_typing {
            self.text = text;
        } else {
            self.replace(text);
        }
        self.is_typing = true;
    }

    pub fn can_undo(&self) -> bool {
        !self.undo_stack.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(text) = self.undo_stack.pop() {
            (self.text, self.is_typing) = (text, false);
        }
    }

    /// Reloads the text from the file. This can be undone.
    pub fn revert(&mut self) -> Result<()> {
        let Self { encoding, saved, .. } = Self::open(&self.path)?;
        self.replace(saved.clone());
        (self.encoding, self.saved) = (encoding, saved);
        Ok(())
    }

    /// Saves over the draft's file, unless that has changed on disk. A shipped mapping is saved as a copy in
    /// `folder`.
    pub fn save(&mut self, folder: &Path) -> Result<Saved> {
        if self.has_file_changed() {
            return Ok(Saved::Conflict);
        }
        if self.is_shipped { self.save_copy(folder) } else { self.overwrite() }.map(|()| Saved::Done)
    }

    /// Saves under an unused name in `folder`. The draft then edits the new file.
    pub fn save_copy(&mut self, folder: &Path) -> Result<()> {
        let name = self.path.file_stem().unwrap_or_default().to_string_lossy();
        self.write(ron_file::unused_path(folder, &format!("my-{}", name.trim_start_matches("my-"))))
    }

    /// Saves over the draft's file, even if another program has changed it.
    pub fn overwrite(&mut self) -> Result<()> {
        self.write(self.path.clone())
    }

    /// Saves the text at `path`, unless it is not a valid mapping.
    fn write(&mut self, path: PathBuf) -> Result<()> {
        self.mapping()?;
        ron_file::save(&path, &self.encoding.encode(&self.text))?;
        (self.path, self.is_shipped, self.saved, self.is_typing) = (path, false, self.text.clone(), false);
        Ok(())
    }
}
