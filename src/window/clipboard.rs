//! Copy, cut and paste. The system's clipboard is used from a thread of its own, because its owner may take
//! seconds to answer, and Esc must not wait for that.

#[cfg(test)]
mod tests;

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use bevy::prelude::*;
use bevy_egui::egui::{self, Id, Key, OutputCommand};
use bevy_egui::{EguiContext, EguiInput, EguiOutput, EguiPostUpdateSet, EguiPreUpdateSet};

use super::input::CleanKeys;
use super::preferences::Preferences;

/// The most text that one paste may hold. egui lays a field's whole text out after each change.
const PASTE_LIMIT_KB: usize = 64;
/// How long a frame waits for a paste, so that it normally lands before the next key.
const PASTE_WAIT: Duration = Duration::from_millis(30);

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Clipboard>()
        .add_systems(PreUpdate, read_keys.after(CleanKeys).before(EguiPreUpdateSet::BeginPass))
        .add_systems(PostUpdate, copy.after(EguiPostUpdateSet::ProcessOutput));
}

enum Job {
    Copy(String),
    /// A paste into this text field.
    Paste(Id),
}

/// The text for a field, or an error to show.
type Answer = Result<(Id, String)>;

/// The channels to the clipboard's thread, which starts at the first use.
#[derive(Resource, Default)]
struct Clipboard(Option<(Sender<Job>, Mutex<Receiver<Answer>>)>);

impl Clipboard {
    fn send(&mut self, job: Job) {
        let (jobs, _) = self.0.get_or_insert_with(|| {
            let ((jobs, job_receiver), (answer_sender, answers)) = (mpsc::channel(), mpsc::channel());
            if let Err(error) =
                crate::devices::thread::spawn("clipboard", move || serve(job_receiver, answer_sender))
            {
                tracing::warn!("the clipboard's thread did not start: {error}");
            }
            (jobs, answers.into())
        });
        _ = jobs.send(job);
    }

    fn answer(&mut self, wait: Duration) -> Option<Answer> {
        self.0.as_mut()?.1.get_mut().ok()?.recv_timeout(wait).ok()
    }
}

/// Does each job. Where the system has no clipboard, the last copy is kept here.
fn serve(jobs: Receiver<Job>, answers: Sender<Answer>) {
    let (mut system, mut kept) = (arboard::Clipboard::new(), None);
    for job in jobs {
        let answer = match (job, &mut system) {
            (Job::Copy(text), Ok(system)) => {
                system.set_text(text).err().map(|error| Err(anyhow::anyhow!("nothing was copied: {error}")))
            }
            (Job::Copy(text), Err(error)) => kept.replace(text).is_none().then(|| {
                tracing::warn!("there is no clipboard: {error}");
                Err(anyhow::anyhow!("Sinew cannot reach the desktop's clipboard, so what you copy can be pasted only in this window"))
            }),
            (Job::Paste(field), Ok(system)) => Some(read(system).map(|text| (field, text))),
            (Job::Paste(field), Err(_)) => kept.clone().map(|text| Ok((field, text))),
        };
        answer.into_iter().for_each(|answer| _ = answers.send(answer));
    }
}

fn read(system: &mut arboard::Clipboard) -> Result<String> {
    match system.get_text() {
        Ok(text) => plain_text(&text),
        Err(arboard::Error::ContentNotAvailable) => Ok(String::new()),
        Err(error) => bail!("nothing was pasted: {error}"),
    }
}

/// Returns pasted text with `\n` line endings and no other control characters but tabs.
fn plain_text(text: &str) -> Result<String> {
    ensure!(
        text.len() <= PASTE_LIMIT_KB << 10,
        "nothing was pasted: the clipboard holds over {PASTE_LIMIT_KB} kB of text; copy a smaller part"
    );
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    Ok(text.replace(|c: char| c.is_control() && !"\n\t".contains(c), ""))
}

/// Turns the clipboard's keys into egui's events, while a text field has the focus.
fn read_keys(
    egui: Single<(&mut EguiContext, &mut EguiInput)>,
    mut clipboard: ResMut<Clipboard>,
    mut prefs: ResMut<Preferences>,
) {
    let (mut context, mut input) = egui.into_inner();
    let context = context.get_mut();
    let focused = context.memory(egui::Memory::focused).filter(|_| context.text_edit_focused());
    let mut paste = |answer: Option<Answer>| match answer? {
        Ok((field, text)) => (Some(field) == focused).then_some(egui::Event::Paste(text)),
        Err(error) => {
            // The user may be copying the error that is shown.
            prefs.last_error.get_or_insert_with(|| format!("{error:#}"));
            None
        }
    };
    if let Some(late) = paste(clipboard.answer(Duration::ZERO)) {
        input.events.insert(0, late);
    }
    let Some(field) = focused else { return };
    for event in &mut input.events {
        let egui::Event::Key { key, pressed: true, modifiers, .. } = *event else { continue };
        // Ctrl with Alt is AltGr on Windows, which types a character.
        let replacement = match (key, modifiers.command && !modifiers.alt, modifiers.shift) {
            (Key::C | Key::Insert, true, _) | (Key::Copy, ..) => Some(egui::Event::Copy),
            (Key::X, true, _) | (Key::Delete, false, true) | (Key::Cut, ..) => Some(egui::Event::Cut),
            (Key::V, true, _) | (Key::Insert, false, true) | (Key::Paste, ..) => {
                clipboard.send(Job::Paste(field));
                paste(clipboard.answer(PASTE_WAIT))
            }
            _ => None,
        };
        replacement.into_iter().for_each(|replacement| *event = replacement);
    }
}

fn copy(output: Single<&EguiOutput>, mut clipboard: ResMut<Clipboard>) {
    for command in &output.platform_output.commands {
        if let OutputCommand::CopyText(text) = command {
            clipboard.send(Job::Copy(text.clone()));
        }
    }
}
