//! How Sinew interpreted a recording file.

use serde::Serialize;

use super::column::Column;
use crate::model::signal::SensorInfo;

/// A file's format and the use of each column. A column goes by its name in the file, or else by its number.
#[derive(Clone, Debug, Serialize)]
pub struct Description {
    pub format: &'static str,
    #[serde(skip)]
    pub info: SensorInfo,
    pub emg_columns: Vec<String>,
    pub motion_columns: Vec<String>,
    pub label_column: Option<String>,
    pub ignored_columns: Vec<String>,
    /// Notes for the user on what was guessed or left out, and which flag overrides it.
    pub notes: Vec<String>,
}

/// The columns in use, by index.
#[derive(Clone, Debug, Default)]
pub(super) struct UsedColumns {
    pub emg: Vec<usize>,
    pub motion: Vec<usize>,
    pub label: Option<usize>,
}

impl Description {
    pub(super) fn new(
        format: &'static str,
        info: SensorInfo,
        columns: &[Column],
        used: &UsedColumns,
        notes: Vec<String>,
    ) -> Self {
        let name = |at: &usize| columns[*at].title(*at);
        let unused =
            |at: &usize| !used.emg.iter().chain(&used.motion).chain(&used.label).any(|used| used == at);
        Self {
            format,
            info,
            emg_columns: used.emg.iter().map(name).collect(),
            motion_columns: used.motion.iter().map(name).collect(),
            label_column: used.label.as_ref().map(name),
            ignored_columns: (0..columns.len()).filter(unused).map(|at| name(&at)).collect(),
            notes,
        }
    }
}
