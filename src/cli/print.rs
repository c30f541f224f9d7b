//! Writes to the terminal without panicking when it has gone away.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::bridge::Event;

/// How many events may wait for a slow terminal or pipe. Later ones are not printed; the outputs still
/// get their commands.
const MAX_QUEUED_EVENTS: usize = 4096;
const PROGRESS_EVERY: Duration = Duration::from_secs(2);

/// Prints a live bridge's events on a thread of its own.
pub struct Printer {
    events: SyncSender<Event>,
    printed: Receiver<Result<()>>,
}

impl Printer {
    /// Starts the printing thread. It calls `on_end` when it stops, as it does if standard output is closed.
    pub fn start(json: bool, on_end: impl FnOnce() + Send + 'static) -> Self {
        let ((events, queued), (finished, printed)) = (sync_channel(MAX_QUEUED_EVENTS), sync_channel(1));
        std::thread::spawn(move || {
            let outcome = queued.iter().try_for_each(|next| event(&next, json));
            on_end();
            drop(finished.send(outcome));
        });
        Self { events, printed }
    }

    /// Returns a callback that queues an event for printing, and never blocks.
    pub fn callback(&self) -> impl Fn(Event) + Send + Sync + use<> {
        let events = self.events.clone();
        move |event| drop(events.try_send(event))
    }

    /// Waits up to two seconds for the last events to be printed.
    pub fn finish(self) -> Result<()> {
        drop(self.events);
        self.printed.recv_timeout(Duration::from_secs(2)).unwrap_or(Ok(()))
    }
}

/// Prints a line of a command's result to standard output.
pub fn line(text: impl Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{}", printable(text))?)
}

/// Prints a message for the user to standard error.
pub fn note(text: impl Display) {
    drop(writeln!(std::io::stderr(), "{}", printable(text)));
}

/// Escapes control characters, so that a label or a device's name cannot control the terminal. The
/// escapes are JSON's, so a line of JSON keeps its meaning.
fn printable(text: impl Display) -> String {
    let mut shown = String::new();
    for character in text.to_string().chars() {
        match character {
            '\n' | '\t' => shown.push(character),
            _ if character.is_control() => shown += &format!("\\u{:04x}", u32::from(character)),
            _ => shown.push(character),
        }
    }
    shown
}

/// Runs a job that reports no progress, and prints "still {doing}" every few seconds until it returns.
pub fn with_progress<T>(doing: &str, job: impl FnOnce() -> T) -> T {
    let ((running, ended), began) = (sync_channel::<()>(0), Instant::now());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(PROGRESS_EVERY) == Err(RecvTimeoutError::Timeout) {
                note(format_args!("still {doing}, {} s so far", began.elapsed().as_secs()));
            }
        });
        let _running = running;
        job()
    })
}

/// Prints an event. A status also goes to standard error, where it is seen even if the events are piped.
pub fn event(event: &Event, json: bool) -> Result<()> {
    if event.kind.is_status() {
        note(&event.kind);
    }
    if json {
        line(serde_json::to_string(event)?)
    } else if event.kind.is_status() {
        Ok(())
    } else {
        line(format_args!("{:9.2}  {}", event.t, event.kind))
    }
}

/// Whether the reader of standard output has left, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().len() == 1
        && error.downcast_ref::<std::io::Error>().is_some_and(|e| e.kind() == ErrorKind::BrokenPipe)
}
