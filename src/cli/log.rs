//! The log: `tracing` lines on standard error, from Sinew and from its libraries.
//!
//! A line is formatted on the thread that logs it, and written on the log's own thread. A blocked
//! terminal or pipe therefore loses lines, and never holds up the bridge.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, Write};
use std::time::Duration;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::{Targets, filter_fn};
use tracing_subscriber::prelude::*;

use super::print::{self, LineQueue};
use crate::runtime::{holds_no_text, without_key_name};

/// A longer line is cut to this many bytes.
const MAX_LINE_BYTES: usize = 4096;
/// How long Sinew waits at exit for the last lines to be written.
const FLUSH_TIME: Duration = Duration::from_secs(1);

/// Keeps the log running. Dropping it waits briefly for the last lines.
pub struct Log(LineQueue);

/// Starts the log for this process. `verbosity` is the number of `-v` flags.
pub fn start(verbosity: u8) -> Option<Log> {
    let rust_log = std::env::var("RUST_LOG").ok();
    let (targets, mistake) = filter(verbosity, rust_log.as_deref());
    if let Some(mistake) = mistake {
        print::note(mistake);
    }
    let queue = LineQueue::start(io::stderr()).ok()?;
    if verbosity > 0 || rust_log.is_some() {
        print::share_stderr_with_log(queue.clone());
        log_panics(queue.clone());
    }
    subscriber(targets, queue.clone()).try_init().ok()?;
    tracing::info!(version = env!("CARGO_PKG_VERSION"), "started");
    Some(Log(queue))
}

/// Sends panics' messages through the queue. The usual hook would wait for a pipe that the log has filled,
/// and an output's thread stops and lands its vehicle only after the hook returns.
fn log_panics(queue: LineQueue) {
    std::panic::set_hook(Box::new(move |panic| {
        let thread = std::thread::current();
        let name = thread.name().unwrap_or("unnamed");
        queue.push(format!("thread '{name}' {panic}"));
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            queue.push(backtrace.to_string());
        }
    }));
}

impl Drop for Log {
    fn drop(&mut self) {
        self.0.flush_within(FLUSH_TIME);
    }
}

fn subscriber(targets: Targets, queue: LineQueue) -> impl tracing::Subscriber + Send + Sync {
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(move || LineWriter(queue.clone()))
        .with_ansi(false)
        .with_thread_names(true);
    tracing_subscriber::registry().with(targets).with(filter_fn(holds_no_text)).with(lines)
}

/// Returns what to log, and a message if `rust_log` cannot be read. `rust_log` adds to the flags, or
/// replaces them if it has a level with no module.
fn filter(verbosity: u8, rust_log: Option<&str>) -> (Targets, Option<String>) {
    let (sinew, libraries) = match verbosity {
        0 => (LevelFilter::ERROR, LevelFilter::OFF),
        1 => (LevelFilter::INFO, LevelFilter::WARN),
        2 => (LevelFilter::DEBUG, LevelFilter::INFO),
        _ => (LevelFilter::TRACE, LevelFilter::DEBUG),
    };
    let mut targets = Targets::new().with_default(libraries).with_target("sinew", sinew);
    if verbosity == 0 {
        // These errors explain a window that fails. A missing gamepad is not a fault.
        targets = targets
            .with_targets(["bevy", "wgpu", "naga", "winit"].map(|name| (name, LevelFilter::ERROR)))
            .with_target("bevy_gilrs", LevelFilter::OFF);
    }
    let Some(rust_log) = rust_log.map(str::trim).filter(|text| !text.is_empty()) else {
        return (targets, None);
    };
    match rust_log.parse::<Targets>() {
        Ok(asked) if asked.default_level().is_some() => (asked, None),
        Ok(asked) => (targets.with_targets(asked), None),
        Err(error) => {
            let fix = "write it like `debug` or `sinew=trace,btleplug=debug`";
            (targets, Some(format!("ignoring RUST_LOG ({error}); {fix}")))
        }
    }
}

/// Passes the formatter's lines to the queue. The formatter writes each line in one call.
struct LineWriter(LineQueue);

impl Write for LineWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(&line[..line.len().min(MAX_LINE_BYTES)]);
        // A newline in a device's reply must not start a line that looks like Sinew's.
        self.0.push(without_key_name(&text).trim_end().replace('\n', "\\n"));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Receiver, Sender};

    use tracing::Level;

    use super::*;
    use crate::dev::captured_log::with_subscriber;

    /// Stands for standard error. It blocks until `unblock` is dropped.
    struct Pipe {
        unblock: Receiver<()>,
        written: Sender<String>,
    }

    impl Write for Pipe {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            _ = self.unblock.recv();
            self.written.send(String::from_utf8_lossy(bytes).into()).unwrap();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    /// Runs `job` while standard error is blocked, and returns what was written afterwards.
    fn log_of(job: impl FnOnce()) -> String {
        let ((blocker, unblock), (written, text)) = (mpsc::channel(), mpsc::channel());
        let queue = LineQueue::start(Pipe { unblock, written }).unwrap();
        with_subscriber(subscriber(filter(0, Some("trace")).0, queue.clone()), job);
        drop(blocker);
        queue.flush_within(Duration::from_secs(60));
        text.try_iter().collect()
    }

    #[test]
    fn a_blocked_pipe_loses_lines_and_says_how_many() {
        let log = log_of(|| (0..2 * LineQueue::CAPACITY).for_each(|_| tracing::info!("packet")));
        let counts = log.lines().filter_map(|line| line.strip_prefix("the log dropped ")?.split(' ').next());
        let dropped: usize = counts.map(|count| count.parse::<usize>().unwrap()).sum();
        assert!(dropped > 0);
        assert_eq!(dropped + log.matches("packet").count(), 2 * LineQueue::CAPACITY);
    }

    #[test]
    fn a_reply_stays_on_one_line_and_a_library_cannot_log_text() {
        let log = log_of(|| {
            tracing::info!(reply = %"ok\n\u{1b}[2Jforged", "received");
            tracing::debug!(target: "enigo::linux", "text(text: secret)");
            tracing::warn!(target: "enigo::linux", "fast text entry is not possible on X11");
            tracing::error!(target: "enigo::linux", "unable to release secret");
            tracing::info!("{}", "long ".repeat(MAX_LINE_BYTES));
        });
        assert!(log.contains("forged") && !log.contains('\u{1b}') && !log.contains("secret"), "{log}");
        assert!(log.lines().count() == 3 && log.lines().all(|line| line.len() <= MAX_LINE_BYTES), "{log}");
    }

    #[test]
    fn rust_log_adds_to_the_flags_and_a_bare_level_replaces_them() {
        let logs =
            |verbosity, rust_log, target, level| filter(verbosity, rust_log).0.would_enable(target, &level);
        assert!(!logs(0, None, "sinew::bridge", Level::WARN) && logs(0, None, "wgpu_hal", Level::ERROR));
        assert!(logs(0, None, "sinew::window", Level::ERROR));
        assert!(logs(1, None, "sinew::bridge", Level::INFO) && !logs(1, None, "sinew::bridge", Level::DEBUG));
        assert!(logs(1, Some("btleplug=trace"), "btleplug::bluez", Level::TRACE));
        assert!(logs(1, Some("btleplug=trace"), "sinew::bridge", Level::INFO));
        assert!(!logs(3, Some("off"), "sinew::bridge", Level::ERROR));
        assert!(filter(0, Some("sinew=loud")).1.is_some_and(|mistake| mistake.contains("sinew=trace")));
    }
}
