//! Decides who has the switch. Exactly one of the window and the panels has it, and never one that cannot be used.

/// A window with no focus may be covered, so it gives the switch back after this long with no press.
const UNSEEN_S: f64 = 20.0;
/// How long a panel that could not be shown gets to try again.
const RETRY_S: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Window,
    /// The panel of the window's own bridge, which drives real devices or a simulated vehicle.
    OwnPanel,
    /// The panel of the background Sinew.
    Background,
}

/// What the decision depends on.
#[derive(Clone, Copy, Default)]
pub struct Situation {
    pub has_focus: bool,
    pub has_real_devices: bool,
    /// The panel that could have the switch, and whether it has failed to appear.
    pub panel: Option<Holder>,
    pub is_panel_broken: bool,
}

pub struct Handover {
    wants_window: bool,
    last: Situation,
    unseen_s: f64,
    retry_s: f64,
}

impl Default for Handover {
    /// A window that has just opened has been asked for.
    fn default() -> Self {
        Self { wants_window: true, last: Situation::default(), unseen_s: 0.0, retry_s: 0.0 }
    }
}

impl Handover {
    /// Gives the switch to the window, whether or not the desktop gives it the focus.
    pub fn give_to_window(&mut self) {
        (self.wants_window, self.unseen_s) = (true, 0.0);
    }

    /// Gives the switch to the panel, as soon as there is one.
    pub fn give_to_panel(&mut self) {
        (self.wants_window, self.retry_s) = (false, RETRY_S);
    }

    /// Notes that the user is working the window.
    pub fn note_press(&mut self) {
        self.unseen_s = 0.0;
    }

    pub fn update(&mut self, now: Situation, seconds: f64) -> Holder {
        let last = std::mem::replace(&mut self.last, now);
        self.unseen_s = if now.has_focus { 0.0 } else { self.unseen_s + seconds };
        self.retry_s -= seconds;
        if now.has_real_devices && !last.has_real_devices {
            self.give_to_panel();
        } else if now.has_focus && !last.has_focus && !now.has_real_devices {
            self.give_to_window();
        } else if (last.has_focus && !now.has_focus) || self.unseen_s > UNSEEN_S {
            self.wants_window = false;
        }
        let works = !now.is_panel_broken || self.retry_s > 0.0;
        now.panel.filter(|_| works && !self.wants_window).unwrap_or(Holder::Window)
    }
}
