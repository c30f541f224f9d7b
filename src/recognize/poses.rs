//! Held poses, from time-domain features and a linear discriminant.

mod adaptive;
mod analysis;
mod classes;
mod features;
mod latch;
mod published;
#[cfg(test)]
mod tests;

use anyhow::Result;

use super::{Context, Learner, Lesson, Method, Recognizer, Specimen, Taught};
use adaptive::Follower;
use classes::Classes;
use features::{STRIDE_TICKS, WINDOW_TICKS};
use published::Published;

pub struct Poses;

impl Learner for Poses {
    /// One frame every 100 ms, from the windows that lie wholly inside a run.
    fn study(&self, lesson: &Lesson, method: Method) -> Result<Vec<Specimen>> {
        lesson.specimens(|signal, age| {
            (age >= WINDOW_TICKS && age.is_multiple_of(STRIDE_TICKS)).then(|| {
                let mut frame = vec![0.0; features::width(&lesson.info, method)];
                match method {
                    Method::Default => features::logarithmic(signal, &mut frame),
                    Method::Published => features::hudgins(signal, &mut frame),
                }
                frame
            })
        })
    }

    fn fit(&self, taught: &Taught, context: &Context) -> Result<Box<dyn Recognizer>> {
        let classes = Classes::gather(taught, &context.info)?;
        Ok(match taught.method {
            Method::Default => Box::new(Follower::fit(classes, taught, context)?),
            Method::Published => Box::new(Published::fit(classes)?),
        })
    }

    fn warnings(&self, taught: &Taught, context: &Context) -> Vec<String> {
        let follower = Classes::gather(taught, &context.info)
            .ok()
            .filter(|_| taught.method == Method::Default)
            .and_then(|classes| Follower::fit(classes, taught, context).ok());
        follower.map_or_else(Vec::new, |follower| follower.warnings)
    }
}
