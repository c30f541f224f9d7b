//! Writes to the terminal without panicking when it has gone away.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use anyhow::Result;

use crate::bridge::Event;

/// Events that may wait for a slow terminal or pipe. Later ones are dropped, never the commands.
const UNPRINTED: usize = 4096;

/// Prints a live bridge's events on a thread of its own.
pub struct Printer {
    events: SyncSender<Event>,
    printed: Receiver<Result<()>>,
}

impl Printer {
    /// `on_end` is called if the output is closed.
    pub fn start(json: bool, on_end: impl FnOnce() + Send + 'static) -> Self {
        let ((events, unprinted), (finished, printed)) = (sync_channel(UNPRINTED), sync_channel(1));
        std::thread::spawn(move || {
            let outcome = unprinted.iter().try_for_each(|told| event(&told, json));
            on_end();
            drop(finished.send(outcome));
        });
        Self { events, printed }
    }

    /// It never blocks.
    pub fn teller(&self) -> impl Fn(Event) + Send + Sync + use<> {
        let events = self.events.clone();
        move |event| drop(events.try_send(event))
    }

    /// Waits a moment for the last events.
    pub fn finish(self) -> Result<()> {
        drop(self.events);
        self.printed.recv_timeout(Duration::from_secs(2)).unwrap_or(Ok(()))
    }
}

/// A line of a command's result, on standard output.
pub fn line(text: impl Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

/// A line for the user, on standard error.
pub fn note(text: impl Display) {
    drop(writeln!(std::io::stderr(), "{text}"));
}

/// Status always goes to standard error, so that it is seen when events are piped away.
pub fn event(event: &Event, json: bool) -> Result<()> {
    if event.what.is_status() {
        note(&event.what);
    }
    if json {
        line(serde_json::to_string(event)?)
    } else if event.what.is_status() {
        Ok(())
    } else {
        line(format_args!("{:9.2}  {}", event.t, event.what))
    }
}

/// Whether the reader of standard output has left, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().len() == 1
        && error.downcast_ref::<std::io::Error>().is_some_and(|e| e.kind() == ErrorKind::BrokenPipe)
}
