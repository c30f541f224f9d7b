//! The `primitives` recognizer.

use anyhow::{Result, bail};

use super::{Context, Learner, Lesson, Method, Recognizer, Specimen, Taught};

pub struct Primitives;

impl Learner for Primitives {
    fn study(&self, _lesson: &Lesson, _method: Method) -> Result<Vec<Specimen>> {
        bail!("`primitives` is not built in")
    }

    fn fit(&self, _taught: &Taught, _context: &Context) -> Result<Box<dyn Recognizer>> {
        bail!("`primitives` is not built in")
    }
}

/// Every gesture that it can give.
pub const GESTURES: [&str; 5] = ["squeeze", "strum", "pinch", "throw", "flick"];
