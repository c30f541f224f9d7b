//! Makes a new mapping's file.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Draft;
use crate::files::ron_file;

const TEXT: &str = r#"// A mapping of your own.
(
    version: 1,
    recognizers: [PlugAndPlay],
    wake: (sleep_after_s: 30.0),
    outputs: {
        "keys": Keyboard,
    },
    bindings: [],
)
"#;

impl Draft {
    /// The longest name of a new mapping, in characters.
    pub const MAX_NAME: usize = 40;

    /// Saves a mapping with a keyboard and no bindings in `folder`, and returns its path. Characters that do not
    /// suit a file's name are dropped, and a name that is taken gets a number.
    pub fn create(folder: &Path, name: &str) -> Result<PathBuf> {
        let name = name.trim().trim_end_matches(".ron").chars();
        let name: String =
            name.filter(|c| c.is_alphanumeric() || " -_".contains(*c)).take(Self::MAX_NAME).collect();
        let name = Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or("new");
        let _lock = ron_file::lock_folder_of(&folder.join("new.ron"));
        let path = ron_file::unused_path(folder, name);
        ron_file::save(&path, TEXT).map(|()| path)
    }
}
