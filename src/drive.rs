//! Drives the bridge: live from sources' threads, or from recordings as fast as it can go.

mod eval;
mod live;
mod record;
mod replay;
mod watch;

pub use eval::Trial;
pub use live::{Live, Request};
pub use record::{Recorder, record};
pub use replay::replay;
pub use watch::watch;
