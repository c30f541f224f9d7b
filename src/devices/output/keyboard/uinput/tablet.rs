//! A virtual pointer with absolute axes, as a virtual machine's is. A mouse's steps cannot reach an exact place,
//! because the desktop accelerates them.

use anyhow::Result;
use evdev::{
    AbsInfo, AbsoluteAxisCode, AttributeSet, BusType, EventType, InputEvent, InputId, KeyCode, UinputAbsSetup,
};

use crate::devices::uinput::UinputDevice;

const AXES: [AbsoluteAxisCode; 2] = [AbsoluteAxisCode::ABS_X, AbsoluteAxisCode::ABS_Y];
const MAX: i32 = 32_767;

pub struct Tablet {
    device: UinputDevice,
    last: [i32; 2],
}

impl Tablet {
    pub fn create() -> Result<Self> {
        let device = UinputDevice::create(|device| {
            let device = device.name("Sinew pointer").input_id(InputId::new(BusType::BUS_VIRTUAL, 0, 0, 1));
            // The buttons are never pressed. Without them, udev would not take the device for a mouse.
            let device =
                device.with_keys(&AttributeSet::from_iter([KeyCode::BTN_LEFT, KeyCode::BTN_RIGHT]))?;
            let axis = |code| UinputAbsSetup::new(code, AbsInfo::new(0, 0, MAX, 0, 0, 0));
            AXES.into_iter().try_fold(device, |device, code| device.with_absolute_axis(&axis(code)))
        })?;
        Ok(Self { device, last: [0; 2] })
    }

    pub fn point(&mut self, shares: [f32; 2]) -> Result<()> {
        let mut place = shares.map(|share| (share * MAX as f32) as i32);
        // The kernel drops a value that has not changed, but another mouse may have moved the pointer since.
        place[0] ^= i32::from(place == self.last);
        self.last = place;
        self.device
            .emit(&[0, 1].map(|axis| InputEvent::new(EventType::ABSOLUTE.0, AXES[axis].0, place[axis])))
    }
}
