//! The joints of a right hand, in centimetres from the wrist: x toward the fingers, y toward the
//! thumb, and z out of the palm. Angles are in degrees.

use bevy::math::{Quat, Vec3, vec3};

/// From index to little: the knuckle, the finger's length, and its share of a spread.
const FINGERS: [(Vec3, f32, f32); 4] = [
    (vec3(9.2, 2.9, 0.0), 7.9, 1.0),
    (vec3(9.6, 0.92, 0.0), 8.7, 0.15),
    (vec3(9.2, -1.05, 0.0), 8.1, -0.7),
    (vec3(8.3, -2.9, 0.0), 6.6, -1.7),
];
/// Each bone's share of its finger, and how far it bends in a fist.
const BONES: [(f32, f32); 3] = [(0.48, 88.0), (0.3, 100.0), (0.22, 50.0)];
const THUMB_ROOT: Vec3 = vec3(1.9, 1.7, 0.6);
const THUMB_LENGTH: f32 = 10.4;

/// What is drawn beside the hand.
#[derive(Clone, Copy, PartialEq)]
pub enum Hint {
    None,
    Arrow,
    Sparks,
    Pressure,
    Waves,
}

#[derive(Clone, Copy)]
pub struct Pose {
    /// Each finger's curl, from 0 (straight) to 1 (in a fist).
    curls: [f32; 4],
    spread: f32,
    thumb_tip: Vec3,
    /// How far the wrist is bent toward the palm.
    pub wrist: f32,
    /// The viewing angle: 0 looks at the palm, and 90 at the thumb's side.
    pub view: f32,
    /// The finger that presses on the thumb.
    pub pressing: Option<usize>,
    pub hint: Hint,
}

const RELAXED: Pose = Pose {
    curls: [0.14, 0.18, 0.22, 0.25],
    spread: 5.0,
    thumb_tip: vec3(10.0, 7.0, 3.4),
    wrist: 0.0,
    view: 22.0,
    pressing: None,
    hint: Hint::None,
};

impl Pose {
    pub fn of(gesture: &str) -> Self {
        let fist =
            Self { curls: [1.0; 4], spread: 0.0, thumb_tip: vec3(7.4, 0.4, 5.0), view: 12.0, ..RELAXED };
        let bent = |wrist| Self {
            curls: [0.06, 0.1, 0.14, 0.18],
            spread: 2.0,
            thumb_tip: vec3(9.8, 4.4, 6.0),
            wrist,
            view: 72.0,
            hint: Hint::Arrow,
            ..RELAXED
        };
        let loose = Self { curls: [0.06; 4], spread: 10.0, ..RELAXED };
        match gesture {
            "rest" => RELAXED,
            "fist" => fist,
            "squeeze" | "strum" => Self { hint: Hint::Pressure, ..fist },
            "open" => {
                Self { curls: [0.0; 4], spread: 14.0, thumb_tip: vec3(8.4, 9.6, 0.6), view: 0.0, ..RELAXED }
            }
            "flexion" | "left" => bent(58.0),
            "extension" | "right" => bent(-52.0),
            "flick" => Self { curls: [0.0, 0.08, 0.16, 0.24], spread: 12.0, view: 66.0, ..bent(-48.0) },
            "index" | "pinch" => Self { view: 76.0, curls: [0.0, 0.2, 0.06, -0.08], ..loose }.pinching(0),
            "middle" => Self { view: 32.0, ..loose }.pinching(1),
            "ring" => loose.pinching(2),
            "little" => Self { view: 10.0, ..loose }.pinching(3),
            "snap" => {
                Self { curls: [0.2, 0.0, 1.0, 1.0], view: 58.0, hint: Hint::Sparks, ..RELAXED }.pinching(1)
            }
            _ => Self { hint: Hint::Waves, curls: [0.05, 0.12, 0.2, 0.28], spread: 8.0, ..RELAXED },
        }
    }

    fn pinching(mut self, finger: usize) -> Self {
        self.curls[finger] = 0.6;
        Self { thumb_tip: self.finger(finger)[3] + vec3(-1.2, 0.4, 0.3), pressing: Some(finger), ..self }
    }

    /// Returns the pose that is `amount` of the way from rest to this one, seen from the same side.
    pub fn partly(&self, amount: f32) -> Self {
        let mix = |rest: f32, made: f32| rest + amount * (made - rest);
        Self {
            curls: std::array::from_fn(|finger| mix(RELAXED.curls[finger], self.curls[finger])),
            spread: mix(RELAXED.spread, self.spread),
            thumb_tip: RELAXED.thumb_tip.lerp(self.thumb_tip, amount),
            wrist: mix(RELAXED.wrist, self.wrist),
            ..*self
        }
    }

    /// Returns a finger's joints, from the knuckle to the tip.
    pub fn finger(&self, finger: usize) -> [Vec3; 4] {
        let ((knuckle, length, share), curl) = (FINGERS[finger], self.curls[finger]);
        let mut turn = Quat::from_rotation_z((share * self.spread).to_radians());
        let mut joints = [knuckle; 4];
        for (bone, (part, bend)) in BONES.into_iter().enumerate() {
            turn *= Quat::from_rotation_y(-(curl * bend).to_radians());
            joints[bone + 1] = joints[bone] + turn * Vec3::X * part * length;
        }
        joints
    }

    /// Returns the thumb's joints. The closer its tip is to its root, the more the thumb bows outward.
    pub fn thumb(&self) -> [Vec3; 4] {
        let reach = self.thumb_tip - THUMB_ROOT;
        let slack = (THUMB_LENGTH.powi(2) - reach.length_squared()).max(2.0).sqrt();
        let bow = 0.42 * slack * vec3(-0.25, 1.0, 0.35).reject_from(reach).normalize_or_zero();
        [THUMB_ROOT, THUMB_ROOT + 0.42 * reach + bow, THUMB_ROOT + 0.76 * reach + 0.85 * bow, self.thumb_tip]
    }
}
