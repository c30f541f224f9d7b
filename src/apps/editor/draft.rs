//! A mapping that is being edited. What was not edited is saved as the bytes that were read.

mod encoding;
#[cfg(test)]
mod tests;
mod unsaved;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use encoding::Encoding;

use super::edit;
use super::form::Patch;
use crate::files::mapping::{LIMIT_MB, Mapping, VERSION, syntax};
use crate::files::ron_file::{self, RonFile};

const MAX_UNDOS: usize = 100;

pub struct Draft {
    /// A file, or a shipped mapping's name.
    path: PathBuf,
    is_shipped: bool,
    encoding: Encoding,
    text: String,
    /// As last read or saved.
    saved: String,
    undo_stack: Vec<String>,
    /// A run of typing is undone as one change.
    is_typing: bool,
    /// The name under which its edits were kept, if it has taken some up.
    restored_key: Option<String>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Saved {
    Done,
    /// Another program has changed the file, and nothing was written.
    Conflict,
}

impl Draft {
    /// Opens a file, however broken, or else the shipped mapping of that name.
    pub fn open(path: &Path) -> Result<Self> {
        let is_shipped = !path.is_file();
        let bytes = match is_shipped {
            true => Mapping::shipped(path)?.text().into(),
            false => ron_file::read_bytes(path, LIMIT_MB)?,
        };
        let (encoding, text) = Encoding::decode(&bytes)
            .with_context(|| format!("{} is not whole text; save it as UTF-8", path.display()))?;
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

    /// Whether the file holds something other than what was read. A file that has gone has nothing to lose.
    pub fn has_file_changed(&self) -> bool {
        let is_same = |now: Vec<u8>| now == self.encoding.encode(&self.saved);
        !self.is_shipped
            && self.path.exists()
            && !ron_file::read_bytes(&self.path, LIMIT_MB).is_ok_and(is_same)
    }

    /// As it would be read once saved.
    fn to_ron_file(&self) -> Result<RonFile> {
        RonFile::decode(
            self.path.file_name().unwrap_or_default().display(),
            &self.encoding.encode(&self.text),
        )
    }

    /// What it says, whether or not that makes sense.
    pub fn parse_syntax(&self) -> Result<syntax::Mapping> {
        self.to_ron_file()?.parse(VERSION)
    }

    pub fn mapping(&self) -> Result<Mapping> {
        Mapping::parse(self.to_ron_file()?)
    }

    pub fn change(&mut self, binding: usize, patch: &Patch) -> Result<()> {
        let set = |text: String, (path, value): &(&str, Option<String>)| {
            edit::set(&text, binding, path, value.as_deref())
        };
        self.apply(patch.iter().try_fold(self.text.clone(), set))
    }

    pub fn add(&mut self, binding: &str) -> Result<()> {
        self.apply(edit::add(&self.text, binding))
    }

    pub fn remove(&mut self, binding: usize) -> Result<()> {
        self.apply(edit::remove(&self.text, binding))
    }

    fn apply(&mut self, edited: Option<String>) -> Result<()> {
        self.replace(edited.context("the form cannot find that binding; change it in the text")?);
        Ok(())
    }

    fn replace(&mut self, text: String) {
        if text != self.text {
            self.undo_stack.drain(..self.undo_stack.len().saturating_sub(MAX_UNDOS));
            self.undo_stack.push(std::mem::replace(&mut self.text, text));
        }
        self.is_typing = false;
    }

    /// For an editor, which knows only `\n`.
    pub fn plain_text(&self) -> String {
        self.text.replace("\r\n", "\n").replace('\r', "\n")
    }

    /// Takes what an editor has made of the plain text. Only the part that differs is replaced.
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

    /// Goes back to what the file holds now. That too can be undone.
    pub fn revert(&mut self) -> Result<()> {
        let Self { encoding, saved, .. } = Self::open(&self.path)?;
        self.replace(saved.clone());
        (self.encoding, self.saved) = (encoding, saved);
        Ok(())
    }

    /// Saves over its own file, or for a shipped mapping as a copy in `folder`.
    pub fn save(&mut self, folder: &Path) -> Result<Saved> {
        if self.has_file_changed() {
            return Ok(Saved::Conflict);
        }
        if self.is_shipped { self.save_copy(folder) } else { self.overwrite() }.map(|()| Saved::Done)
    }

    /// Saves under a name that is free, and is that file from then on.
    pub fn save_copy(&mut self, folder: &Path) -> Result<()> {
        let name = self.path.file_stem().unwrap_or_default().to_string_lossy();
        self.write(ron_file::unused_path(folder, &format!("my-{}", name.trim_start_matches("my-"))))
    }

    pub fn overwrite(&mut self) -> Result<()> {
        self.write(self.path.clone())
    }

    fn write(&mut self, path: PathBuf) -> Result<()> {
        self.mapping()?;
        ron_file::save(&path, &self.encoding.encode(&self.text))?;
        (self.path, self.is_shipped, self.saved, self.is_typing) = (path, false, self.text.clone(), false);
        Ok(())
    }
}
