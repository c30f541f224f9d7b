use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use dbus::Message;
use dbus::arg::{AppendAll, PropMap, RefArg, Variant};

use super::SessionEvent::*;
use super::*;
use crate::devices::desktop::bus::{self, Bus, Object, entry};
use crate::devices::desktop::stand_in::*;

const NAME: &str = "org.freedesktop.login1";
const MANAGER: Object = Object::new(NAME, "/org/freedesktop/login1", "org.freedesktop.login1.Manager");
const MOCK: Object = Object { interface: "org.freedesktop.DBus.Mock", ..MANAGER };
const OURS: Object =
    Object::new(NAME, "/org/freedesktop/login1/session/ours", "org.freedesktop.login1.Session");
const THEIRS: Object = Object { path: "/org/freedesktop/login1/session/theirs", ..OURS };

/// dbusmock's logind, with a session for this user and one for another.
struct Logind {
    bus: Bus,
    mock: Program,
    daemon: Daemon,
}

impl Logind {
    fn start() -> Self {
        let daemon = Daemon::start();
        let mut mock = command(&format!("{PYTHON} -m dbusmock --template logind"));
        let mock = Program::start(mock.env("DBUS_SYSTEM_BUS_ADDRESS", &daemon.address));
        let mut bus = Bus::connect(bus::SYSTEM, Some(&daemon.address)).unwrap();
        eventually(|| bus.owner(NAME).is_some());
        let (mut logind, user) = (Self { bus, mock, daemon }, std::fs::metadata("/proc/self").unwrap().uid());
        logind.call(MOCK, "AddSession", ("ours", "seat0", user, "me", true));
        logind.call(MOCK, "AddSession", ("theirs", "seat1", user + 1, "other", true));
        logind
    }

    fn services(&self) -> Services {
        Services { system_bus: Some(self.daemon.address.clone()), ..no_services() }
    }

    fn call(&mut self, object: Object, method: &str, arguments: impl AppendAll) -> Message {
        self.bus.call(object.method(method, arguments).unwrap()).unwrap()
    }

    fn set(&mut self, session: Object, name: &str, value: impl RefArg + 'static) {
        let changes = (session.interface, PropMap::from([entry(name, value)]));
        self.call(Object { path: session.path, ..MOCK }, "UpdateProperties", changes);
    }

    fn prepare_for_sleep(&mut self, is_suspending: bool) {
        self.call(
            MOCK,
            "EmitSignal",
            (MANAGER.interface, "PrepareForSleep", "b", vec![Variant(is_suspending)]),
        );
    }

    fn delays_sleep(&mut self) -> bool {
        let reply = self.call(MANAGER, "ListInhibitors", ());
        let all: Vec<(&str, &str, &str, &str, u32, u32)> = reply.read1().unwrap();
        matches!(all[..], [("sleep", "Sinew", _, "delay", ..)])
    }

    /// Checks that nothing has been reported, by sending a signal that must be next.
    #[track_caller]
    fn expect_nothing(&mut self, heard: &Heard<SessionEvent>) {
        self.prepare_for_sleep(false);
        assert_eq!(heard.next(), Resumed);
    }
}

#[test]
fn loginds_signs_count_for_this_users_session_alone() {
    let (mut logind, (hear, heard)) = (Logind::start(), listener());
    logind.set(OURS, "LockedHint", true);
    let _watcher = watch_on(logind.services(), hear).unwrap();
    assert_eq!(heard.so_far(), [Locked]);
    logind.set(OURS, "LockedHint", false);
    assert_eq!(heard.next(), Unlocked);

    logind.call(THEIRS, "Lock", ());
    logind.set(THEIRS, "LockedHint", true);
    logind.expect_nothing(&heard);
    logind.call(OURS, "Lock", ());
    assert_eq!(heard.next(), Locked);
    logind.call(THEIRS, "Unlock", ());
    logind.expect_nothing(&heard);
    logind.call(OURS, "Unlock", ());
    assert_eq!(heard.next(), Unlocked);

    // This locker confirms the request, and never sends Unlock. Meanwhile another user has the seat.
    logind.call(OURS, "Lock", ());
    logind.set(OURS, "LockedHint", true);
    logind.set(OURS, "Active", false);
    logind.set(OURS, "LockedHint", false);
    assert_eq!(heard.next(), Locked);
    logind.expect_nothing(&heard);
    logind.set(OURS, "Active", true);
    assert_eq!(heard.next(), Unlocked);
}

#[test]
fn a_lock_ends_if_no_locker_confirms_it_or_logind_dies() {
    let (mut logind, (hear, heard)) = (Logind::start(), listener());
    let services = Services { lock_request_limit: Duration::from_millis(20), ..logind.services() };
    let _watcher = watch_on(services, hear).unwrap();
    logind.call(OURS, "Lock", ());
    assert_eq!([heard.next(), heard.next()], [Locked, Unlocked]);
    logind.set(OURS, "LockedHint", true);
    assert_eq!(heard.next(), Locked);
    drop(logind.mock);
    assert_eq!(heard.next(), Unlocked);
}

#[test]
fn a_session_that_has_closed_gives_way_to_the_one_with_the_screen() {
    let (mut logind, (hear, heard)) = (Logind::start(), listener());
    let user = std::fs::metadata("/proc/self").unwrap().uid();
    logind.call(MOCK, "AddSession", ("old", "seat0", user, "me", false));
    logind.set(Object { path: "/org/freedesktop/login1/session/old", ..OURS }, "State", "closing".to_owned());
    let _watcher = watch_on(Services { session_id: Some("old".into()), ..logind.services() }, hear).unwrap();
    logind.expect_nothing(&heard);
    logind.set(OURS, "LockedHint", true);
    assert_eq!(heard.next(), Locked);
}

#[test]
fn a_suspend_waits_for_the_callback() {
    let (mut logind, (hear, heard), (go_on, told)) = (Logind::start(), listener(), listener());
    let slow = move |event| {
        hear(event);
        told.next()
    };
    let watcher = watch_on(logind.services(), slow).unwrap();
    assert!(logind.delays_sleep());
    logind.prepare_for_sleep(true);
    assert_eq!(heard.next(), Suspending);
    assert!(logind.delays_sleep());
    go_on(());
    eventually(|| !logind.delays_sleep());
    logind.prepare_for_sleep(false);
    assert_eq!(heard.next(), Resumed);
    go_on(());
    eventually(|| logind.delays_sleep());
    drop(watcher);
    heard.ends();
    eventually(|| !logind.delays_sleep());
}

#[test]
fn each_desktops_screensaver_is_followed_until_it_dies() {
    let daemon = Daemon::start();
    for desktop in ["freedesktop", "gnome", "cinnamon", "mate", "xfce"] {
        let (saver, (hear, heard)) =
            (daemon.serve(&format!("screensaver org.{desktop}.ScreenSaver true")), listener());
        let _watcher = watch_on(daemon.services(), hear).unwrap();
        assert_eq!(heard.so_far(), [Locked], "{desktop}");
        saver.tell("false");
        saver.tell("true");
        assert_eq!([heard.next(), heard.next()], [Unlocked, Locked]);
        drop(saver);
        assert_eq!(heard.next(), Unlocked);
    }
}

#[test]
fn a_hung_screensaver_a_second_name_or_a_dead_bus_blocks_nothing() {
    let (daemon, (hear, heard)) = (Daemon::start(), listener());
    let _watcher = watch_on(daemon.services(), hear).unwrap();
    let _hung = daemon.serve("screensaver org.gnome.ScreenSaver hung");
    let saver = daemon.serve("screensaver org.freedesktop.ScreenSaver true");
    assert_eq!(heard.next(), Locked);
    saver.tell("false org.xfce.ScreenSaver");
    assert_eq!(heard.next(), Unlocked);
    saver.tell("true");
    assert_eq!(heard.next(), Locked);
    daemon.server.signal("KILL");
    assert_eq!(heard.next(), Unlocked);
}

#[test]
fn i3lock_is_noticed_and_a_full_screen_game_is_not() {
    let (screen, (hear, heard), (hear_later, heard_later)) = (Screen::start(), listener(), listener());
    screen.window("game\0Game\0", true);
    let _watcher = watch_on(screen.services(), hear).unwrap();
    assert_eq!(heard.so_far(), []);
    let locker = screen.open("i3lock --nofork");
    assert_eq!(heard.next(), Locked);
    let _later = watch_on(screen.services(), hear_later).unwrap();
    assert_eq!(heard_later.so_far(), [Locked]);
    drop(locker);
    assert_eq!(heard.next(), Unlocked);
}

#[test]
fn with_nothing_to_ask_or_a_frozen_bus_it_says_so() {
    assert!(refusal(watch_on(no_services(), drop)).contains("stop it before you lock"));
    let daemon = Daemon::start();
    daemon.server.signal("STOP");
    assert!(refusal(watch_on(impatient(daemon.services()), drop)).contains("cannot tell"));
}
