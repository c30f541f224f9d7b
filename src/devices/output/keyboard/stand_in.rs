//! A stand-in keyboard back end that only records which keys are down.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;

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
            Stroke::Character(_) => {}
        }
        Ok(())
    }

    fn move_pointer(&mut self, _: [i32; 2]) -> Result<()> {
        Ok(())
    }
}
