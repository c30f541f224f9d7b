//! Little scripts: gestures and waits in, the exact commands out.

mod analog;
mod faults;
mod gamepad;
mod hands;
mod json;
mod keys;
mod links;
mod noise;
mod outputs;
mod rig;
mod signals;
mod sleep;
mod triggers;
mod vehicles;
