use super::*;
use crate::model::command::{Key, Velocity};

fn forward(forward: f32) -> Command {
    Command::Move(Velocity { forward, ..Velocity::default() })
}

#[test]
fn a_newer_velocity_replaces_an_older_one_but_not_a_stop() {
    let mut state = State::default();
    for command in [forward(0.1), Command::Stop, forward(0.2), Command::Land, forward(0.3)] {
        state.queue(command);
    }
    assert_eq!(state.commands, [Command::Stop, Command::Land, forward(0.3)]);
}

#[test]
fn a_full_queue_stays_bounded_keeps_releases_and_stops_and_reports_once() {
    let mut state = State::default();
    let key = Key::Char('a');
    let endings = [Command::Release { key }, Command::Stop, Command::Land, Command::CutMotors];
    for _ in 0..CAPACITY {
        state.queue(Command::Press { key });
    }
    for _ in 0..1000 {
        state.queue(Command::TakeOff);
        endings.iter().cloned().for_each(|command| state.queue(command));
    }
    assert!(state.commands.range(CAPACITY..).eq(&endings));
    assert_eq!(state.statuses.len(), 1);
}

#[test]
fn a_device_that_blocks_at_random_never_ends_up_doing_what_the_bridge_has_ended() {
    for seed in 0..300 {
        let (mut random, mut state) = (fastrand::Rng::with_seed(seed), State::default());
        // Whether each of three keys and a move is active: as the bridge sent it, and as the device has done
        // it.
        let (mut sent, mut done) = ([false; 4], [false; 4]);
        let blocked_for = random.usize(1..4 * CAPACITY);
        for step in 1..=2000 {
            let at = random.usize(..4);
            let key = Key::Function(at as u8);
            sent[at] = !sent[at];
            state.queue(match (at, sent[at]) {
                (3, true) => forward(1.0),
                (3, false) => Command::Stop,
                (_, true) => Command::Press { key },
                (_, false) => Command::Release { key },
            });
            if step % blocked_for == 0 {
                while let Some(command) = state.next_command(Instant::now()) {
                    match command {
                        Command::Press { key: Key::Function(at) } => done[usize::from(at)] = true,
                        Command::Release { key: Key::Function(at) } => done[usize::from(at)] = false,
                        other => done[3] = other != Command::Stop,
                    }
                }
                assert!(sent.iter().zip(done).all(|(sent, done)| *sent || !done), "seed {seed}");
            }
        }
    }
}

#[test]
fn silence_stops_and_then_lands_and_a_heartbeat_starts_the_timer_again() {
    let start = Instant::now();
    let at = |ms| start + Duration::from_millis(ms);
    let mut state = State::default();
    assert_eq!(state.next_command(at(9000)), None, "the timer waits for the first heartbeat");
    for beat_ms in [10_000, 20_000] {
        state.record_heartbeat(at(beat_ms));
        let commands = [249, 250, 2999, 3000, 9000].map(|ms| state.next_command(at(beat_ms + ms)));
        assert_eq!(commands, [None, Some(Command::Stop), None, Some(Command::Land), None]);
    }
}

#[test]
fn a_take_off_that_is_still_waiting_is_cancelled_by_a_stop() {
    let mut state = State::default();
    [Command::TakeOff, forward(0.0)].into_iter().for_each(|command| state.queue(command));
    assert_eq!(state.commands, [Command::TakeOff, forward(0.0)], "the end of a move is no stop");
    state.queue(Command::Stop);
    assert_eq!(state.commands, [Command::Stop]);
}
