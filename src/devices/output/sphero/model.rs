//! The Sphero models, and how each one encodes an operation.

use std::time::Duration;

use super::packet::{Api, Request};

/// The robot stops by itself this long after the last drive.
const MOTION_TIMEOUT_MS: u16 = 1000;
/// A Mini's lowest speed, out of 255. The spherov2 library sends nothing lower, so a Mini is assumed not to
/// move below it.
const MINI_MIN_SPEED: f32 = 85.0;
/// The light's colours. They differ in brightness too, for those who cannot tell green from amber.
const AWAKE: [u8; 3] = [0, 255, 64];
const ASLEEP: [u8; 3] = [20, 8, 0];

const RADIO_PROCESSOR: Option<u8> = Some(0x11);
const MOTOR_PROCESSOR: Option<u8> = Some(0x12);

/// The arguments of a drive command.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Drive {
    /// The speed, out of 255.
    pub speed: u8,
    /// The way to face, in degrees clockwise.
    pub heading: u16,
    pub reverse: bool,
    /// False is a stop. True with a speed of 0 is a turn on the spot.
    pub go: bool,
}

/// Something that Sinew asks a robot to do. Each is sent as one packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Wake,
    Ping,
    QueryBattery,
    /// Make the way that the robot faces heading 0.
    ResetHeading,
    Drive(Drive),
    ShowAwake(bool),
    AimingLight(bool),
    SetMotionTimeout,
    StopOnDisconnect,
    /// Read the options that survive a power cycle.
    QueryOptions,
    SetOptions(u32),
}

impl Operation {
    /// Whether the operation is sent again and again, and so is logged only at `trace`.
    pub fn is_periodic(self) -> bool {
        matches!(self, Self::Ping | Self::QueryBattery | Self::Drive(_))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum ModelFamily {
    V1,
    Mini,
    Bolt,
    Rvr,
}

pub struct Model {
    pub name: &'static str,
    prefix: &'static str,
    family: ModelFamily,
    pub api: Api,
    /// The shortest time between commands.
    pub pause: Duration,
    /// Metres a second, at speed 255.
    top_speed: f32,
}

pub const MODELS: [Model; 6] = [
    Model::new("Sphero SPRK+", "SK-", ModelFamily::V1, 60, 2.0),
    Model::new("Sphero BB-8", "BB-", ModelFamily::V1, 60, 2.0),
    Model::new("Sphero Ollie", "2B-", ModelFamily::V1, 60, 6.0),
    Model::new("Sphero Mini", "SM-", ModelFamily::Mini, 120, 1.0),
    Model::new("Sphero BOLT", "SB-", ModelFamily::Bolt, 75, 2.0),
    Model::new("Sphero RVR", "RV-", ModelFamily::Rvr, 75, 2.0),
];

pub const PREFIXES: [&str; MODELS.len()] = {
    let (mut prefixes, mut at) = ([""; MODELS.len()], 0);
    while at < MODELS.len() {
        prefixes[at] = MODELS[at].prefix;
        at += 1;
    }
    prefixes
};

impl Model {
    const fn new(
        name: &'static str,
        prefix: &'static str,
        family: ModelFamily,
        pause_ms: u64,
        top: f32,
    ) -> Self {
        let api = if matches!(family, ModelFamily::V1) { Api::V1 } else { Api::V2 };
        Self { name, prefix, family, api, pause: Duration::from_millis(pause_ms), top_speed: top }
    }

    /// Returns the model whose Bluetooth names start as `name` does.
    pub fn named(name: &str) -> Option<&'static Self> {
        MODELS.iter().find(|model| name.starts_with(model.prefix))
    }

    /// Whether the robot reverses to go backwards. An RVR does, because it has a front and treads. A ball
    /// turns round instead.
    pub fn reverses(&self) -> bool {
        self.family == ModelFamily::Rvr
    }

    /// Converts metres a second to the protocol's speed, out of 255. Only a standstill gives 0.
    pub fn speed(&self, metres_a_second: f32) -> u8 {
        let min = if self.family == ModelFamily::Mini { MINI_MIN_SPEED } else { 0.0 };
        let share = metres_a_second / self.top_speed;
        if share > 0.0 { (min + share * (255.0 - min)).ceil() as u8 } else { 0 }
    }

    /// Returns the request for an operation, or `None` if this model has no such command. Each fits one write
    /// of 20 bytes, so that none delays a stop for longer than the pause.
    pub fn request(&self, operation: Operation) -> Option<Request> {
        use ModelFamily::{Bolt, Mini, Rvr, V1};
        let radio = RADIO_PROCESSOR.filter(|_| self.family == Rvr);
        let motors = MOTOR_PROCESSOR.filter(|_| self.family != Mini);
        let colour = |awake| if awake { AWAKE } else { ASLEEP };
        let level = |on| if on { 255 } else { 0 };
        // A mask of the channels to set, and then a colour for each of two lamps.
        let pair = |mask: &[u8], colour: [u8; 3]| [mask, &colour, &colour].concat();
        let (target, device, command, data) = match (self.family, operation) {
            (V1, Operation::Ping) => (None, 0x00, 0x01, vec![]),
            (V1, Operation::ResetHeading) => (None, 0x02, 0x01, vec![0, 0]),
            (V1, Operation::Drive(Drive { speed, heading, go, .. })) => {
                (None, 0x02, 0x30, [&[speed][..], &heading.to_be_bytes(), &[go.into(), 0]].concat())
            }
            (V1, Operation::ShowAwake(awake)) => (None, 0x02, 0x20, colour(awake).into()),
            (V1, Operation::AimingLight(on)) => (None, 0x02, 0x21, vec![level(on)]),
            (V1, Operation::SetMotionTimeout) => (None, 0x02, 0x34, MOTION_TIMEOUT_MS.to_be_bytes().into()),
            (V1, Operation::SetOptions(options)) => (None, 0x02, 0x35, options.to_be_bytes().into()),
            (V1, Operation::QueryOptions) => (None, 0x02, 0x36, vec![]),
            (V1, Operation::StopOnDisconnect) => (None, 0x02, 0x37, vec![0, 0, 0, 1]),
            (V1, _) => return None,

            // Any reply will do for a ping, and the battery query is known to reach one of the RVR's
            // processors.
            (Mini | Rvr, Operation::QueryBattery) | (Rvr, Operation::Ping) => (radio, 0x13, 0x10, vec![]),
            (_, Operation::Ping) => (None, 0x10, 0x00, vec![]),
            (_, Operation::Wake) => (radio, 0x13, 0x0D, vec![]),
            (_, Operation::ResetHeading) => (motors, 0x16, 0x06, vec![]),
            (_, Operation::Drive(Drive { speed, heading, reverse, .. })) => {
                (motors, 0x16, 0x07, [&[speed][..], &heading.to_be_bytes(), &[reverse.into()]].concat())
            }
            (Rvr, Operation::SetMotionTimeout) => {
                (motors, 0x16, 0x22, MOTION_TIMEOUT_MS.to_be_bytes().into())
            }
            (Mini, Operation::ShowAwake(awake)) => (None, 0x1A, 0x0E, pair(&[0, 0x7E], colour(awake))),
            (Mini, Operation::AimingLight(on)) => (None, 0x1A, 0x0E, vec![0, 0x01, level(on)]),
            (Bolt, Operation::ShowAwake(awake)) => (motors, 0x1A, 0x2F, colour(awake).into()),
            (Bolt, Operation::AimingLight(on)) => (RADIO_PROCESSOR, 0x1A, 0x1C, vec![0x38, 0, 0, level(on)]),
            (Rvr, Operation::ShowAwake(awake)) => (radio, 0x1A, 0x1A, pair(&[0, 0, 0, 0x3F], colour(awake))),
            (Rvr, Operation::AimingLight(on)) => {
                (radio, 0x1A, 0x1A, pair(&[0x3F, 0, 0, 0], [0, 0, level(on)]))
            }
            _ => return None,
        };
        Some(Request { target, device, command, data })
    }
}
