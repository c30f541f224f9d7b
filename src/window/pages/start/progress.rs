//! Moves the first run on: follows the sensors, applies what the user pressed, and tells the bridge what to run.

use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::state::{ControlChoice, Outcome, StartAction, StartPage, Step, has_chosen_sensor};
use crate::apps::first_run::{ElectrodeCheck, Trial, wake};
use crate::apps::training::Plan;
use crate::bridge::EventKind;
use crate::devices::desktop::autostart;
use crate::devices::discovery::DeviceList;
use crate::devices::source::sim::Side;
use crate::files::mapping::{Mapping, Wake};
use crate::files::profile::Profile;
use crate::model::report::Report;
use crate::recognize::{Method, RecognizerKind};
use crate::runtime::BridgeUpdate;
use crate::window::Launch;
use crate::window::background_task::BackgroundTask;
use crate::window::bridge_handle::{BridgeHandle, RunConfig};
use crate::window::pages::setup::state::Doctor;
use crate::window::pages::setup::{profiles, sensors};
use crate::window::pages::train::lesson::LessonPhase;
use crate::window::pages::train::state::{TrainAction, TrainScreen};
use crate::window::preferences::Preferences;

/// A recording that ends is played again, unless it is shorter than this.
const MIN_LOOP_S: f64 = 1.0;

/// Tests must not search the machine's network and radio.
const FIND_DEVICES: fn() -> DeviceList = {
    #[cfg(not(test))]
    let find = crate::devices::discovery::find_devices;
    #[cfg(test)]
    let find = tests_devices;
    find
};

#[cfg(test)]
fn tests_devices() -> DeviceList {
    use crate::devices::discovery::{ListedDevice, Usage};
    let band = ListedDevice { device: "A band in reach".into(), usage: Usage::Source("sim:rest:600".into()) };
    DeviceList { found: vec![band], failures: Vec::new() }
}

impl StartPage {
    /// Prepares the page on entering it. The user comes back to the step that they left.
    pub fn open(&mut self, prefs: &mut Preferences, launch: &Launch) {
        (self.running, self.trial, self.action, self.doctor) = (None, None, None, Doctor::default());
        self.choice = ControlChoice { at_login: autostart::is_on(), ..ControlChoice::default() };
        self.checks.clear();
        self.open_profile(prefs, launch);
        self.search(prefs);
    }

    fn open_profile(&mut self, prefs: &mut Preferences, launch: &Launch) {
        self.damage = prefs.read_profile().err().map(|error| format!("{error:#}"));
        let opened = self.lessons.open(prefs, launch);
        if self.damage.is_none() {
            prefs.report_error(opened);
        }
    }

    fn search(&mut self, prefs: &Preferences) {
        if self.step == Step::Sensor && !has_chosen_sensor(prefs) && !self.picker.searching.is_running() {
            (self.picker.searching, self.picker.search) = (BackgroundTask::start(FIND_DEVICES), None);
        }
    }

    pub fn go(&mut self, step: Step) {
        (self.step, self.trial, self.browser, self.lessons.screen) = (step, None, None, TrainScreen::Menu);
    }

    pub fn apply(
        &mut self,
        action: StartAction,
        bridge: &BridgeHandle,
        prefs: &mut Preferences,
        launch: &Launch,
    ) -> Result<()> {
        match action {
            StartAction::Go(step) => {
                self.lessons.pause(bridge)?;
                self.go(step);
                self.search(prefs);
            }
            StartAction::Next | StartAction::Skip => {
                let is_done = matches!(action, StartAction::Next);
                self.outcomes[self.step as usize] =
                    Some(if is_done { Outcome::Done } else { Outcome::Skipped });
                self.go(self.step.next().unwrap_or(self.step));
            }
            StartAction::NewProfile => {
                let path = profiles::create(&sensors::summary(&self.sources))?;
                prefs.last_error = None;
                prefs.change(|settings| settings.profile = Some(path.clone()));
                self.open_profile(prefs, launch);
            }
            StartAction::StartFitting => {
                self.lessons.screen = TrainScreen::Waiting(Plan::new(RecognizerKind::PlugAndPlay, &[]));
                (self.lessons.status, self.rewinds) = (None, true);
            }
            StartAction::Lesson(action) if !self.lessons.is_saving() => self.lessons.action = Some(action),
            StartAction::SetWake(name) => {
                change_profile(prefs, |profile| profile.wake_gesture = Some(name.clone()))?
            }
            StartAction::Redo(at) => self.trial.iter_mut().for_each(|trial| trial.redo(at)),
            StartAction::LeaveOut(name, is_left_out) => change_profile(prefs, |profile| {
                profile.left_out.retain(|other| *other != name);
                profile.left_out.extend(is_left_out.then(|| name.clone()));
            })?,
            StartAction::Lesson(_)
            | StartAction::Calibrate
            | StartAction::TrainWake
            | StartAction::Finish(_) => {}
        }
        Ok(())
    }

    /// Gives the bridge's updates since the last frame to the current step.
    pub fn follow_sensors(&mut self, bridge: &BridgeHandle, prefs: &Preferences) -> Result<()> {
        let snapshot = &bridge.snapshot;
        if !snapshot.sensors.is_empty() && snapshot.sensors.iter().all(|view| !view.readings.is_empty()) {
            self.played_s = snapshot.t;
            // The trial of switches runs another recognizer, whose gestures are not the built-in ones.
            if snapshot
                .config
                .iter()
                .all(|config| !config.mapping.recognizers.contains(&RecognizerKind::Muscles))
            {
                self.sensors.clone_from(&snapshot.sensors);
            }
        }
        if self.step > Step::Fit {
            self.checks.clear();
        }
        match self.step {
            Step::Sensor | Step::Fit => self.check_electrodes(bridge),
            Step::Fitting => return self.follow_fitting(bridge),
            Step::Trial => return self.follow_trial(bridge, prefs),
            Step::Control => {}
        }
        Ok(())
    }

    fn check_electrodes(&mut self, bridge: &BridgeHandle) {
        for update in &bridge.updates {
            match update {
                BridgeUpdate::Report(name, Report::Samples(batch)) => {
                    if let Some(view) = bridge.snapshot.sensors.iter().find(|view| view.name == *name) {
                        let new = || ElectrodeCheck::new(view.info);
                        self.checks.entry(name.clone()).or_insert_with(new).add_samples(batch);
                    }
                }
                BridgeUpdate::Report(name, Report::Connected(info)) => {
                    self.checks.insert(name.clone(), ElectrodeCheck::new(*info));
                }
                BridgeUpdate::Report(name, Report::Lost(_)) => _ = self.checks.remove(name),
                _ => {}
            }
        }
    }

    /// Runs the fitting, and saves it as soon as it has worked. The next step is its try-out.
    fn follow_fitting(&mut self, bridge: &BridgeHandle) -> Result<()> {
        if let TrainScreen::Lesson(lesson) = &mut self.lessons.screen
            && lesson.outcome().is_some()
        {
            (lesson.phase, self.lessons.action) = (LessonPhase::Calibrating, Some(TrainAction::Save));
        }
        self.lessons.update(bridge)
    }

    pub fn finish_saving(&mut self, prefs: &mut Preferences) {
        match (self.lessons.take_saved(), &mut self.lessons.screen) {
            (Some(Err(error)), TrainScreen::Lesson(lesson)) => {
                lesson.phase = LessonPhase::Failed(format!("{error:#}"));
            }
            (Some(saved), _) => {
                let read = saved.and_then(|()| prefs.read_profile());
                prefs.report_error(read);
            }
            (None, _) => {}
        }
    }

    fn follow_trial(&mut self, bridge: &BridgeHandle, prefs: &Preferences) -> Result<()> {
        let Some(trial) = &mut self.trial else {
            if !self.sensors.is_empty() && self.profile_trouble(prefs).is_none() {
                let wake = wake::usable(&self.sensors, &prefs.profile);
                self.trial = Some(match self.has_switches() {
                    true => Trial::new(&self.muscles(), None),
                    false => Trial::new(&self.gestures(), wake.as_ref()),
                });
                (self.running, self.rewinds) = (None, true);
            }
            return Ok(());
        };
        for update in &bridge.updates {
            match update {
                BridgeUpdate::Snapshot(snapshot, _) if snapshot.sensors.iter().all(|view| view.live) => {
                    if let (Some(gesture), Some(arms)) = (trial.advance(snapshot.t), &bridge.arms) {
                        // The simulated arm cannot make every trained wake gesture, which is then missed.
                        drop(arms.set_schedule(Side::Right, &Trial::simulated(&gesture)));
                    }
                }
                BridgeUpdate::Snapshot(..) => trial.interrupt(),
                BridgeUpdate::Event(event) => {
                    if let EventKind::Gesture { gesture, phase, .. } = &event.kind {
                        trial.on_gesture(gesture, *phase);
                    }
                }
                BridgeUpdate::Report(..) => {}
            }
        }
        Ok(())
    }

    /// Tells the bridge what to run, if that has changed. Only the trial uses the user's profile, so the other
    /// steps work even if it is damaged or was made for another sensor.
    pub fn run_bridge(&mut self, bridge: &mut BridgeHandle, prefs: &mut Preferences, launch: &Launch) {
        if self.sources != prefs.sources() {
            (self.sources, self.sensors, self.doctor) =
                (prefs.sources().into(), Vec::new(), Doctor::default());
            (self.outcomes, self.played_s) = Default::default();
            self.checks.clear();
            self.open_profile(prefs, launch);
        }
        let has_ended = bridge.error.as_ref().is_some_and(|error| error.contains("recording has ended"));
        if (std::mem::take(&mut self.rewinds) || (has_ended && self.played_s > MIN_LOOP_S))
            && self.is_recording()
        {
            // Running nothing closes the sources, so the next run opens them afresh.
            bridge.run(Err(anyhow!("rewinding")), prefs);
            (self.running, self.played_s) = (None, 0.0);
        }
        let wanted = (self.sources.clone(), self.trial.is_some());
        if self.running.replace(wanted.clone()) == Some(wanted) {
            return;
        }
        let mut mapping = Mapping::recognizer_only(RecognizerKind::PlugAndPlay, Method::default());
        let mut profile = Profile::default();
        if let Some(trial) = &self.trial {
            profile = (*prefs.profile).clone();
            profile.wake_gesture =
                trial.gestures.iter().find(|tried| tried.is_wake).map(|tried| tried.name.clone());
            profile.left_out.clear();
            if self.has_switches() {
                mapping.recognizers = vec![RecognizerKind::Muscles];
            }
            mapping.wake = profile.wake_gesture.is_some().then(Wake::default);
        }
        bridge.run(Ok(RunConfig { profile: Some(Arc::new(profile)), ..RunConfig::new(mapping) }), prefs);
    }
}

/// Changes the profile's file, and the profile in force. Nothing else in the file changes.
pub fn change_profile(prefs: &mut Preferences, change: impl Fn(&mut Profile)) -> Result<()> {
    let (profile, ()) = Profile::update(&prefs.profile_path()?, |profile| {
        change(profile);
        Ok(())
    })?;
    prefs.profile = profile.into();
    Ok(())
}
