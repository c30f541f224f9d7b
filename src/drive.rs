//! Drives the bridge: live from sources' threads, or from recordings as fast as it can go.

mod live;
mod replay;
mod watch;

pub use live::{Live, Request};
pub use replay::replay;
pub use watch::watch;
