//! Asks a Wayland desktop for the stop key, through its GlobalShortcuts portal.

use anyhow::{Context, Result, anyhow, bail, ensure};
use dbus::arg::{PropMap, RefArg};
use dbus::{Message, Path};
use xkbcommon::xkb::{Keysym, keysym_get_name};

use super::{Chord, HOW_TO_BIND};
use crate::devices::desktop::bus::{self, Bus, Object, entry, is_signal};
use crate::devices::desktop::services::Services;
use crate::devices::desktop::watcher::Task;
use crate::devices::desktop::{Watcher, notification};
use crate::devices::output::keyboard::x11::keymap::symbol;
use crate::model::command::NamedKey::*;

const PORTAL: Object = Object::new(
    "org.freedesktop.portal.Desktop",
    "/org/freedesktop/portal/desktop",
    "org.freedesktop.portal.GlobalShortcuts",
);
const REGISTRY: Object = Object { interface: "org.freedesktop.host.portal.Registry", ..PORTAL };
const SHORTCUT: &str = "stop";

pub fn watch(services: Services, chord: Chord, on_press: impl Fn() + Send + 'static) -> Result<Watcher> {
    let (watcher, deadline) = (Watcher::new(), services.deadline());
    let advise = |error| anyhow!("Wayland gives Sinew no stop key, because {error:#}; {HOW_TO_BIND}");
    let starting = watcher.spawn("stop key", move |task| {
        let (mut bus, _) = Bus::for_task(bus::SESSION, services.session_bus.as_deref(), task)?;
        task.ready();
        let Err(error) = serve(&mut bus, &trigger(&chord), task, on_press);
        if task.is_stopped() || task.report(Err(anyhow!("{error:#}"))) {
            return Ok(());
        }
        let error = advise(error);
        notification::show_on(services, "Sinew has no stop key", &error.to_string());
        Err(error)
    })?;
    starting.wait(bus::SESSION, deadline).map_err(advise)?;
    // The desktop may be asking the user. If the answer is a later no, a notification says so.
    starting.report(deadline).transpose().map_err(advise)?;
    Ok(watcher)
}

fn serve(bus: &mut Bus, trigger: &str, task: &Task, on_press: impl Fn()) -> Result<std::convert::Infallible> {
    bus.listen(&format!("sender='{}',path_namespace='{}'", PORTAL.service, PORTAL.path))?;
    bus.follow(PORTAL.service)?;
    let mut session = bind(bus, trigger)?;
    let mut owner = bus.owner(PORTAL.service);
    task.ready();
    loop {
        let Some(message) = bus.next(None)? else { continue };
        if is_signal(&message, PORTAL.interface, "Activated") {
            if message.get2() == (Some(session.clone()), Some(SHORTCUT)) {
                on_press();
            }
        } else if is_signal(&message, "org.freedesktop.portal.Session", "Closed") {
            ensure!(message.path().as_ref() != Some(&session), "the desktop took the shortcut back");
        } else if bus::owner_change(&message).is_some()
            && (owner.is_none() || bus.owner(PORTAL.service) != owner)
        {
            // A portal that restarts has forgotten the shortcut.
            owner = bus.owner(PORTAL.service);
            if owner.is_some() {
                session = bind(bus, trigger)?;
            }
        }
    }
}

/// Returns the session in which the shortcut is bound.
fn bind(bus: &mut Bus, trigger: &str) -> Result<Path<'static>> {
    // Newer portals want a program's name first, and older ones lack this call.
    drop(bus.call(REGISTRY.starting_method("Register", ("sinew", PropMap::new()))?));
    let token = |name| entry(name, format!("sinew{}", fastrand::u32(..)));
    // KDE files the shortcut under the session's token, so that is always the same.
    let options = PropMap::from([token("handle_token"), entry("session_handle_token", "sinew".to_owned())]);
    let created = request(bus, PORTAL.starting_method("CreateSession", (options,))?)?;
    let session =
        created.get("session_handle").and_then(|handle| Path::new(handle.as_str()?.to_owned()).ok());
    let session = session.context("the desktop's portal opened no session")?;

    let shortcut =
        [entry("description", "Stop Sinew".to_owned()), entry("preferred_trigger", trigger.to_owned())];
    let arguments =
        (&session, vec![(SHORTCUT, PropMap::from(shortcut))], "", PropMap::from([token("handle_token")]));
    let bound = request(bus, PORTAL.method("BindShortcuts", arguments)?)?;
    ensure!(
        !bound.get("shortcuts").is_some_and(|list| has_no_key(&*list.0)),
        "the desktop gave the shortcut no key"
    );
    Ok(session)
}

/// Whether a list of bound shortcuts is empty, or says that the first has no key. Hyprland's always says that.
fn has_no_key(shortcuts: &dyn RefArg) -> bool {
    let Some(first) = shortcuts.as_iter().and_then(|mut all| all.next()) else { return true };
    // A dictionary gives each name and then its value.
    let details = first.as_iter().and_then(|mut pair| pair.nth(1)?.as_iter());
    let mut words = details.into_iter().flatten().map(RefArg::as_str);
    words.any(|word| word == Some("trigger_description")) && words.next() == Some(Some(""))
}

/// Makes a call whose results come in a signal, which may wait for the user.
fn request(bus: &mut Bus, call: Message) -> Result<PropMap> {
    let reply = bus.call(call).map_err(|error| {
        tracing::debug!("the portal refused: {error:#}");
        anyhow!("this desktop has no GlobalShortcuts portal that accepts it")
    })?;
    let handle: Path = reply.read1()?;
    loop {
        let Some(message) = bus.next(None)? else { continue };
        ensure!(!matches!(bus::owner_change(&message), Some((_, false))), "the desktop's portal has ended");
        if is_signal(&message, "org.freedesktop.portal.Request", "Response")
            && message.path() == Some(handle.clone())
        {
            match message.read2()? {
                (0u32, results) => return Ok(results),
                _ => bail!("the shortcut was declined"),
            }
        }
    }
}

/// Spells a chord as the XDG shortcuts specification does, as in `CTRL+ALT+x`.
fn trigger(chord: &Chord) -> String {
    let modifiers = chord.modifiers.iter().map(|key| match key {
        Ctrl | RightCtrl => "CTRL+",
        Alt | RightAlt => "ALT+",
        Shift | RightShift => "SHIFT+",
        _ => "LOGO+",
    });
    modifiers.collect::<String>() + &keysym_get_name(Keysym::new(symbol(chord.key).unwrap_or_default()))
}
