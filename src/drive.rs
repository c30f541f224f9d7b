//! Drives the bridge: live from sources' threads, or from recordings as fast as it can go.

mod eval;
#[cfg(test)]
mod fuzz;
mod live;
mod record;
mod rehearsal;
mod replay;
mod session;
mod signals;
mod sources;
mod watch;

pub use eval::Trial;
pub use live::{Live, Remote, Request};
pub use record::{Recorder, record};
pub use rehearsal::Rehearsal;
pub use replay::replay;
pub use session::{Session, Sighting};
pub use signals::catch_signals;
pub use watch::watch;
