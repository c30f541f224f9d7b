//! Tells the switch's scan when a lesson is asking for contractions.

use bevy::prelude::*;

use super::train::lesson::LessonPhase;
use super::train::state::{TrainPage, TrainScreen};
use crate::apps::switch::Prompt;
use crate::window::page::Page;
use crate::window::switch::WindowSwitch;

pub fn plugin(app: &mut App) {
    let of_train = |page: Res<TrainPage>, mut switch: ResMut<WindowSwitch>| switch.prompt = of_lesson(&page);
    app.add_systems(PostUpdate, of_train.run_if(in_state(Page::Train)));
}

pub(super) fn of_lesson(page: &TrainPage) -> Option<Prompt> {
    match &page.screen {
        TrainScreen::Menu | TrainScreen::Waiting(_) => None,
        TrainScreen::Levels(active) if active.lesson.cue().is_some() => Some(Prompt::Cued),
        TrainScreen::Levels(_) => Some(Prompt::TryOut),
        TrainScreen::Lesson(lesson) => match lesson.phase {
            LessonPhase::Recording => Some(Prompt::Cued),
            LessonPhase::Trying(_) => Some(Prompt::TryOut),
            _ => None,
        },
    }
}
