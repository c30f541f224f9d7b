//! Follows this user's session, and the computer's sleep, in logind or elogind.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use dbus::arg::{PropMap, RefArg, prop_cast};
use dbus::{Message, Path};

use super::SessionEvent;
use super::state::{Reporter, Sign};
use crate::devices::desktop::bus::{self, Bus, Object, is_signal};
use crate::devices::desktop::services::Services;

const MANAGER: Object =
    Object::new("org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager");
const SESSION: &str = "org.freedesktop.login1.Session";
/// How long a suspend waits after the callback, for releases and landings to go out.
const SLEEP_DELAY: Duration = Duration::from_millis(500);

pub fn follow(services: &Services, reporter: &Reporter) -> Result<()> {
    let (mut bus, _) = Bus::for_task(bus::SYSTEM, services.system_bus.as_deref(), &reporter.task)?;
    bus.follow(MANAGER.service)?;
    bus.listen(&format!("sender='{}',path_namespace='{}'", MANAGER.service, MANAGER.path))?;
    let mut logind =
        Logind { bus, services, reporter, owner: None, session: None, inhibitor: None, lapse: None };
    logind.attach();
    reporter.task.report(logind.owner.as_ref().map(drop).ok_or_else(|| anyhow!("logind is not running")));
    loop {
        match logind.bus.next(logind.lapse)? {
            Some(message) => logind.handle(&message),
            None => {
                logind.lapse = None;
                reporter.set(&[(Sign::Requested, false)]);
            }
        }
    }
}

struct Logind<'a> {
    bus: Bus,
    services: &'a Services,
    reporter: &'a Reporter,
    /// logind's unique name. Any user can send a signal on this bus, so the sender of each is checked.
    owner: Option<String>,
    session: Option<Path<'static>>,
    /// While this is open, a suspend waits.
    inhibitor: Option<File>,
    /// When the last request to lock lapses.
    lapse: Option<Instant>,
}

impl Logind<'_> {
    fn attach(&mut self) {
        self.owner = self.bus.owner(MANAGER.service);
        self.find_session();
        self.inhibit();
    }

    fn handle(&mut self, message: &Message) {
        if bus::owner_change(message).is_some() {
            return self.attach();
        }
        if self.owner.is_none() || message.sender().as_deref() != self.owner.as_deref() {
            return;
        }
        let from_manager = |member| is_signal(message, MANAGER.interface, member);
        if from_manager("PrepareForSleep") {
            self.prepare_for_sleep(message.get1() == Some(true));
        } else if from_manager("SessionNew") && self.session.is_none()
            || from_manager("SessionRemoved") && message.get2::<&str, Path>().1 == self.session
        {
            self.find_session();
        } else if message.path() == self.session {
            self.handle_session(message);
        }
    }

    fn handle_session(&mut self, message: &Message) {
        if is_signal(message, SESSION, "Lock") {
            self.lapse = Some(Instant::now() + self.services.lock_request_limit);
            self.reporter.set(&[(Sign::Requested, true)]);
        } else if is_signal(message, SESSION, "Unlock") {
            // This is also the way out when a locker has died with its hint set.
            self.reporter.set(&[(Sign::Requested, false), (Sign::Hint, false)]);
        } else if is_signal(message, bus::PROPERTIES, "PropertiesChanged")
            && let Ok((SESSION, changed, dropped)) = message.read3::<&str, PropMap, Vec<&str>>()
        {
            self.reporter.set(&signs(&changed));
            if dropped.iter().any(|name| ["Active", "LockedHint"].contains(name)) {
                self.find_session();
            }
        }
    }

    fn prepare_for_sleep(&mut self, is_suspending: bool) {
        if is_suspending {
            self.reporter.tell(SessionEvent::Suspending);
            if let Some(inhibitor) = self.inhibitor.take() {
                // On a thread of its own, so that the lock which comes with a suspend is not held up.
                drop(crate::devices::thread::spawn("sleep delay", move || {
                    std::thread::sleep(SLEEP_DELAY);
                    drop(inhibitor);
                }));
            }
        } else {
            self.reporter.tell(SessionEvent::Resumed);
            self.inhibit();
        }
    }

    fn inhibit(&mut self) {
        let reply =
            self.call("Inhibit", ("sleep", "Sinew", "Letting go of keys and stopping vehicles", "delay"));
        self.inhibitor = reply.and_then(|reply| reply.get1());
    }

    fn call(&mut self, method: &str, arguments: impl dbus::arg::AppendAll) -> Option<Message> {
        self.bus.call(MANAGER.method(method, arguments).ok()?).ok()
    }

    /// Chooses the session that has this user's screen, and reads its state. That need not be the one which
    /// Sinew was started in: a user service has none, and a terminal multiplexer outlives its own.
    fn find_session(&mut self) {
        let named = self.services.session_id.as_deref().and_then(|id| self.call("GetSession", (id,)));
        let own = named.or_else(|| self.call("GetSessionByPID", (std::process::id(),)));
        let own = own.and_then(|reply| reply.get1::<Path>().map(Path::into_static));
        let user = std::fs::metadata("/proc/self").ok().map(|process| process.uid());
        let listed = self.call("ListSessions", ());
        let listed = listed.as_ref().and_then(Message::get1::<Vec<(&str, u32, &str, &str, Path)>>);
        let seated = listed
            .into_iter()
            .flatten()
            .filter(|(_, uid, _, seat, _)| Some(*uid) == user && !seat.is_empty());
        let seated: Vec<_> = seated.map(|session| session.4.into_static()).collect();

        let ranked = own.iter().chain(&seated).filter_map(|path| {
            let properties = self.bus.properties(Object::new(MANAGER.service, path, SESSION)).ok()?;
            let text = |name| properties.get(name).and_then(RefArg::as_str);
            let (has_screen, is_own) =
                (seated.contains(path) && text("Type") != Some("tty"), own.as_ref() == Some(path));
            let rank = (has_screen, is_own, prop_cast::<bool>(&properties, "Active").copied());
            ((has_screen || is_own) && text("State") != Some("closing"))
                .then(|| (rank, path, signs(&properties)))
        });
        let best = ranked.max_by_key(|(rank, ..)| *rank);
        self.session = best.as_ref().map(|(_, path, _)| (*path).clone());
        let signs = best.map(|(.., signs)| signs).unwrap_or_default();
        self.reporter.set(&[&[(Sign::Hint, false), (Sign::Inactive, false)], &signs[..]].concat());
    }
}

/// Returns what some of a session's properties say about its lock.
fn signs(properties: &PropMap) -> Vec<(Sign, bool)> {
    let hint = prop_cast(properties, "LockedHint").map(|is_locked: &bool| (Sign::Hint, *is_locked));
    let inactive = prop_cast(properties, "Active").map(|is_active: &bool| (Sign::Inactive, !is_active));
    hint.into_iter().chain(inactive).collect()
}
