//! Saves what is learned in use to the profile, on a thread of its own, so that the bridge never waits for a disk.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

use anyhow::{Context, Error, Result};
use tracing::{error, info};

use super::file_version::FileVersion;
use crate::bridge::{Learned, NewMark};
use crate::devices::thread::spawn;
use crate::files::profile::{ChangedMeanwhile, Profile};
use crate::model::gesture::Name;

/// A profile's file, and what to save in it.
type SaveRequest = (FileVersion, Lesson);

enum Lesson {
    Patterns(Box<Learned>),
    /// A mark, and what to call with the error if it cannot be saved.
    Mark(NewMark, Box<dyn FnOnce(Error) + Send>),
}

/// The handle of the saving thread. Dropping it waits for the saves that have been asked for.
pub struct PatternSaver(Option<(Sender<SaveRequest>, JoinHandle<()>)>);

impl PatternSaver {
    pub fn start() -> Result<Self> {
        let (sender, requests) = channel::<SaveRequest>();
        let thread = spawn("patterns", move || {
            let mut saves = Saves::default();
            for (file, lesson) in requests {
                file.save(|| match lesson {
                    Lesson::Patterns(learned) => saves.save(file.path(), *learned),
                    Lesson::Mark(mark, on_error) => save_mark(file.path(), &mark).unwrap_or_else(on_error),
                });
            }
        });
        Ok(Self(Some((sender, thread.context("cannot start the thread that saves patterns")?))))
    }

    pub fn save(&self, path: FileVersion, learned: Learned) {
        self.send((path, Lesson::Patterns(Box::new(learned))));
    }

    pub fn save_mark(&self, path: FileVersion, mark: NewMark, on_error: impl FnOnce(Error) + Send + 'static) {
        self.send((path, Lesson::Mark(mark, Box::new(on_error))));
    }

    fn send(&self, request: SaveRequest) {
        if let Some((sender, _)) = &self.0 {
            drop(sender.send(request));
        }
    }
}

impl Drop for PatternSaver {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            drop(thread.join());
        }
    }
}

fn save_mark(path: &Path, NewMark { sensor, info, mark }: &NewMark) -> Result<()> {
    Profile::update(path, |stored| stored.store_mark(sensor, *info, mark.clone()))?;
    info!(%sensor, "saved a wrong mark");
    Ok(())
}

#[derive(Default)]
struct Saves {
    /// What was last saved for each sensor.
    saved: HashMap<Name, Learned>,
    has_failed: bool,
}

impl Saves {
    fn save(&mut self, path: &Path, learned: Learned) {
        let Learned { sensor, info, profile, patterns } = &learned;
        let last =
            self.saved.get(sensor).filter(|last| Arc::ptr_eq(&last.profile, profile) && last.info == *info);
        let last = last.map(|last| &last.patterns);
        if last == Some(patterns) {
            return;
        }
        match Profile::update(path, |stored| stored.store_learned(sensor, *info, (profile, last), patterns)) {
            Ok(_) => {
                info!(%sensor, "saved the patterns that were learned");
                self.saved.insert(sensor.clone(), learned);
            }
            Err(why) if why.is::<ChangedMeanwhile>() => info!(%sensor, "did not save the patterns: {why}"),
            Err(why) if !std::mem::replace(&mut self.has_failed, true) => {
                error!("what Sinew learns of your gestures is not being saved: {why:#}")
            }
            Err(_) => {}
        }
    }
}
