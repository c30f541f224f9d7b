//! Someone with one switch: a stand-in sensor that twitches when the panel's `scan` events show the wanted choice.
//!
//! The scan's steps are long, and the sensor skips through each with a burst of rest. A busy machine then makes the
//! test slower, and never makes the user miss a choice.

use std::net::UdpSocket;
use std::sync::mpsc::{Sender, TryRecvError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::{LONG_SIGNAL_TIMEOUT, Run, eventually, is_emulated};

const RATE_HZ: usize = 50;
const STEP_S: usize = 30;
const SCAN: &str = r#""event":"scan""#;

pub struct SwitchUser {
    /// The value for `--source`.
    pub source: String,
    /// Each message is a number of samples at rest, and then a number contracted.
    bursts: Sender<[usize; 2]>,
}

impl SwitchUser {
    pub fn start() -> Self {
        let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let ((bursts, asked), socket) = (channel::<[usize; 2]>(), UdpSocket::bind("127.0.0.1:0").unwrap());
        std::thread::spawn(move || {
            let mut noise = fastrand::Rng::with_seed(1);
            let mut send = |count: usize, level: u32| {
                let lines: String = (0..count).map(|_| format!("{}\n", level + noise.u32(..4))).collect();
                drop(socket.send_to(lines.as_bytes(), address));
            };
            let mut due = Instant::now();
            loop {
                match asked.try_recv() {
                    Ok([rest, contracted]) => [(rest, 30), (contracted, 400), (RATE_HZ / 2, 30)]
                        .into_iter()
                        .for_each(|(n, level)| send(n, level)),
                    Err(TryRecvError::Empty) => send(2, 30),
                    Err(TryRecvError::Disconnected) => return,
                }
                due += Duration::from_millis(40);
                std::thread::sleep(due - Instant::now());
            }
        });
        Self { source: format!("udp:{address},rate={RATE_HZ},envelope"), bursts }
    }

    /// Returns the shipped `one-switch`, at this user's pace.
    pub fn mapping() -> String {
        let (shipped, pace) =
            (include_str!("../../../mappings/one-switch.ron"), "step_s: 1.2, first_step_s: 0.6");
        assert!(shipped.contains(pace));
        let slow = shipped.replace(pace, &format!("step_s: {STEP_S}, first_step_s: 0"));
        slow.replace("outputs:", &format!("{LONG_SIGNAL_TIMEOUT} outputs:"))
    }

    /// Picks each label in turn.
    #[track_caller]
    pub fn pick(&self, run: &Run, labels: &[&str]) {
        for label in labels {
            let is_picked = (0..60).any(|_| {
                let lit = highlight(run);
                let presses = lit.is_empty() || lit.iter().any(|choice| choice == label);
                self.act(run, presses) && lit == [*label]
            });
            assert!(is_picked, "`{label}` was never offered");
        }
    }

    /// Types a word and a space, taking the word as soon as it is offered.
    pub fn type_word(&self, run: &Run, word: &str) {
        for letter in word.chars() {
            if highlight(run).iter().any(|offered| offered == word) {
                return self.pick(run, &[word]);
            }
            self.pick(run, &[&letter.to_string()]);
        }
        self.pick(run, &["Space"]);
    }

    /// Presses, or lets one step pass. Returns false if Sinew dropped the press, as it does after a stall.
    fn act(&self, run: &Run, presses: bool) -> bool {
        let counts = || [SCAN, r#""event":"dropped""#].map(|part| run.events.count(part));
        let before = counts();
        self.bursts
            .send(if presses { [RATE_HZ, RATE_HZ / 4] } else { [STEP_S * RATE_HZ - RATE_HZ / 2, 0] })
            .unwrap();
        assert!(eventually(|| counts() != before), "the panel did nothing");
        // Let Sinew finish the burst.
        std::thread::sleep(Duration::from_millis(if is_emulated() { 500 } else { 30 }));
        counts()[1] == before[1]
    }
}

/// Returns the labels under the highlight.
fn highlight(run: &Run) -> Vec<String> {
    run.events.wait_for(&[r#""event":"sensor","sensor":"forearm","ok":true"#]);
    run.events.wait_for(&[SCAN]);
    let last = run.events.entries().into_iter().rfind(|line| line.contains(SCAN)).unwrap();
    serde_json::from_value(serde_json::from_str::<Value>(&last).unwrap()["choices"].take()).unwrap()
}
