//! The mapping editor's logic, with no drawing code. Edits keep the user's comments and layout.

mod draft;
mod edit;
pub mod form;

pub use draft::{Draft, Saved, Sensitivity};
