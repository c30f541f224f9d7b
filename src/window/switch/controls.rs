//! Finds the controls that egui has just drawn, and turns them into choices.

use std::collections::HashMap;

use bevy_egui::egui::accesskit::{Action, Node, NodeId, Role, TreeUpdate};
use bevy_egui::egui::{self, Context, Id, Order, Rect, WidgetRect};

use crate::apps::switch::{Choice, arrange};
use crate::window::ui::scan::{FIRST, LAST, REGION, REPEATS};

/// What a pick does to which control. It stays the same while the control moves, or others come and go.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub name: String,
    /// Tells apart the controls that share a name.
    id: Option<Id>,
    pub action: Action,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    First,
    Region(NodeId),
    Popup,
    Last,
}

pub struct Control {
    pub widget: WidgetRect,
    pub role: Role,
    /// Whether the highlight stays after a press.
    pub repeats: bool,
    name: String,
    is_namesake: bool,
    place: Place,
}

impl Control {
    pub fn is_in_popup(&self) -> bool {
        self.place == Place::Popup
    }

    pub fn is_clipped(&self) -> bool {
        !self.widget.interact_rect.expand(1.0).contains_rect(self.widget.rect)
    }

    fn choice(&self) -> Choice<Target> {
        let id = self.is_namesake.then_some(self.widget.id);
        let one = |action| Choice::One(Target { name: self.name.clone(), id, action });
        match self.role {
            Role::Slider => Choice::Group(vec![one(Action::Decrement), one(Action::Increment)]),
            _ => one(Action::Click),
        }
    }
}

/// The enabled controls, in the order in which they were drawn.
#[derive(Default)]
pub struct Controls(Vec<Control>);

impl Controls {
    /// Call this after egui's pass has ended.
    pub fn find(context: &Context, tree: &TreeUpdate) -> Self {
        let widgets: HashMap<_, _> = context.viewport(|viewport| {
            let all = viewport.prev_pass.widgets.layers().flat_map(|(_, widgets)| widgets);
            all.map(|widget| (widget.id.accesskit_id(), *widget)).collect()
        });
        let nodes: HashMap<_, _> = tree.nodes.iter().map(|(id, node)| (*id, node)).collect();
        let outermost =
            nodes.get(&egui::accesskit_root_id().accesskit_id()).map_or(&[][..], |root| root.children());
        let mut waiting: Vec<_> = outermost.iter().rev().map(|id| (*id, *id)).collect();
        let mut controls = Vec::new();
        while let Some((id, region)) = waiting.pop() {
            let Some(node) = nodes.get(&id) else { continue };
            let region = if node.class_name() == Some(REGION) { id } else { region };
            waiting.extend(node.children().iter().rev().map(|child| (*child, region)));
            let label = || node.labelled_by().first().and_then(|label| nodes.get(label)?.value());
            let name = node.label().filter(|name| !name.is_empty()).or_else(label);
            controls.extend(
                widgets.get(&id).zip(name).and_then(|(widget, name)| control(widget, node, name, region)),
            );
        }
        for at in 0..controls.len() {
            controls[at].is_namesake =
                controls.iter().filter(|other| other.name == controls[at].name).count() > 1;
        }
        Self(controls)
    }

    pub fn get(&self, target: &Target) -> Option<&Control> {
        let is_it = |control: &&Control| target.id.map_or(!control.is_namesake, |id| id == control.widget.id);
        self.0.iter().filter(|control| control.name == target.name).find(is_it)
    }

    pub fn rect_of(&self, id: Id) -> Option<Rect> {
        self.0.iter().find(|control| control.widget.id == id).map(|control| control.widget.rect)
    }

    /// Returns the top level of the scan. An open popup takes the page's place.
    pub fn choices(&self, with_page: bool) -> Vec<Choice<Target>> {
        let at = |place| self.0.iter().filter(move |control| control.place == place);
        let mut choices: Vec<_> = at(Place::First).map(Control::choice).collect();
        if with_page && at(Place::Popup).next().is_some() {
            choices.extend(arrange(lines(at(Place::Popup))));
        } else if with_page {
            let mut regions = Vec::new();
            for Control { place, .. } in &self.0 {
                if matches!(place, Place::Region(_)) && !regions.contains(place) {
                    regions.push(*place);
                }
            }
            choices.extend(regions.into_iter().map(|region| Choice::group(arrange(lines(at(region))))));
        }
        choices.extend(at(Place::Last).map(Control::choice));
        choices
    }

    /// Returns the visible area of a choice. Each half of a slider stands for the way in which it moves.
    pub fn area(&self, choice: &Choice<Target>) -> Rect {
        let area = |target: &Target| {
            let rect = Some(self.get(target)?.widget.interact_rect).filter(Rect::is_positive)?;
            let (left, right) = rect.split_left_right_at_fraction(0.5);
            Some(match target.action {
                Action::Decrement => left,
                Action::Increment => right,
                _ => rect,
            })
        };
        choice.controls().into_iter().filter_map(area).fold(Rect::NOTHING, Rect::union)
    }
}

fn control(widget: &WidgetRect, node: &Node, name: &str, region: NodeId) -> Option<Control> {
    let (role, class) = (node.role(), node.class_name());
    let is_usable = widget.enabled && node.supports_action(Action::Focus);
    let actions: &[_] =
        if role == Role::Slider { &[Action::Decrement, Action::Increment] } else { &[Action::Click] };
    let place = match class {
        Some(FIRST) => Place::First,
        Some(LAST) => Place::Last,
        _ if widget.layer_id.order == Order::Foreground => Place::Popup,
        _ => Place::Region(region),
    };
    let name = if class == Some(REPEATS) { name.split(' ').next()? } else { name };
    (is_usable && actions.iter().any(|action| node.supports_action(*action))).then(|| Control {
        widget: *widget,
        role,
        repeats: role == Role::Slider || class == Some(REPEATS),
        name: name.into(),
        is_namesake: false,
        place,
    })
}

/// Splits controls into lines, each from left to right.
fn lines<'a>(controls: impl Iterator<Item = &'a Control>) -> Vec<Vec<Choice<Target>>> {
    let mut controls: Vec<_> = controls.collect();
    let is_beside = |a: &&Control, b: &&Control| {
        let (a, b) = (a.widget.rect, b.widget.rect);
        a.y_range().contains(b.center().y) && !a.x_range().contains(b.center().x)
    };
    let sorted = controls.chunk_by_mut(is_beside).map(|line| {
        line.sort_by(|a, b| a.widget.rect.left().total_cmp(&b.widget.rect.left()));
        line.iter().map(|control| control.choice()).collect()
    });
    sorted.collect()
}
