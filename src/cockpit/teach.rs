//! The Teach page: guided training for every recognizer.

use bevy::prelude::*;

use super::Page;
use crate::gesture::Name;
use crate::recognize::Kind;

/// Left by a page that needs gestures which the profile lacks. Teach starts that lesson at once, and
/// goes back when it is saved.
#[derive(Resource, Clone)]
pub struct Errand {
    pub kind: Kind,
    pub gestures: Vec<Name>,
    pub back_to: Page,
}
