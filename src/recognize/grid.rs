//! The `grid` recognizer.

use anyhow::{Result, bail};

use super::{Context, Learner, Lesson, Method, Recognizer, Specimen, Taught};

pub struct Grid;

impl Learner for Grid {
    fn study(&self, _lesson: &Lesson, _method: Method) -> Result<Vec<Specimen>> {
        bail!("`grid` is not built in")
    }

    fn fit(&self, _taught: &Taught, _context: &Context) -> Result<Box<dyn Recognizer>> {
        bail!("`grid` is not built in")
    }
}
