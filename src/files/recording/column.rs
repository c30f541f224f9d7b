//! What a column's name says about it.

mod choice;

pub use choice::{choose_emg, find, keep_one_rate, triple};

const GRAVITY: f64 = 9.80665;
const TIMES: &[&str] =
    &["t", "ts", "ms", "us", "sec", "secs", "seconds", "millis", "micros", "elapsed", "date"];
const LABELS: &[&str] = &["labels", "gesture", "class", "pose", "activity", "movement", "stimulus"];
/// These are not EMG even beside the word itself.
const BOOKKEEPING: &[&str] = &[
    "batt",
    "count",
    "marker",
    "trigger",
    "nseq",
    "seq",
    "status",
    "quality",
    "annotation",
    "packet",
    "package",
];
const OTHER_WORDS: &[&str] = &[
    "index",
    "idx",
    "id",
    "n",
    "no",
    "sample",
    "samples",
    "frame",
    "row",
    "unnamed",
    "event",
    "trial",
    "rep",
    "repetition",
    "subject",
    "session",
    "hr",
    "hrv",
    "ecg",
    "ekg",
    "eog",
    "eda",
    "roll",
    "pitch",
    "yaw",
    "mag",
    "magx",
    "magy",
    "magz",
    "w",
    "qw",
    "qx",
    "qy",
    "qz",
    "rssi",
    "digital",
    "other",
];
const OTHER_PARTS: &[&str] = &[
    "ppg",
    "quat",
    "orient",
    "euler",
    "magnet",
    "temperature",
    "nummeas",
    "sampleindex",
    "samplenum",
    "imped",
];
const CHANNELS: &[&str] = &["channel", "chan", "ch", "electrode", "pod", "sensor", "raw", "eeg"];
const LEVELS: &[&str] = &["envelope", "env", "rms", "mav"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Emg(Rank),
    /// With its axis, if the name gives one.
    Acc(Option<usize>),
    Gyro(Option<usize>),
    Time,
    Label,
    Other,
}

/// How good a column's claim to be the EMG is. Only the columns of the best rank in a file are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Named,
    Channel,
    Processed,
    Level,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Column {
    /// Empty if the file gives none.
    pub name: String,
    pub role: Role,
    /// The name and unit, in lower case.
    name_and_unit: String,
}

impl Column {
    pub fn new(name: &str, unit: &str) -> Self {
        let name = name.replace(char::is_control, " ");
        Self {
            role: role(&name.to_lowercase()),
            name_and_unit: format!("{name} {unit}").to_lowercase(),
            name,
        }
    }

    /// What to call it, as column `at` from 0.
    pub fn title(&self, at: usize) -> String {
        if self.name.is_empty() { format!("column {}", at + 1) } else { self.name.clone() }
    }

    /// Whether the name or unit has one of these words.
    pub fn has_word(&self, any: &[&str]) -> bool {
        words(&self.name_and_unit).any(|word| any.contains(&word))
    }

    pub fn is_recognized(&self) -> bool {
        self.role != Role::Emg(Rank::Unknown)
    }

    /// What turns a motion column into g or degrees a second, if it states its unit.
    pub fn motion_scale(&self) -> Option<f64> {
        match self.role {
            Role::Gyro(_) if self.has_word(&["rad", "rads", "radians"]) => Some(1f64.to_degrees()),
            Role::Gyro(_) if self.has_word(&["mdps"]) => Some(1e-3),
            Role::Acc(_) if self.name_and_unit.contains("m/s") => Some(1.0 / GRAVITY),
            Role::Acc(_) if self.has_word(&["mg"]) => Some(1e-3),
            Role::Acc(_) if self.has_word(&["g"]) => Some(1.0),
            _ => None,
        }
    }
}

/// What turns an accelerometer into g, from the usual size of its readings, which is gravity's.
pub fn scale_by_gravity(magnitude: f64) -> Option<f64> {
    match magnitude {
        0.3..4.0 => Some(1.0),
        4.0..20.0 => Some(1.0 / GRAVITY),
        _ => None,
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn role(name: &str) -> Role {
    let has_word = |any: &[&str]| words(name).any(|word| any.contains(&word));
    let contains = |any: &[&str]| any.iter().any(|part| name.contains(part));
    // The letters before any unit in brackets.
    let bare: String = words(name.split(['(', '[']).next().unwrap_or(name)).collect();
    let muscle = contains(&["emg", "exg", "myoware", "muscle"]);
    let timed = has_word(&["time", "timestamp"]) || (!muscle && contains(&["time", "millis", "micros"]));
    if timed || TIMES.contains(&&*bare) || (bare == "x" && has_word(&["s"])) {
        Role::Time
    } else if bare.ends_with("label") || LABELS.contains(&&*bare) {
        Role::Label
    } else if let Some(motion) = motion(name, &bare, muscle) {
        motion
    } else if contains(BOOKKEEPING) || (!muscle && (has_word(OTHER_WORDS) || contains(OTHER_PARTS))) {
        Role::Other
    } else if has_word(LEVELS) || contains(&["envelope"]) {
        Role::Emg(Rank::Level)
    } else if contains(&["filt", "rectif"]) && !contains(&["unfilt"]) {
        Role::Emg(Rank::Processed)
    } else if muscle {
        Role::Emg(Rank::Named)
    } else {
        Role::Emg(if has_word(CHANNELS) { Rank::Channel } else { Rank::Unknown })
    }
}

fn motion(name: &str, bare: &str, muscle: bool) -> Option<Role> {
    let axis = |word: &str| ["x", "y", "z"].iter().position(|axis| word.ends_with(axis));
    let lone_axis = words(name).filter(|word| word.len() == 1).filter_map(axis).last();
    let is_acc = |word: &str| word.starts_with("acc") || word.contains("accel") || word.ends_with("acc");
    match (bare, words(name).find(|word| is_acc(word) || word.contains("gyr"))) {
        ("x" | "y" | "z" | "ax" | "ay" | "az", _) => Some(Role::Acc(axis(bare))),
        ("xaxis" | "yaxis" | "zaxis", _) => Some(Role::Acc(axis(&bare[..1]))),
        ("gx" | "gy" | "gz", _) => Some(Role::Gyro(axis(bare))),
        (_, Some(word)) => {
            let axis = lone_axis.or(axis(word)).or(word.get(..1).and_then(axis));
            (axis.is_some() || !muscle).then(|| if is_acc(word) { Role::Acc(axis) } else { Role::Gyro(axis) })
        }
        _ => None,
    }
}
