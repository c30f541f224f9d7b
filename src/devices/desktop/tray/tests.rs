use super::TrayAction::*;
use super::*;
use crate::devices::desktop::stand_in::*;

fn awake() -> TrayState {
    let (detail, mappings) = ("<b>Myo</b> &\n\0co".into(), vec!["arrows".into(), "my_game".into()]);
    TrayState { activity: Activity::Awake, detail, mappings, chosen: Some(1), can_sleep: true }
}

#[test]
fn the_menu_shows_the_state_and_each_item_acts() {
    let (daemon, (hear, heard)) = (Daemon::start(), listener());
    let host = daemon.serve("tray");
    let tray = Tray::start_on(daemon.services(), hear).unwrap();
    let lost = host.lines.next();
    assert!(
        lost.starts_with("Sinew: no signal /  / No signal, Stop, That was wrong, Open the window, Quit /")
    );
    tray.show(awake());
    let shown = host.lines.next();
    let (words, icon) = shown.rsplit_once(" / ").unwrap();
    assert!(!lost.ends_with(icon));
    assert_eq!(
        words,
        "Sinew: awake / &lt;b&gt;Myo&lt;/b&gt; &amp; co / Awake, <b>Myo</b> & co, Stop, Sleep, That was wrong, \
        Mapping [arrows, *my__game], Open the window, Quit"
    );
    ["hovered Quit", "clicked Awake", "garble"].into_iter().for_each(|line| host.tell(line));
    assert_eq!(host.lines.next(), "refused");
    for (command, action) in [
        ("clicked Stop", Stop),
        ("clicked Sleep", SetAwake(false)),
        ("clicked That was wrong", MarkWrong),
        ("group my__game", Mapping(1)),
        ("clicked Open the window", OpenWindow),
        ("activate", OpenWindow),
        ("clicked Quit", Quit),
    ] {
        host.tell(command);
        assert_eq!(heard.next(), action);
    }

    // A click on a mapping that is no longer listed does not choose the one now in its place.
    tray.show(TrayState { activity: Activity::Asleep, mappings: vec!["slides".into()], ..awake() });
    host.lines.until(|line| line.contains("Stop, Wake, That was wrong, Mapping [slides]"));
    host.tell("clicked arrows");
    host.tell("clicked Wake");
    assert_eq!(heard.next(), SetAwake(true));
    drop(tray);
    heard.ends();
}

#[test]
fn the_icon_appears_in_a_tray_that_starts_later_or_restarts() {
    let daemon = Daemon::start();
    let tray = Tray::start_on(daemon.services(), drop).unwrap();
    tray.show(awake());
    for _ in 0..2 {
        daemon.serve("tray").lines.until(|line| line.starts_with("Sinew: awake"));
    }
}

#[test]
fn a_frozen_bus_holds_up_no_caller() {
    assert!(refusal(Tray::start_on(no_services(), drop)).contains("`sinew stop`"));
    let (daemon, (hear, heard)) = (Daemon::start(), listener());
    let tray = Tray::start_on(daemon.services(), hear).unwrap();
    daemon.server.signal("STOP");
    (0..20_000).for_each(|number| tray.show(TrayState { detail: number.to_string(), ..awake() }));
    drop(tray);
    assert!(refusal(Tray::start_on(impatient(daemon.services()), drop)).contains("does not answer"));
    daemon.server.signal("CONT");
    heard.ends();
}
