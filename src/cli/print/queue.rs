//! Writes lines on a thread of its own, so that a blocked terminal or pipe loses lines and blocks no caller.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

enum Message {
    Line(String),
    /// The writing thread answers once it has written every earlier line.
    Flush(SyncSender<()>),
}

/// The queue of the writing thread.
#[derive(Clone)]
pub struct LineQueue {
    messages: SyncSender<Message>,
    dropped_lines: Arc<AtomicU64>,
}

impl LineQueue {
    /// How many lines may wait. Later lines are dropped and counted.
    pub const CAPACITY: usize = 4096;

    pub fn start(mut out: impl Write + Send + 'static) -> io::Result<Self> {
        let (messages, received) = mpsc::sync_channel(Self::CAPACITY);
        let dropped_lines = Arc::new(AtomicU64::new(0));
        let queue = Self { messages, dropped_lines: dropped_lines.clone() };
        let write = move || {
            for message in received {
                let dropped = dropped_lines.swap(0, Ordering::Relaxed);
                if dropped > 0 {
                    drop(writeln!(out, "the log dropped {dropped} lines: standard error is too slow"));
                }
                match message {
                    Message::Line(line) => drop(out.write_all((super::printable(line) + "\n").as_bytes())),
                    Message::Flush(done) => _ = done.send(()),
                }
            }
        };
        std::thread::Builder::new().name("log".into()).spawn(write)?;
        Ok(queue)
    }

    /// Queues a line without waiting.
    pub fn push(&self, line: String) {
        if self.messages.try_send(Message::Line(line)).is_err() {
            self.dropped_lines.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Waits until the queued lines are written, or for `limit`.
    pub fn flush_within(&self, limit: Duration) {
        let ((done, flushed), messages) = (mpsc::sync_channel(1), self.messages.clone());
        // Sending waits if the queue is full, so another thread does it.
        drop(std::thread::Builder::new().spawn(move || messages.send(Message::Flush(done))));
        _ = flushed.recv_timeout(limit);
    }
}
