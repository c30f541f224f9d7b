//! Stand-ins for a keyboard back end and for enigo, which only record keys.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use enigo::{Direction, InputError, InputResult};

use super::{Backend, Device, Key, Keyboard, OutputStatus, Stroke};

type Keys = Rc<RefCell<Vec<Key>>>;

pub(in crate::devices::output) fn open(keys: &Keys) -> Box<dyn Device> {
    let keys = keys.clone();
    Box::new(Keyboard::open(move || Ok(keys.clone())).unwrap())
}

impl Backend for Keys {
    fn status(&self) -> OutputStatus {
        OutputStatus::Ready("a stand-in".into())
    }

    fn send_stroke(&mut self, stroke: Stroke) -> Result<()> {
        match stroke {
            Stroke::Down(key) => self.borrow_mut().push(key),
            Stroke::Up(key) => self.borrow_mut().retain(|down| *down != key),
            Stroke::Character(_) | Stroke::Point(_) => {}
        }
        Ok(())
    }

    fn move_pointer(&mut self, _: [i32; 2]) -> Result<()> {
        Ok(())
    }
}

/// The keys that enigo was given: `+0x41` for a press of that code, and `-0x41` for its release.
#[derive(Default)]
pub(super) struct Recorder(pub Vec<String>);

impl enigo::Keyboard for Recorder {
    fn key(&mut self, key: enigo::Key, direction: Direction) -> InputResult<()> {
        let sign = if direction == Direction::Press { '+' } else { '-' };
        self.0.push(match key {
            enigo::Key::Other(code) => format!("{sign}{code:#x}"),
            key => format!("{sign}{key:?}"),
        });
        Ok(())
    }

    fn fast_text(&mut self, _: &str) -> InputResult<Option<()>> {
        Err(InputError::Simulate("only keys are recorded"))
    }

    fn raw(&mut self, _: u16, _: Direction) -> InputResult<()> {
        Err(InputError::Simulate("only keys are recorded"))
    }
}
