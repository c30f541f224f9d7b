//! Follows the screensavers of the desktops, on the session bus.

use std::time::Instant;

use anyhow::Result;
use dbus::Message;

use super::state::{Reporter, Sign};
use crate::devices::desktop::bus::{self, Bus, Object, is_signal};
use crate::devices::desktop::services::Services;

/// Each is the name of a service and of its interface.
const NAMES: [&str; 5] = [
    "org.freedesktop.ScreenSaver",
    "org.gnome.ScreenSaver",
    "org.cinnamon.ScreenSaver",
    "org.mate.ScreenSaver",
    "org.xfce.ScreenSaver",
];

struct Screensaver {
    name: &'static str,
    is_active: bool,
    /// The serial number of a `GetActive` that has no answer yet. A screensaver that hangs holds up no other.
    question: Option<u32>,
}

pub fn follow(services: &Services, reporter: &Reporter) -> Result<()> {
    let (mut bus, _) = Bus::for_task(bus::SESSION, services.session_bus.as_deref(), &reporter.task)?;
    let mut all = NAMES.map(|name| Screensaver { name, is_active: false, question: None });
    for saver in &mut all {
        bus.follow(saver.name)?;
        bus.listen(&format!("interface='{}',member='ActiveChanged'", saver.name))?;
        saver.ask(&bus)?;
    }
    // Until it is ready, the thread waits for the first answers.
    let mut start = Some(Instant::now() + services.patience / 2);
    loop {
        let message = bus.next(start)?;
        if let Some(message) = &message {
            all.iter_mut().try_for_each(|saver| saver.handle(&bus, message))?;
            reporter.set(&[(Sign::Screensaver, all.iter().any(|saver| saver.is_active))]);
        }
        if (message.is_none() || all.iter().all(|saver| saver.question.is_none())) && start.take().is_some() {
            reporter.task.ready();
        }
    }
}

impl Screensaver {
    fn ask(&mut self, bus: &Bus) -> Result<()> {
        let path = format!("/{}", self.name.replace('.', "/"));
        self.question = Some(bus.send(Object::new(self.name, &path, self.name).method("GetActive", ())?)?);
        Ok(())
    }

    fn handle(&mut self, bus: &Bus, message: &Message) -> Result<()> {
        let is_answer = self.question.is_some() && message.get_reply_serial() == self.question;
        if is_answer || is_signal(message, self.name, "ActiveChanged") {
            (self.is_active, self.question) = (message.get1() == Some(true), None);
            return Ok(());
        }
        // One program may answer under two names, and signal under only one.
        let has_other_ended =
            message.member().as_deref() == Some("ActiveChanged") && message.get1() == Some(false);
        if self.is_active && has_other_ended
            || bus::owner_change(message).is_some_and(|(name, _)| name == self.name)
        {
            self.ask(bus)?;
        }
        Ok(())
    }
}
