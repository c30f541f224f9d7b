//! Everything that talks to hardware or the network: sensors, outputs, and the search for both.

pub mod bluetooth;
pub mod discovery;
pub mod doctor;
pub mod output;
pub mod source;
pub mod uinput;
