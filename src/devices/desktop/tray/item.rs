//! The icon, as a StatusNotifierItem on the session bus.

use anyhow::{Result, anyhow};
use dbus::arg::{AppendAll, PropMap};
use dbus::{Message, MessageType, Path};

use super::menu::{self, Menu};
use super::{Shared, TrayAction, TrayState};
use crate::devices::desktop::bus::{self, Bus, Object, entry};
use crate::devices::desktop::services::Services;
use crate::devices::desktop::watcher::{Task, lock};
use crate::devices::desktop::{Activity, escape_markup, icon, one_line};

const PATH: &str = "/StatusNotifierItem";
const INTERFACE: &str = "org.kde.StatusNotifierItem";
const WATCHER: Object =
    Object::new("org.kde.StatusNotifierWatcher", "/StatusNotifierWatcher", "org.kde.StatusNotifierWatcher");
const ICON_SIZES: [u16; 5] = [16, 22, 24, 32, 48];
const MAX_DETAIL_CHARS: usize = 300;
const INTROSPECTION: &str = include_str!("interfaces.xml");

/// Width, height, and pixels as alpha, red, green and blue.
type Pixmaps = Vec<(i32, i32, Vec<u8>)>;

pub fn serve(
    services: &Services,
    task: &Task,
    shared: &Shared,
    on_action: impl Fn(TrayAction),
) -> Result<()> {
    let (mut bus, bell) = Bus::for_task(bus::SESSION, services.session_bus.as_deref(), task)?;
    shared.wake.get_or_init(|| Box::new(move || bell.ring()));
    let mut names = (1..100).map(|number| format!("{INTERFACE}-{}-{number}", std::process::id()));
    let name = names
        .find(|name| bus.take_name(name).unwrap_or(false))
        .ok_or_else(|| anyhow!("the bus gives it no name"))?;
    // A tray asks about the icon before it answers, so the answer is not waited for.
    let register = |bus: &Bus| bus.send(WATCHER.method("RegisterStatusNotifierItem", (&name,))?);
    bus.follow(WATCHER.service)?;
    register(&bus)?;
    task.ready();
    let mut item = Item::new();
    loop {
        let Some(message) = bus.next(None)? else { continue };
        let news = {
            let mut latest = lock(&shared.state);
            std::mem::take(&mut latest.1).then(|| latest.0.clone())
        };
        if let Some(state) = news {
            item.show(&bus, state)?;
        }
        if bus::owner_change(&message) == Some((WATCHER.service, true)) {
            register(&bus)?;
        } else if message.msg_type() == MessageType::MethodCall {
            let reply = item.answer(&message, &on_action).or_else(|| dbus::channel::default_reply(&message));
            if let Some(reply) = reply.filter(|_| !message.get_no_reply()) {
                bus.send(reply)?;
            }
        }
    }
}

struct Item {
    state: TrayState,
    /// Drawn when a tray first asks.
    icon: Option<Pixmaps>,
    menu: Menu,
}

impl Item {
    fn new() -> Self {
        Self { state: TrayState::default(), icon: None, menu: Menu::new() }
    }

    fn show(&mut self, bus: &Bus, state: TrayState) -> Result<()> {
        let old = std::mem::replace(&mut self.state, state);
        if old.activity != self.state.activity {
            self.icon = None;
            signal(bus, PATH, INTERFACE, "NewIcon", ())?;
            signal(bus, PATH, INTERFACE, "NewTitle", ())?;
        }
        signal(bus, PATH, INTERFACE, "NewToolTip", ())?;
        let changes = (self.menu.show(&self.state), Vec::<(i32, Vec<String>)>::new());
        // Some trays read an item's properties again only for the first signal, and the list only for the second.
        signal(bus, menu::PATH, menu::INTERFACE, "ItemsPropertiesUpdated", changes)?;
        signal(bus, menu::PATH, menu::INTERFACE, "LayoutUpdated", (self.menu.revision, 0))
    }

    /// Returns `None` for a call that is unknown or malformed.
    fn answer(&mut self, call: &Message, on_action: &impl Fn(TrayAction)) -> Option<Message> {
        let (path, member) = (call.path()?, call.member()?);
        match (&*path, &*member) {
            (_, "Introspect") => Some(call.return_with_args((introspection(&path),))),
            (_, "GetAll") => Some(call.return_with_args((self.properties(&path)?,))),
            (_, "Get") => {
                Some(call.return_with_args((self.properties(&path)?.remove(call.get2::<&str, &str>().1?)?,)))
            }
            (PATH, "Activate") => {
                on_action(TrayAction::OpenWindow);
                Some(call.method_return())
            }
            (PATH, "SecondaryActivate" | "ContextMenu" | "Scroll") => Some(call.method_return()),
            (menu::PATH, method) => self.menu.answer(method, call, on_action),
            _ => None,
        }
    }

    fn properties(&mut self, path: &str) -> Option<PropMap> {
        if path != PATH {
            return (path == menu::PATH).then(menu::properties);
        }
        let text = |name, value: &str| entry(name, value.to_owned());
        let title = format!("Sinew: {}", self.state.activity.label().to_lowercase());
        let detail = escape_markup(&one_line(&self.state.detail, MAX_DETAIL_CHARS));
        Some(PropMap::from([
            text("Category", "Hardware"),
            text("Id", "sinew"),
            text("Title", &title),
            // A passive icon would be hidden.
            text("Status", "Active"),
            text("IconName", ""),
            text("IconThemePath", ""),
            text("OverlayIconName", ""),
            text("AttentionIconName", ""),
            text("AttentionMovieName", ""),
            entry("WindowId", 0i32),
            entry("IconPixmap", self.icon.get_or_insert_with(|| pixmaps(self.state.activity)).clone()),
            entry("OverlayIconPixmap", Pixmaps::new()),
            entry("AttentionIconPixmap", Pixmaps::new()),
            entry("ToolTip", (String::new(), Pixmaps::new(), title.clone(), detail)),
            entry("ItemIsMenu", true),
            entry("Menu", Path::from(menu::PATH)),
        ]))
    }
}

fn signal(bus: &Bus, path: &str, interface: &str, name: &str, arguments: impl AppendAll) -> Result<()> {
    let mut signal = Message::new_signal(path, interface, name).map_err(|error| anyhow!(error))?;
    signal.append_all(arguments);
    bus.send(signal).map(drop)
}

/// Describes an object. `interfaces.xml` holds a paragraph for the icon, one for the menu, and one for both.
fn introspection(path: &str) -> String {
    let paragraph = |number| INTROSPECTION.split("\n\n").nth(number).unwrap_or_default();
    match path {
        PATH => format!("<node>{}{}</node>", paragraph(0), paragraph(2)),
        menu::PATH => format!("<node>{}{}</node>", paragraph(1), paragraph(2)),
        "/" => format!(r#"<node><node name="{}"/><node name="{}"/></node>"#, &PATH[1..], &menu::PATH[1..]),
        _ => "<node/>".into(),
    }
}

fn pixmaps(activity: Activity) -> Pixmaps {
    let argb =
        |([red, green, blue], opacity): (icon::Colour, f32)| [(opacity * 255.0) as u8, red, green, blue];
    ICON_SIZES
        .map(|size| (size.into(), size.into(), icon::pixels(activity, size).flat_map(argb).collect()))
        .into()
}
