//! A device's thread: it serves the mailbox, and however that ends, leaves the device safe.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Instant;

use anyhow::Result;

use super::mailbox::{Mailbox, SETTLING_TIME, Woken};
use super::{Device, News, Telemetry};
use crate::command::Command;

/// Runs until the mailbox is closed. `reopen` makes a spare, should the device be too broken to stop.
pub fn run(device: Box<dyn Device>, reopen: impl Fn() -> Result<Box<dyn Device>>, mailbox: &Mailbox) {
    let mut worker = Worker { device, mailbox, told: None };
    if panics(|| worker.serve()) {
        mailbox.tell(News::Trouble("it was shut down by a fault in Sinew; restart Sinew to use it".into()));
    }
    if panics(move || worker.settle()) {
        panics(|| {
            if let Ok(device) = reopen() {
                Worker { device, mailbox, told: None }.settle();
            }
        });
    }
}

fn panics(job: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(job)).is_err()
}

struct Worker<'a> {
    device: Box<dyn Device>,
    mailbox: &'a Mailbox,
    /// The status that the user last heard.
    told: Option<News>,
}

impl Worker<'_> {
    fn serve(&mut self) {
        let mut telemetry = Telemetry::default();
        loop {
            let deadline = self.device.work(Instant::now());
            if let Some(status) = self.device.status()
                && self.told.as_ref() != Some(status)
            {
                self.told = Some(status.clone());
                self.mailbox.tell(status.clone());
                if let News::Lost(_) = status {
                    self.device.obey(Command::Stop, Instant::now());
                    continue;
                }
            }
            if telemetry != self.device.telemetry() {
                telemetry = self.device.telemetry();
                self.mailbox.tell(News::Telemetry(telemetry));
            }
            match self.mailbox.wait(deadline) {
                Woken::Command(Command::Move(_) | Command::TakeOff)
                    if matches!(self.told, Some(News::Lost(_))) => {}
                Woken::Command(command) => self.device.obey(command, Instant::now()),
                Woken::Deadline => {}
                Woken::Close => return,
            }
        }
    }

    fn settle(mut self) {
        let limit = Instant::now() + SETTLING_TIME;
        self.device.obey(Command::Stop, Instant::now());
        self.device.work(Instant::now());
        self.device.obey(Command::Land, Instant::now());
        loop {
            let deadline = self.device.work(Instant::now());
            if self.device.is_settled() {
                return;
            }
            match deadline.filter(|deadline| *deadline < limit) {
                Some(deadline) => thread::sleep(deadline - Instant::now()),
                None => break,
            }
        }
        self.mailbox.tell(News::Trouble("it did not confirm that it is at rest; check it yourself".into()));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Receiver, Sender, channel};
    use std::time::Duration;

    use super::*;
    use crate::command::Command::{CutMotors, Land, Stop, TakeOff};
    use crate::output::Link;

    /// Reports what it is told, but panics on `CutMotors`, and ever after if it is `brittle`.
    struct Probe {
        obeyed: Sender<Command>,
        status: News,
        brittle: bool,
        broken: bool,
    }

    impl Device for Probe {
        fn obey(&mut self, command: Command, _: Instant) {
            self.broken |= self.brittle && command == CutMotors;
            assert!(!self.broken && command != CutMotors, "a fault made for this test");
            self.obeyed.send(command).ok();
        }

        fn work(&mut self, _: Instant) -> Option<Instant> {
            None
        }

        fn status(&self) -> Option<&News> {
            Some(&self.status)
        }

        fn is_settled(&self) -> bool {
            true
        }
    }

    fn probe(brittle: bool) -> (Link, Receiver<Command>) {
        let (obeyed, seen) = channel();
        let status = News::Ready("probe".into());
        let link = Link::start(move || {
            Ok(Box::new(Probe { obeyed: obeyed.clone(), status: status.clone(), brittle, broken: false }))
        });
        let link = link.unwrap();
        assert_eq!(link.wait_for_refusal(), None);
        (link, seen)
    }

    fn next(seen: &Receiver<Command>) -> Command {
        seen.recv_timeout(Duration::from_secs(30)).unwrap()
    }

    #[test]
    fn a_panic_in_the_bridge_stops_and_lands() {
        let (link, seen) = probe(false);
        assert!(panics(move || {
            link.send(TakeOff);
            panic!("a fault made for this test");
        }));
        let seen: Vec<_> = seen.try_iter().collect();
        assert!(seen.starts_with(&[TakeOff]) && seen.ends_with(&[Stop, Land]), "{seen:?}");
    }

    #[test]
    fn a_panic_in_the_device_stops_lands_and_says_so() {
        for brittle in [false, true] {
            let (link, seen) = probe(brittle);
            link.send(CutMotors);
            assert_eq!([next(&seen), next(&seen)], [Stop, Land]);
            assert_eq!(link.news(), Some(News::Ready("probe".into())));
            assert!(matches!(link.news(), Some(News::Trouble(text)) if text.contains("fault")));
        }
    }

    #[test]
    fn a_stalled_bridge_stops_the_device_and_an_unchanged_status_is_told_once() {
        let (link, seen) = probe(false);
        assert!(!link.heartbeat());
        assert_eq!(next(&seen), Stop);
        assert!(link.heartbeat(), "the bridge hears of the stop");
        assert_eq!([link.news(), link.news()], [Some(News::Ready("probe".into())), None]);
        assert!(!link.is_closed());
    }
}
