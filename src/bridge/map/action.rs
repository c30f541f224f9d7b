//! Carries out actions over time: keys that are down, moves under way, and the layer.

use crate::bridge::event::{Log, What};
use crate::command::{Command, Key, Velocity};
use crate::gesture::Name;
use crate::mapping::{Action, BASE_LAYER, Mapping};

type Orders = Vec<(Name, Command)>;

/// A binding, by its index, that is still doing something.
struct Running {
    binding: usize,
    /// When it next acts by itself.
    due: Option<f64>,
    /// Its keys are down.
    down: bool,
}

#[derive(Default)]
pub struct Actions {
    running: Vec<Running>,
    chosen_layer: Option<Name>,
    pub layer: Option<Name>,
}

/// What every action needs.
pub struct Scene<'a> {
    pub mapping: &'a Mapping,
    pub log: &'a mut Log,
    pub orders: &'a mut Orders,
}

impl Scene<'_> {
    fn order(&mut self, binding: usize, command: Command) {
        self.orders.extend(self.mapping.bindings[binding].output.clone().map(|output| (output, command)));
    }

    fn press(&mut self, binding: usize, keys: &[Key]) {
        keys.iter().for_each(|&key| self.order(binding, Command::Press { key }));
    }

    fn release(&mut self, binding: usize, keys: &[Key]) {
        keys.iter().rev().for_each(|&key| self.order(binding, Command::Release { key }));
    }
}

impl Actions {
    pub fn begin(&mut self, binding: usize, scene: &mut Scene) {
        let (mapping, now) = (scene.mapping, scene.log.now);
        let action = &mapping.bindings[binding].action;
        let mut run = |due, down| self.running.push(Running { binding, due, down });
        match action {
            Action::Tap(keys) => {
                run(Some(now + mapping.tap_s), true);
                scene.press(binding, keys);
            }
            Action::Hold(keys) => {
                run(None, true);
                scene.press(binding, keys);
            }
            Action::Toggle(keys) => {
                match self.running.iter().position(|running| running.binding == binding) {
                    Some(at) => self.finish(at, scene),
                    None => {
                        self.running.push(Running { binding, due: None, down: true });
                        scene.press(binding, keys);
                    }
                }
            }
            Action::Repeat { keys, every_s } => {
                run(Some(now + mapping.tap_s.min(every_s / 2.0)), true);
                scene.press(binding, keys);
            }
            Action::Type(text) => scene.order(binding, Command::Type { text: text.clone() }),
            Action::Move { seconds, .. } => {
                // Held moves add up, as two hands on two sticks do; a timed one gives way to any other.
                self.forget_moves(binding, mapping, |running| running.due.is_some());
                self.running.push(Running {
                    binding,
                    due: seconds.map(|seconds| now + seconds),
                    down: false,
                });
                self.steer(binding, scene);
            }
            Action::Stop | Action::TakeOff | Action::Land | Action::CutMotors => {
                self.forget_moves(binding, mapping, |_| true);
                let command = match action {
                    Action::TakeOff => Command::TakeOff,
                    Action::Land => Command::Land,
                    Action::CutMotors => Command::CutMotors,
                    _ => Command::Stop,
                };
                scene.order(binding, command);
            }
            Action::Layer(layer) => self.chosen_layer = Some(layer.clone()),
            Action::ToggleLayer(layer) if self.chosen_layer.as_ref() == Some(layer) => {
                self.chosen_layer = None
            }
            Action::ToggleLayer(layer) => self.chosen_layer = Some(layer.clone()),
            Action::HoldLayer(_) => run(None, false),
            // The gate's business.
            Action::Sleep => {}
        }
        self.settle_layer(scene);
    }

    /// The binding's gesture has ended.
    pub fn end(&mut self, binding: usize, scene: &mut Scene) {
        let at = self.running.iter().position(|running| running.binding == binding);
        if let Some(at) = at.filter(|_| scene.mapping.bindings[binding].action.lasts()) {
            self.finish(at, scene);
            self.settle_layer(scene);
        }
    }

    /// Does what is due.
    pub fn tick(&mut self, scene: &mut Scene) {
        let mapping = scene.mapping;
        while let Some(at) =
            self.running.iter().position(|running| running.due.is_some_and(|due| scene.log.reached(due)))
        {
            let Running { binding, due, down } = &mut self.running[at];
            let Action::Repeat { keys, every_s } = &mapping.bindings[*binding].action else {
                self.finish(at, scene);
                continue;
            };
            let tap_s = mapping.tap_s.min(every_s / 2.0);
            *down = !*down;
            let wait = if *down { tap_s } else { every_s - tap_s };
            // Counting from the last deadline keeps the rate true; a repeat that was missed is not made up.
            *due = due.map(|due| (due + wait).max(scene.log.now + 1e-3));
            if *down { scene.press(*binding, keys) } else { scene.release(*binding, keys) }
        }
    }

    /// Forgets everything. The guard does the releasing.
    pub fn reset(&mut self, scene: &mut Scene) {
        self.running.clear();
        self.chosen_layer = None;
        self.settle_layer(scene);
    }

    fn finish(&mut self, at: usize, scene: &mut Scene) {
        let Running { binding, down, .. } = self.running.remove(at);
        match &scene.mapping.bindings[binding].action {
            Action::Tap(keys) | Action::Hold(keys) | Action::Toggle(keys) | Action::Repeat { keys, .. }
                if down =>
            {
                scene.release(binding, keys);
            }
            Action::Move { .. } => self.steer(binding, scene),
            _ => {}
        }
    }

    fn forget_moves(&mut self, binding: usize, mapping: &Mapping, which: impl Fn(&Running) -> bool) {
        let output = &mapping.bindings[binding].output;
        self.running.retain(|running| mapping.bindings[running.binding].output != *output || !which(running));
    }

    /// Orders the sum of the moves under way on this binding's output.
    fn steer(&self, binding: usize, scene: &mut Scene) {
        let bindings = &scene.mapping.bindings;
        let same_output = self
            .running
            .iter()
            .map(|r| &bindings[r.binding])
            .filter(|b| b.output == bindings[binding].output);
        let sum = same_output.fold(Velocity::default(), |sum, running| match running.action {
            Action::Move { velocity, .. } => sum + velocity,
            _ => sum,
        });
        scene.order(binding, Command::Move(sum));
    }

    /// A held layer covers the chosen one. A toggle is let go when its layer is left, since nothing could then undo it.
    fn settle_layer(&mut self, scene: &mut Scene) {
        let bindings = &scene.mapping.bindings;
        let held = self.running.iter().rev().find_map(|running| match &bindings[running.binding].action {
            Action::HoldLayer(layer) => Some(layer),
            _ => None,
        });
        let layer = held.or(self.chosen_layer.as_ref()).filter(|layer| &***layer != BASE_LAYER).cloned();
        if layer == self.layer {
            return;
        }
        scene.log.tell(What::Layer { layer: layer.clone().unwrap_or_else(|| BASE_LAYER.into()) });
        let left = std::mem::replace(&mut self.layer, layer);
        let stranded = |running: &Running| {
            let binding = &bindings[running.binding];
            matches!(binding.action, Action::Toggle(_)) && left.is_some() && binding.layer == left
        };
        while let Some(at) = self.running.iter().position(stranded) {
            self.finish(at, scene);
        }
    }
}
