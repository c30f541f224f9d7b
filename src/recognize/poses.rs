//! The `poses` recognizer.

use anyhow::{Result, bail};

use super::{Context, Learner, Lesson, Method, Recognizer, Specimen, Taught};

pub struct Poses;

impl Learner for Poses {
    fn study(&self, _lesson: &Lesson, _method: Method) -> Result<Vec<Specimen>> {
        bail!("`poses` is not built in")
    }

    fn fit(&self, _taught: &Taught, _context: &Context) -> Result<Box<dyn Recognizer>> {
        bail!("`poses` is not built in")
    }
}
