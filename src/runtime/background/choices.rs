//! The mappings that the tray and the list of applications offer.

use std::path::{Path, PathBuf};

use crate::files::mapping::{Mapping, SHIPPED};
use crate::files::ron_file::data_path;

/// The most of the user's own mappings that a menu lists.
const MAX_OWN: usize = 30;

/// Returns the user's own mappings and the shipped ones, but none that drives a vehicle unless it is chosen.
pub fn desktop_mappings(chosen: &Path) -> Vec<PathBuf> {
    let entries = data_path("mappings").ok().and_then(|folder| folder.read_dir().ok());
    let files = entries.into_iter().flatten().flatten().map(|entry| entry.path());
    let mut own: Vec<_> =
        files.filter(|path| path.is_file() && path.extension().is_some_and(|e| e == "ron")).collect();
    own.sort();
    own.truncate(MAX_OWN);
    let all = own.into_iter().chain(SHIPPED.iter().map(|(name, _)| name.into()));
    let mut offered: Vec<_> =
        all.filter(|path| path == chosen || Mapping::load(path).is_ok_and(|m| !m.has_vehicle())).collect();
    if !offered.iter().any(|path| path == chosen) {
        offered.insert(0, chosen.into());
    }
    offered
}
