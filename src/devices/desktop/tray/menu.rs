//! The icon's menu, in the dbusmenu protocol.

use dbus::Message;
use dbus::arg::{PropMap, RefArg, Variant};

use super::{TrayAction, TrayState};
use crate::devices::desktop::bus::entry;
use crate::devices::desktop::{Activity, one_line};

pub const PATH: &str = "/MenuBar";
pub const INTERFACE: &str = "com.canonical.dbusmenu";
const MAX_MAPPINGS: usize = 200;
const MAX_LABEL_CHARS: usize = 80;
const ROOT: i32 = 0;
const MAPPINGS: i32 = 8;
const FIRST_MAPPING: i32 = 100;

/// An item's number, its properties and its children.
type Layout = (i32, PropMap, Vec<Value>);
type Value = Variant<Box<dyn RefArg>>;

/// An item's number always means the same action, so a click on a menu that is out of date does no other.
pub struct Menu {
    pub revision: u32,
    items: Vec<Item>,
    mappings: Vec<String>,
    /// The number of the first mapping's item. Each new list gets new numbers.
    first_mapping: i32,
}

struct Item {
    id: i32,
    parent: i32,
    label: String,
    kind: Kind,
    is_visible: bool,
}

#[derive(Clone, Copy)]
enum Kind {
    Text,
    Separator,
    Submenu,
    Button(TrayAction),
    Choice(TrayAction, bool),
}

pub fn properties() -> PropMap {
    PropMap::from([
        entry("Version", 3u32),
        entry("Status", "normal".to_owned()),
        entry("TextDirection", "ltr".to_owned()),
        entry("IconThemePath", Vec::<String>::new()),
    ])
}

impl Menu {
    pub fn new() -> Self {
        let mut menu =
            Self { revision: 0, items: Vec::new(), mappings: Vec::new(), first_mapping: FIRST_MAPPING };
        menu.show(&TrayState::default());
        menu
    }

    /// Returns every item's new properties.
    pub fn show(&mut self, state: &TrayState) -> Vec<(i32, PropMap)> {
        use {Kind::*, TrayAction::*};

        if self.mappings != state.mappings {
            self.mappings = state.mappings.clone();
            self.first_mapping = FIRST_MAPPING + (self.first_mapping + MAX_MAPPINGS as i32) % 1_000_000;
        }
        let may_leave = |activity| state.can_sleep && state.activity == activity;
        let item = |id, label: &str, kind, is_visible| Item {
            id,
            parent: ROOT,
            label: label.into(),
            kind,
            is_visible,
        };
        self.items = vec![
            Item { parent: -1, ..item(ROOT, "", Submenu, true) },
            item(1, state.activity.label(), Text, true),
            item(2, &state.detail, Text, !state.detail.is_empty()),
            item(3, "", Separator, true),
            item(4, "Stop", Button(Stop), true),
            item(5, "Wake", Button(SetAwake(true)), may_leave(Activity::Asleep)),
            item(6, "Sleep", Button(SetAwake(false)), may_leave(Activity::Awake)),
            item(7, "That was wrong", Button(MarkWrong), true),
            item(MAPPINGS, "Mapping", Submenu, !state.mappings.is_empty()),
            item(9, "", Separator, true),
            item(10, "Open the window", Button(OpenWindow), true),
            item(11, "Quit", Button(Quit), true),
        ];
        for ((place, name), id) in
            state.mappings.iter().take(MAX_MAPPINGS).enumerate().zip(self.first_mapping..)
        {
            let choice = Choice(Mapping(place), state.chosen == Some(place));
            self.items.push(Item { parent: MAPPINGS, ..item(id, name, choice, true) });
        }
        self.revision = self.revision.wrapping_add(1);
        self.items.iter().map(|item| (item.id, item.properties(&[]))).collect()
    }

    /// Returns `None` for a call that is unknown or malformed.
    pub fn answer(&self, method: &str, call: &Message, on_action: &impl Fn(TrayAction)) -> Option<Message> {
        let handle = |id, event: &str| match self.item(id).map(|item| item.kind) {
            Some(Kind::Button(action) | Kind::Choice(action, _)) if event == "clicked" => on_action(action),
            _ => {}
        };
        Some(match method {
            "GetLayout" => {
                let (id, depth, names): (i32, i32, Vec<&str>) = call.read3().ok()?;
                call.return_with_args((self.revision, self.layout(self.item(id)?, depth, &names)))
            }
            "GetGroupProperties" => {
                let (ids, names): (Vec<i32>, Vec<&str>) = call.read2().ok()?;
                let items = self.items.iter().filter(|item| ids.is_empty() || ids.contains(&item.id));
                call.return_with_args((items
                    .map(|item| (item.id, item.properties(&names)))
                    .collect::<Vec<_>>(),))
            }
            "GetProperty" => {
                let (id, name): (i32, &str) = call.read2().ok()?;
                call.return_with_args((self.item(id)?.properties(&[]).remove(name)?,))
            }
            "Event" => {
                let (id, event) = call.read2().ok()?;
                handle(id, event);
                call.method_return()
            }
            "EventGroup" => {
                let events: Vec<(i32, &str, Value, u32)> = call.read1().ok()?;
                events.iter().for_each(|(id, event, ..)| handle(*id, event));
                let unknown = events.iter().map(|event| event.0).filter(|id| self.item(*id).is_none());
                call.return_with_args((unknown.collect::<Vec<_>>(),))
            }
            "AboutToShow" => call.return_with_args((false,)),
            "AboutToShowGroup" => call.return_with_args((Vec::<i32>::new(), Vec::<i32>::new())),
            _ => return None,
        })
    }

    fn item(&self, id: i32) -> Option<&Item> {
        self.items.iter().find(|item| item.id == id)
    }

    /// A negative `depth` means every level.
    fn layout(&self, item: &Item, depth: i32, names: &[&str]) -> Layout {
        let children = self.items.iter().filter(|child| depth != 0 && child.parent == item.id);
        let children =
            children.map(|child| Variant(Box::new(self.layout(child, depth.saturating_sub(1), names)) as _));
        (item.id, item.properties(names), children.collect())
    }
}

impl Item {
    /// Returns the properties in `names`, or all of them if it is empty.
    fn properties(&self, names: &[&str]) -> PropMap {
        let text = |name, value: &str| entry(name, value.to_owned());
        // A single underscore would mark the next letter as a shortcut.
        let label = one_line(&self.label, MAX_LABEL_CHARS).replace('_', "__");
        let mut all = vec![entry("label", label), entry("visible", self.is_visible)];
        all.push(entry("enabled", !matches!(self.kind, Kind::Text)));
        match self.kind {
            Kind::Separator => all.push(text("type", "separator")),
            Kind::Submenu => all.push(text("children-display", "submenu")),
            Kind::Choice(_, is_chosen) => {
                all.extend([text("toggle-type", "radio"), entry("toggle-state", i32::from(is_chosen))]);
            }
            Kind::Text | Kind::Button(_) => {}
        }
        all.into_iter().filter(|(name, _)| names.is_empty() || names.contains(&&**name)).collect()
    }
}
