//! Prints to standard output and standard error. Unlike `println!`, it does not panic on a closed pipe.

mod queue;

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use anyhow::Result;
pub use queue::LineQueue;

use crate::bridge::Event;

/// How many events may wait for a slow terminal or pipe. Later ones are not printed; the outputs still
/// get their commands.
const MAX_QUEUED_EVENTS: usize = 4096;
const PROGRESS_EVERY: Duration = Duration::from_secs(2);

static LOG_QUEUE: OnceLock<LineQueue> = OnceLock::new();

/// Sends statuses through the log's queue from now on. A log can fill a pipe that nobody reads, and a status
/// that waited for that pipe would hold up the events on standard output.
pub fn share_stderr_with_log(queue: LineQueue) {
    drop(LOG_QUEUE.set(queue));
}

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
        match LOG_QUEUE.get() {
            Some(queue) => queue.push(without_quoted_line(&event.kind.to_string())),
            None => note(&event.kind),
        }
    }
    if json {
        line(serde_json::to_string(event)?)
    } else if event.kind.is_status() {
        Ok(())
    } else {
        line(format_args!("{:9.2}  {}", event.t, event.kind))
    }
}

/// Prints the error that ends Sinew.
pub fn error(error: &anyhow::Error) {
    warning(format!("error: {error:#}"));
}

/// Prints a message that may quote a line of the user's file.
pub fn warning(text: String) {
    note(if LOG_QUEUE.get().is_some() { without_quoted_line(&text) } else { text });
}

/// Removes the line of a file that an error quotes, and keeps the line's number. Users share standard error
/// when the log is on, and a mapping's line may hold text to type.
fn without_quoted_line(message: &str) -> String {
    let is_quote =
        |line: &&str| line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).starts_with("| ");
    message.lines().filter(|line| !is_quote(line)).collect::<Vec<_>>().join("\n")
}

/// Whether the error is only that standard output's reader has exited, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().len() == 1
        && error.downcast_ref::<std::io::Error>().is_some_and(|e| e.kind() == ErrorKind::BrokenPipe)
}
