//! Keeps the contractions that a page asks for from pressing its controls, and leaves a way out.

/// This many presses, each this soon after the last, interrupt. No page asks for such a run.
const RUN: u32 = 4;
const RUN_GAP_S: f64 = 1.2;
/// The quiet that ends a try-out.
const QUIET_S: f64 = 6.0;

/// What a page is asking the user's muscles for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prompt {
    /// Contractions on cue, until the page ends them by itself.
    Cued,
    /// Contractions at will, for as long as the user likes.
    TryOut,
}

#[derive(Default)]
pub struct PromptGuard {
    prompt: Option<Prompt>,
    is_lifted: bool,
    run: u32,
    quiet_s: f64,
}

impl PromptGuard {
    /// Returns the prompt that holds the scan, if one does.
    pub fn holding(&self) -> Option<Prompt> {
        self.prompt.filter(|_| !self.is_lifted)
    }

    /// Follows one frame. Returns whether the user has just interrupted.
    pub fn update(&mut self, prompt: Option<Prompt>, presses: usize, is_down: bool, seconds: f64) -> bool {
        if prompt != self.prompt {
            *self = Self { prompt, ..Self::default() };
        }
        self.quiet_s += seconds;
        if presses > 0 {
            self.run = if self.quiet_s <= RUN_GAP_S { self.run + 1 } else { 1 };
            self.quiet_s = 0.0;
        }
        let interrupts = self.holding().is_some() && self.run >= RUN;
        self.is_lifted |=
            interrupts || (prompt == Some(Prompt::TryOut) && self.quiet_s > QUIET_S && !is_down);
        interrupts
    }
}
