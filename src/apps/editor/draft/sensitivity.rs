//! Writes a slider's sensitivity into a draft, or straight into its file.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Draft, Saved};
use crate::apps::editor::edit;
use crate::model::gesture::Name;

/// One gesture's new sensitivity.
#[derive(Clone, Debug, PartialEq)]
pub struct Sensitivity {
    pub gesture: Name,
    /// Whether this is the wake gesture, whose sensitivity is a field of `wake`.
    pub is_wake: bool,
    pub value: f32,
}

impl Sensitivity {
    fn write(&self, text: &str) -> Option<String> {
        let value = format!("{:?}", self.value);
        match self.is_wake {
            true => edit::set(text, "wake.sensitivity", Some(&value)),
            false => edit::set_entry(text, "sensitivity", &self.gesture, &value),
        }
    }
}

impl Draft {
    pub fn set_sensitivity(&mut self, sensitivity: &Sensitivity) -> Result<()> {
        self.apply(sensitivity.write(&self.text))
    }

    /// Changes one sensitivity in the file as it is now, and in this draft, whose other edits stay unsaved. A
    /// shipped mapping is saved as a copy in `folder`, and the draft then edits that.
    pub fn save_sensitivity(&mut self, sensitivity: &Sensitivity, folder: &Path) -> Result<()> {
        let mut file = Self::open(&self.path)?;
        file.mapping()?;
        let before = file.text.clone();
        file.set_sensitivity(sensitivity)?;
        ensure!(
            file.save(folder)? == Saved::Done,
            "another program has just changed {}; move the slider again",
            self.path.display()
        );
        if !self.is_edited() {
            file.restored_key = self.restored_key.take();
            *self = file;
            return Ok(());
        }
        // Edits to an older text must still meet the other program's change when they are saved.
        if self.saved == before {
            (self.saved, self.encoding) = (file.saved, file.encoding);
        }
        for text in self.undo_stack.iter_mut().chain([&mut self.text]) {
            sensitivity.write(text).into_iter().for_each(|tuned| *text = tuned);
        }
        (self.path, self.is_shipped) = (file.path, false);
        Ok(())
    }
}
