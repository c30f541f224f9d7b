//! The channel between two ends in one process.

use std::io::Write;

use super::*;
use crate::bridge::{Event, EventKind};
use crate::model::command::{Command, Key, Velocity};
use crate::model::report::Report;
use crate::model::signal::{Batch, Imu};
use crate::runtime::control::{BridgeControl, Pause};
use crate::runtime::status::Role;

fn roles(folder: &RunFolder) -> Vec<Role> {
    ask_all(folder, &Message::Status).unwrap().into_iter().map(|status| status.unwrap().role).collect()
}

#[test]
fn every_sinew_of_a_folder_answers_and_only_one_is_in_the_background() {
    let data = tempfile::tempdir().unwrap();
    // Longer than a socket's address can be.
    let name = if cfg!(target_os = "linux") { "long name ".repeat(20) } else { "run".into() };
    let folder = RunFolder::at(data.path().join(name));
    assert_eq!(roles(&folder), []);
    let window = Server::start(&folder, &BridgeControl::new(Role::Window)).unwrap();
    let lock = folder.lock_background().unwrap().unwrap();
    let control = BridgeControl::new(Role::Background);
    let _background = Server::start_background(&folder, &lock, &control, || ()).unwrap();
    assert!(folder.lock_background().unwrap().is_none());
    assert_eq!(roles(&folder), [Role::Background, Role::Window]);
    assert_eq!(roles(&RunFolder::at(data.path().join("another"))), []);
    drop(window);
    assert_eq!(roles(&folder), [Role::Background]);
}

#[cfg(unix)]
#[test]
fn only_the_user_can_open_the_folder_and_the_socket() {
    use std::os::unix::fs::PermissionsExt;

    let data = tempfile::tempdir().unwrap();
    std::fs::set_permissions(data.path(), PermissionsExt::from_mode(0o777)).unwrap();
    let _server = Server::start(&RunFolder::at(data.path().into()), &BridgeControl::default()).unwrap();
    let socket = data.path().read_dir().unwrap().next().unwrap().unwrap().path();
    let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!([mode(data.path()), mode(&socket)], [0o700, 0o600]);
}

#[test]
fn nonsense_gets_no_answer_and_a_pause_ends_with_its_window() {
    let data = tempfile::tempdir().unwrap();
    let (folder, control) = (RunFolder::at(data.path().into()), BridgeControl::new(Role::Background));
    let lock = folder.lock_background().unwrap().unwrap();
    let _server = Server::start_background(&folder, &lock, &control, || ()).unwrap();
    for nonsense in ["stop\n".to_owned(), "x".repeat(5000)] {
        let mut stream = folder.connect_background().unwrap();
        drop(stream.write_all(nonsense.as_bytes()));
        assert!(answer(&mut Reader::of_updates(stream)).is_err());
    }
    let (changes, changed) = std::sync::mpsc::channel();
    control.on_change(move || _ = changes.send(()));
    let wait_for = |pause| {
        while control.pause() != pause {
            changed.recv_timeout(Duration::from_secs(60)).unwrap();
        }
    };
    let mut window = folder.connect_background().unwrap();
    write(&mut window, &Message::Attach).unwrap();
    write(&mut window, &Message::Pause(Pause::Sensors)).unwrap();
    wait_for(Pause::Sensors);
    drop(window);
    wait_for(Pause::None);
}

#[test]
fn events_and_samples_arrive_as_they_were_sent() {
    let again = |update: Update| serde_json::from_slice(&serde_json::to_vec(&update).unwrap()).unwrap();
    let commands = [
        Command::Press { key: Key::parse("Plus").unwrap() },
        Command::Move(Velocity { forward: 0.3, ..Velocity::default() }),
        Command::Land,
    ];
    let kinds = commands.map(|command| EventKind::Command { output: "out".into(), command });
    let health = EventKind::Health { sensor: "left".into(), health: Default::default() };
    for event in kinds.into_iter().chain([health]).map(|kind| Event { t: 1.5, kind }) {
        assert!(matches!(again(Update::Event(event.clone())), Update::Event(read) if read == event));
    }
    let mut batch = Batch::default();
    batch.push(&[0.1, f32::NAN], Some(Imu { acc: [f32::INFINITY, 0.0, 1.0], gyro: [3.0; 3] }));
    let read = again(Update::Report("left".into(), Report::Samples(batch.clone())));
    let Update::Report(_, Report::Samples(read)) = read else { panic!("it is not samples") };
    assert_eq!(format!("{read:?}"), format!("{batch:?}"));
}
