//! Starts the threads of the bridge and its devices.

use std::io;
use std::thread::{Builder, JoinHandle};

use tracing::{Dispatch, Span, dispatcher};

/// Starts a named thread that logs to the same subscriber, and in the same span, as the calling thread.
///
/// Use this, and not `std::thread`, for a thread that logs. Inside another program, the default subscriber
/// is that program's, which may block.
pub fn spawn<T: Send + 'static>(
    name: &str,
    job: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    let (subscriber, span) = (dispatcher::get_default(Dispatch::clone), Span::current());
    Builder::new().name(name.into()).spawn(move || {
        dispatcher::with_default(&subscriber, move || {
            let _span = span.entered();
            job()
        })
    })
}
