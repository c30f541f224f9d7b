//! The channel through which `sinew status`, `sinew stop` and the window reach a running Sinew.
//!
//! Each Sinew listens on a socket of its own in the data folder's `run`, which only the user can open. Messages
//! are lines of JSON. They are private to Sinew, and may change with any release.

mod folder;
mod message;
mod server;
#[cfg(test)]
mod tests;

use std::time::Duration;

use anyhow::{Context, Result, bail};
pub use folder::{BackgroundLock, RunFolder, Stream};
pub use message::{Message, Reader, Update, write};
pub use server::Server;

use super::status::Status;
use crate::devices::thread::spawn;

/// How long a Sinew has to answer.
const TIMEOUT: Duration = Duration::from_secs(5);

/// Sends a message to every Sinew of this data folder, and returns their answers, the background Sinew's first.
/// All are sent before any answer is awaited, so that a stuck Sinew keeps a stop from no other.
pub fn ask_all(folder: &RunFolder, message: &Message) -> Result<Vec<Result<Status>>> {
    let sent: Vec<_> = folder.connect_all()?.into_iter().map(|stream| send(stream, message)).collect();
    Ok(sent.into_iter().map(|reader| answer(&mut reader?)).collect())
}

/// Stops every other Sinew of this data folder, without waiting.
pub fn stop_others() {
    let stop = || {
        drop(RunFolder::of_user().and_then(|folder| ask_all(&folder, &Message::StopFrom(std::process::id()))))
    };
    if let Err(error) = spawn("stop", stop) {
        tracing::error!(%error, "cannot stop the other Sinews");
    }
}

/// Sends a message on a new connection, and returns the reader of what comes back.
pub fn send(mut stream: Stream, message: &Message) -> Result<Reader> {
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.set_write_timeout(Some(TIMEOUT))?;
    write(&mut stream, message).context("cannot reach a running Sinew")?;
    Ok(Reader::of_updates(stream))
}

/// Waits for the status that answers a message.
pub fn answer(reader: &mut Reader) -> Result<Status> {
    match reader.next() {
        Ok(Some(Update::Status(status))) => Ok(*status),
        _ => bail!(
            "a running Sinew does not answer; if it stays stuck, end its process, which releases its keys"
        ),
    }
}
