//! The `fingers` recognizer.

use anyhow::{Result, bail};

use super::{Context, Learner, Lesson, Method, Recognizer, Specimen, Taught};

pub struct Fingers;

impl Learner for Fingers {
    fn study(&self, _lesson: &Lesson, _method: Method) -> Result<Vec<Specimen>> {
        bail!("`fingers` is not built in")
    }

    fn fit(&self, _taught: &Taught, _context: &Context) -> Result<Box<dyn Recognizer>> {
        bail!("`fingers` is not built in")
    }
}
