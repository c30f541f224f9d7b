//! Writes to the terminal without panicking when it has gone away.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use anyhow::Result;

use crate::bridge::Event;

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
