//! The logic of working the window with a switch.
//!
//! `reader` finds the presses, `handover` says whether they are the window's or a panel's, and `prompts` sets aside
//! those that a page has asked for. `choices` groups the controls, and `walk` moves the highlight over them.

mod choices;
mod handover;
mod prompts;
mod reader;
#[cfg(test)]
mod tests;
mod walk;

pub use choices::{Choice, arrange};
pub use handover::{Handover, Holder, Situation};
pub use prompts::{Prompt, PromptGuard};
pub use reader::{Heard, Reader};
pub use walk::Walk;
