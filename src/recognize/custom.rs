//! The `custom` recognizer.

use anyhow::{Result, bail};

use super::{Context, Learner, Lesson, Method, Recognizer, Specimen, Taught};

pub struct Custom;

impl Learner for Custom {
    fn study(&self, _lesson: &Lesson, _method: Method) -> Result<Vec<Specimen>> {
        bail!("`custom` is not built in")
    }

    fn fit(&self, _taught: &Taught, _context: &Context) -> Result<Box<dyn Recognizer>> {
        bail!("`custom` is not built in")
    }
}
