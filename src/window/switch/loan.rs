//! Borrows the switch from the panel of the window's own bridge, for only as long as frames keep coming.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use crate::devices::thread::spawn;
use crate::runtime::{BridgeControl, Request};

/// A covered window may get no more frames, so a loan that is not renewed ends after this long.
const LOAN_TIME: Duration = Duration::from_secs(3);

/// Dropping it gives the switch back.
pub struct Loan(Sender<bool>);

impl Loan {
    pub fn start(control: BridgeControl) -> Self {
        let (sender, renewals) = channel();
        let follow = move || {
            loop {
                let renewal = renewals.recv_timeout(LOAN_TIME);
                control.send(Request::LendSwitch(renewal == Ok(true)));
                if renewal == Err(RecvTimeoutError::Disconnected) {
                    return;
                }
            }
        };
        if let Err(error) = spawn("switch", follow) {
            tracing::error!(%error, "cannot borrow the switch from the panel");
        }
        Self(sender)
    }

    /// Call this in every frame.
    pub fn renew(&self, is_borrowed: bool) {
        _ = self.0.send(is_borrowed);
    }
}
