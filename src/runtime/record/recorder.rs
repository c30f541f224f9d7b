//! Turns sources' reports into files. Time is counted in samples, so labels cannot drift from them.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::track::{self, Tape};
use crate::devices::source::Report;
use crate::files::recording::{Prompts, Writer};
use crate::model::gesture::Name;
use crate::model::signal::{Batch, SensorInfo};

pub struct Recorder {
    path: PathBuf,
    /// The sensors that were asked for come first. A source may add more.
    tapes: Vec<Tape>,
    asked: usize,
    prompts: Option<Prompts>,
    seconds: Option<f64>,
    overwrite: bool,
    last_prompt: String,
    saved: Vec<String>,
}

impl Recorder {
    /// The first sensor goes to `path`, and each other beside it. It lasts as long as `prompts`, or else `seconds`.
    pub fn new(
        path: &Path,
        sensors: &[Name],
        prompts: Option<Prompts>,
        seconds: Option<f64>,
        overwrite: bool,
    ) -> Result<Self> {
        let mut tapes: Vec<Tape> = Vec::new();
        for sensor in sensors {
            let path = if tapes.is_empty() { path.into() } else { track::tagged(path, sensor) };
            ensure!(!path.is_dir(), "{} is a folder; name a file, such as arm.csv", path.display());
            ensure!(
                overwrite || !path.exists(),
                "{} exists; choose another name, or add --force to replace it",
                path.display()
            );
            tapes.push(Tape::new(sensor.clone(), path));
        }
        let seconds = prompts.as_ref().map(Prompts::seconds).or(seconds);
        let (asked, last_prompt, saved) = (tapes.len(), String::new(), Vec::new());
        Ok(Self { path: path.into(), tapes, asked, prompts, seconds, overwrite, last_prompt, saved })
    }

    pub fn would_write(&self, file: &Path) -> bool {
        let file = file.canonicalize().ok();
        file.is_some() && self.tapes.iter().any(|tape| tape.path.canonicalize().ok() == file)
    }

    pub fn is_prompted(&self) -> bool {
        self.prompts.is_some()
    }

    /// The rows in all open files.
    pub fn rows(&self) -> u64 {
        self.tapes.iter().map(|tape| tape.rows).sum()
    }

    /// Whether it has its length from every sensor that is still there or has yet to answer.
    pub fn is_done(&self) -> bool {
        let full = |tape: &Tape| is_past(tape.time(), self.seconds);
        self.tapes.iter().any(full) && self.tapes.iter().all(|tape| full(tape) || tape.trouble.is_some())
    }

    /// Whether it should have ended by now. A lesson waits for its sensor however long that takes.
    pub fn is_overdue(&self, elapsed_s: f64) -> bool {
        !self.is_prompted() && is_past(elapsed_s, self.seconds)
    }

    pub fn report(&mut self, sensor: &Name, report: Report, tell: &mut impl FnMut(&str)) -> Result<()> {
        let at = self.tapes.iter().position(|tape| tape.sensor == *sensor).unwrap_or_else(|| {
            let path = track::tagged(&self.path, sensor);
            self.tapes
                .push(Tape::new(sensor.clone(), if self.overwrite { path } else { track::unused(&path) }));
            self.tapes.len() - 1
        });
        let tape = &mut self.tapes[at];
        match report {
            Report::Connected(info) => return self.connect(at, info.checked()?, tell),
            Report::Samples(batch) => return self.write(at, &batch, tell),
            Report::Lost(why) => {
                if let (Some(_), Some((writer, _))) = (tape.connected.take(), &mut tape.file) {
                    writer.remark("the sensor was lost here");
                }
                if tape.trouble.as_ref() != Some(&why) {
                    tell(&format!("waiting for `{sensor}`: {why}"));
                }
                tape.trouble = Some(why);
            }
            Report::Skipped { samples, .. } => tape.lost_samples = tape.lost_samples.saturating_add(samples),
            Report::Battery(_) => {}
        }
        Ok(())
    }

    /// Closes every file, and returns a line about each.
    pub fn finish(mut self) -> Result<Vec<String>> {
        let closed: Vec<_> = self.tapes.iter_mut().map(Tape::close).collect();
        for saved in closed {
            self.saved.extend(saved?);
        }
        ensure!(
            !self.saved.is_empty(),
            "no samples came, so nothing was saved; check the sensor and --source"
        );
        Ok(self.saved)
    }

    fn connect(&mut self, at: usize, info: SensorInfo, tell: &mut impl FnMut(&str)) -> Result<()> {
        let tape = &mut self.tapes[at];
        (tape.connected, tape.trouble) = (Some(info), None);
        let Some((_, before)) = tape.file else { return Ok(()) };
        tell(&format!("`{}` is back", tape.sensor));
        if !info.is_like(&before) {
            self.saved.extend(tape.close()?);
            tape.path = track::unused(&tape.path);
        }
        if let Some(prompts) = &self.prompts {
            let time = prompts.restart(tape.time());
            self.tapes.iter_mut().for_each(|tape| tape.clock = (time, 0));
            self.last_prompt.clear();
        }
        Ok(())
    }

    fn write(&mut self, at: usize, batch: &Batch, tell: &mut impl FnMut(&str)) -> Result<()> {
        // A lesson pauses while any sensor is missing, so that each gets every gesture.
        let paused =
            self.is_prompted() && self.tapes[..self.asked].iter().any(|tape| tape.connected.is_none());
        let tape = &mut self.tapes[at];
        let Some(info) = tape.connected.filter(|_| !paused) else { return Ok(()) };
        for (emg, imu) in batch.rows().filter(|(emg, _)| emg.len() == info.channels) {
            let time = tape.time();
            if is_past(time, self.seconds) {
                break;
            }
            let (writer, _) = match &mut tape.file {
                Some(file) => file,
                none => {
                    let writer = Writer::create(&tape.path, info, self.overwrite)?;
                    let until = if self.seconds.is_some() { "" } else { "; Ctrl-C stops" };
                    tell(&format!("recording `{}` ({info}) to {}{until}", tape.sensor, tape.path.display()));
                    none.insert((writer, info))
                }
            };
            writer.push(emg, imu, self.prompts.as_ref().map_or("", |prompts| prompts.label(time)));
            (tape.rows, tape.clock.1) = (tape.rows + 1, tape.clock.1 + 1);
        }
        if let Some((writer, _)) = &mut tape.file {
            writer.flush()?;
        }
        let prompt = self.prompts.as_ref().filter(|_| at == 0).map(|prompts| prompts.prompt(tape.time()));
        if let Some(prompt) = prompt.filter(|prompt| *prompt != self.last_prompt) {
            tell(&prompt);
            self.last_prompt = prompt;
        }
        Ok(())
    }
}

fn is_past(time: f64, limit: Option<f64>) -> bool {
    limit.is_some_and(|limit| time > 0.0 && time >= limit - 1e-7)
}
