//! A stand-in arm: a recording that is written to a pipe while Sinew plays it, so that a test controls the
//! timing.

use std::f32::consts::TAU;
use std::fs::File;
use std::io::{self, Write};
use std::process::Command;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::{Run, eventually};

const RATE_HZ: u32 = 200;
const REST_ROWS: u32 = 20;
const TWIST_ROWS: u32 = 160;

pub enum Cue {
    /// Turns the forearm and turns it back, starting and ending at rest. 1 is clockwise, and -1
    /// counter-clockwise.
    Twist(f32),
    /// Stops sending samples, but keeps the file open.
    FallSilent,
    /// Writes a row that cannot be parsed.
    Garble,
    End,
}

/// An arm that stays relaxed until it is given a cue.
pub struct Arm {
    /// The value for `--source`.
    pub source: String,
    cues: Sender<Cue>,
    _folder: TempDir,
}

impl Arm {
    pub fn start() -> Self {
        let (folder, (cues, receiver)) = (tempfile::tempdir().unwrap(), channel());
        let path = folder.path().join("arm.csv");
        assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
        let source = format!("file:{}", path.display());
        // Opening the pipe blocks until Sinew opens it, and writing fails once Sinew has exited.
        thread::spawn(move || write_recording(File::options().write(true).open(path)?, &receiver));
        Self { source, cues, _folder: folder }
    }

    pub fn cue(&self, cue: Cue) {
        self.cues.send(cue).unwrap();
    }

    /// Makes `rotate_cw` or `rotate_ccw`, and waits until Sinew has seen it end.
    pub fn make(&self, gesture: &str, run: &Run) {
        let end = format!(r#""gesture":"{gesture}","phase":"end""#);
        let before = run.events.count(&end);
        self.cue(Cue::Twist(if gesture == "rotate_cw" { 1.0 } else { -1.0 }));
        assert!(eventually(|| run.events.count(&end) > before), "{gesture} was not recognised");
    }
}

fn write_recording(mut pipe: File, cues: &Receiver<Cue>) -> io::Result<()> {
    writeln!(pipe, "# rate_hz: {RATE_HZ}\nemg1,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z")?;
    let mut due = Instant::now();
    let mut play = |pipe: &mut File, rows: u32, clockwise: f32| {
        due += Duration::from_secs(1) * rows / RATE_HZ;
        let row = |row| {
            // With x toward the elbow, clockwise is negative.
            let roll_rate = (-200.0 * clockwise * (TAU * row as f32 / rows as f32).sin()) as i32;
            let motion = if row % 4 == 0 { format!("0,0,1,{roll_rate},0,0") } else { ",,,,,".into() };
            format!("{},{motion}\n", row % 3)
        };
        pipe.write_all((0..rows).map(row).collect::<String>().as_bytes())?;
        thread::sleep(due - Instant::now());
        io::Result::Ok(())
    };
    loop {
        match cues.try_recv() {
            Err(TryRecvError::Empty) => play(&mut pipe, REST_ROWS, 0.0)?,
            Ok(Cue::Twist(clockwise)) => {
                play(&mut pipe, RATE_HZ, 0.0)?;
                play(&mut pipe, TWIST_ROWS, clockwise)?;
            }
            Ok(Cue::FallSilent) => cues.iter().for_each(drop),
            Ok(Cue::Garble) => writeln!(pipe, "garbled,,,,,,")?,
            Ok(Cue::End) | Err(TryRecvError::Disconnected) => return Ok(()),
        }
    }
}
