//! Passes the log of Sinew's threads to the program's `tracing` subscriber, through a queue.
//!
//! A subscriber usually writes to standard error, which can block. If it ran on the bridge's thread or an
//! output's, it could delay a stop, and the dead-man timer too. So it runs on the queue's own thread.

use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Arc, LazyLock};

use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id};
use tracing::subscriber::Interest;
use tracing::{Dispatch, Event, Level, Metadata, Subscriber, dispatcher, warn};
use tracing_log::log::Record;
use tracing_log::{AsLog, NormalizeEvent};
use tracing_subscriber::fmt::FormatFields;
use tracing_subscriber::fmt::format::{DefaultFields, Writer};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::runtime::{holds_no_text, without_key_name};

/// How many lines may wait for the program's subscriber. Later ones are dropped, and counted.
const MAX_LINES: usize = 4096;

/// Runs `job`. All that it logs goes through the queue, as does the log of each thread that it starts with
/// [`crate::devices::thread::spawn`].
pub fn queued<T>(job: impl FnOnce() -> T) -> T {
    static SUBSCRIBER: LazyLock<Dispatch> =
        LazyLock::new(|| Dispatch::new(tracing_subscriber::registry().with(Queue::start())));
    dispatcher::with_default(&SUBSCRIBER, job)
}

struct Line {
    level: Level,
    target: String,
    text: String,
}

impl Line {
    /// Gives the line to the program's subscriber, which filters it by its level and target.
    fn deliver(&self) {
        let mut record = Record::builder();
        record.level(self.level.as_log()).target(&self.target);
        drop(tracing_log::format_trace(&record.args(format_args!("{}", self.text)).build()));
    }
}

/// A span's name and fields, such as `output{id=1}: `, which begin each line that is logged in it.
struct SpanText(String);

struct Queue {
    lines: SyncSender<Line>,
    dropped: Arc<AtomicUsize>,
}

impl Queue {
    /// Starts the queue's thread. If it cannot start, every line is dropped.
    fn start() -> Self {
        let (lines, waiting) = sync_channel::<Line>(MAX_LINES);
        let queue = Self { lines, dropped: Arc::default() };
        let dropped = Arc::clone(&queue.dropped);
        let deliver = move || {
            for line in waiting {
                line.deliver();
                match dropped.swap(0, Ordering::Relaxed) {
                    0 => {}
                    count => warn!("the log dropped {count} lines"),
                }
            }
        };
        drop(std::thread::Builder::new().name("sinew log".into()).spawn(deliver));
        queue
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Queue {
    // `tracing` makes a log call if any subscriber asks for it. These two methods ask for none, so that
    // only the calls that the program's subscriber wants are made.
    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::OFF)
    }

    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::never()
    }

    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        holds_no_text(metadata)
    }

    fn on_new_span(&self, fields: &Attributes, id: &Id, context: Context<S>) {
        let Some(span) = context.span(id) else { return };
        let mut text = format!("{}{{", span.name());
        _ = DefaultFields::new().format_fields(Writer::new(&mut text), fields);
        span.extensions_mut().insert(SpanText(text + "}: "));
    }

    fn on_event(&self, event: &Event, context: Context<S>) {
        let mut text = String::new();
        for span in context.event_scope(event).into_iter().flat_map(|scope| scope.from_root()) {
            if let Some(SpanText(prefix)) = span.extensions().get() {
                _ = text.write_str(prefix);
            }
        }
        _ = DefaultFields::new().format_fields(Writer::new(&mut text), event);
        // A line from the `log` crate keeps its target in a field.
        let from_log_crate = event.normalized_metadata();
        let metadata = from_log_crate.as_ref().unwrap_or(event.metadata());
        let line = Line {
            level: *metadata.level(),
            target: metadata.target().into(),
            text: without_key_name(&text).into(),
        };
        if self.lines.try_send(line).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}
