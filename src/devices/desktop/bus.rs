//! A connection to a D-Bus daemon, for one thread that sleeps on it.
//!
//! libdbus's own calls can wait for ever on a frozen bus, so each wait here has its own limit.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use dbus::arg::{AppendAll, PropMap, RefArg, Variant};
use dbus::channel::Channel;
use dbus::{Message, MessageType};

use super::watcher::Task;

pub const SESSION: &str = "the session's D-Bus";
pub const SYSTEM: &str = "the system's D-Bus";
pub const PROPERTIES: &str = "org.freedesktop.DBus.Properties";
const DAEMON: Object = Object::new("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus");
const CALL_LIMIT: Duration = Duration::from_secs(25);
/// The most messages that are kept while a call waits for its reply.
const MAX_BACKLOG: usize = 1000;

/// One interface of an object on a bus.
#[derive(Clone, Copy)]
pub struct Object<'a> {
    pub service: &'a str,
    pub path: &'a str,
    pub interface: &'a str,
}

impl<'a> Object<'a> {
    pub const fn new(service: &'a str, path: &'a str, interface: &'a str) -> Self {
        Self { service, path, interface }
    }

    /// Builds a call that does not start the service.
    pub fn method(self, name: &str, arguments: impl AppendAll) -> Result<Message> {
        let call = Message::new_method_call(self.service, self.path, self.interface, name);
        let mut call = call.map_err(|error| anyhow!(error))?;
        call.append_all(arguments);
        call.set_auto_start(false);
        Ok(call)
    }

    /// Builds a call that starts the service if need be.
    pub fn starting_method(self, name: &str, arguments: impl AppendAll) -> Result<Message> {
        let mut call = self.method(name, arguments)?;
        call.set_auto_start(true);
        Ok(call)
    }
}

pub struct Bus {
    channel: Channel,
    address: String,
    unique_name: String,
    /// The messages that came while a call waited.
    backlog: VecDeque<Message>,
    task: Option<Task>,
}

/// Wakes the thread of a [`Bus`]. A sleeping thread holds its connection, so this is a second one.
pub struct Bell {
    channel: Channel,
    sleeper: String,
}

impl Bell {
    /// Never blocks.
    pub fn ring(&self) {
        if let Ok(mut signal) = Message::new_signal("/", "org.sinew.Bell", "Ring") {
            signal.set_destination(dbus::strings::BusName::new(&*self.sleeper).ok());
            // If this fails the bus has gone, and that wakes the thread too.
            let _ = self.channel.send(signal);
        }
    }
}

impl Bus {
    /// Connects for a short job. `which` is [`SESSION`] or [`SYSTEM`].
    pub fn connect(which: &str, address: Option<&str>) -> Result<Self> {
        let fix = "run Sinew in a desktop session";
        let address = address.with_context(|| format!("cannot find {which}; {fix}"))?;
        Self::open(address).map_err(|error| anyhow!("cannot reach {which} ({error}); {fix}"))
    }

    /// Connects for a task. Once that is stopped, every wait ends with an error.
    pub fn for_task(which: &str, address: Option<&str>, task: &Task) -> Result<(Self, Arc<Bell>)> {
        let mut bus = Self::connect(which, address)?;
        let bell = Bell { channel: Self::open(&bus.address)?.channel, sleeper: bus.unique_name.clone() };
        let bell = Arc::new(bell);
        let on_stop = bell.clone();
        task.on_stop(move || on_stop.ring());
        bus.task = Some(task.clone());
        Ok((bus, bell))
    }

    fn open(address: &str) -> Result<Self> {
        let (channel, backlog) = (Channel::open_private(address)?, VecDeque::new());
        let mut bus =
            Self { channel, address: address.into(), unique_name: String::new(), backlog, task: None };
        bus.unique_name = bus.call(DAEMON.method("Hello", ())?)?.read1()?;
        Ok(bus)
    }

    /// Sends a message without waiting, and returns its serial number.
    pub fn send(&self, message: Message) -> Result<u32> {
        self.channel.send(message).map_err(|()| anyhow!("the bus has gone"))
    }

    pub fn call(&mut self, call: Message) -> Result<Message> {
        let (serial, deadline) = (self.send(call)?, Instant::now() + CALL_LIMIT);
        loop {
            let mut message = self.read(Some(deadline))?.context("there was no answer")?;
            if message.get_reply_serial() == Some(serial) {
                message.as_result()?;
                return Ok(message);
            }
            if self.backlog.len() == MAX_BACKLOG {
                self.backlog.pop_front();
            }
            self.backlog.push_back(message);
        }
    }

    /// Returns the next message, or `None` at the deadline.
    pub fn next(&mut self, deadline: Option<Instant>) -> Result<Option<Message>> {
        self.check_running()?;
        self.backlog.pop_front().map_or_else(|| self.read(deadline), |message| Ok(Some(message)))
    }

    fn read(&self, deadline: Option<Instant>) -> Result<Option<Message>> {
        loop {
            self.check_running()?;
            if let Some(message) = self.channel.pop_message() {
                return Ok(Some(message));
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return Ok(None);
            }
            // libdbus rounds down to a millisecond.
            let outcome = self.channel.read_write(left.map(|left| left + Duration::from_millis(1)));
            ensure!(outcome.is_ok(), "the bus has gone");
        }
    }

    fn check_running(&self) -> Result<()> {
        ensure!(!self.task.as_ref().is_some_and(Task::is_stopped), "the watch has ended");
        Ok(())
    }

    /// Asks for the signals that fit a match rule.
    pub fn listen(&mut self, rule: &str) -> Result<()> {
        self.call(DAEMON.method("AddMatch", (format!("type='signal',{rule}"),))?).map(drop)
    }

    /// Asks to hear when a service comes or goes. [`owner_change`] reads those signals.
    pub fn follow(&mut self, service: &str) -> Result<()> {
        self.listen(&format!("sender='{}',member='NameOwnerChanged',arg0='{service}'", DAEMON.service))
    }

    /// Returns the unique name of a service, if it is running.
    pub fn owner(&mut self, service: &str) -> Option<String> {
        self.call(DAEMON.method("GetNameOwner", (service,)).ok()?).ok()?.get1()
    }

    /// Takes a name. Returns false if another connection has it.
    pub fn take_name(&mut self, name: &str) -> Result<bool> {
        const DO_NOT_QUEUE: u32 = 4;
        const NOW_THE_OWNER: u32 = 1;
        Ok(self.call(DAEMON.method("RequestName", (name, DO_NOT_QUEUE))?)?.get1() == Some(NOW_THE_OWNER))
    }

    pub fn properties(&mut self, object: Object) -> Result<PropMap> {
        let call = Object { interface: PROPERTIES, ..object }.method("GetAll", (object.interface,))?;
        Ok(self.call(call)?.read1()?)
    }
}

pub fn is_signal(message: &Message, interface: &str, member: &str) -> bool {
    message.msg_type() == MessageType::Signal
        && message.interface().as_deref() == Some(interface)
        && message.member().as_deref() == Some(member)
}

/// If the message says that a service came or went, returns its name and whether it now runs.
pub fn owner_change(message: &Message) -> Option<(&str, bool)> {
    let (service, _, owner) = message.read3::<&str, &str, &str>().ok()?;
    let is_from_daemon = message.sender().as_deref() == Some(DAEMON.service);
    (is_from_daemon && is_signal(message, DAEMON.interface, "NameOwnerChanged"))
        .then_some((service, !owner.is_empty()))
}

/// Makes an entry of a [`PropMap`].
pub fn entry(name: &str, value: impl RefArg + 'static) -> (String, Variant<Box<dyn RefArg>>) {
    (name.into(), Variant(Box::new(value)))
}
