//! A whole computer with one switch and nothing else: on X11 with Chromium, and on Wayland.

use std::fs;
use std::process::{Command, Stdio};

use crate::support::{
    Desktop, Home, Openbox, Process, Run, Sway, SwitchUser, eventually, in_virtual_machine,
};

const HIGHLIGHT: [u8; 3] = [255, 214, 64];
const GRID_FRAME: [u8; 3] = [255, 0, 160];

/// Each page's title gives the middle of its link or field on the screen, as the user would see it.
const LOCATE: &str = "<script>setInterval(() => { const box = target.getBoundingClientRect();
    document.title = `${target.localName} ${screenX + box.x + box.width / 2} ${screenY + outerHeight - innerHeight + box.y + box.height / 2} `
}, 100)</script>";
const LINK: &str = r#"<p style="margin: 130px 0 0 610px; font: 11px sans-serif">Or <a id=target href=form.html>write</a></p>"#;
const FORM: &str = r#"<form action=sent.html><input id=target name=text autocomplete=off style="margin: 40px; width: 300px"></form>"#;
const SENT: &str =
    "<script>document.title = 'sent [' + new URLSearchParams(location.search).get('text') + ']'</script>";

/// Clicks the page's target with the grid, shrinking it `levels` times.
fn click(user: &SwitchUser, run: &Run, desktop: &Openbox, element: &str, levels: usize) {
    assert!(eventually(|| desktop.title().starts_with(element)), "the page is {}", desktop.title());
    user.pick(run, &["Grid"]);
    let title = desktop.title();
    let number = |at: usize| title.split(' ').nth(at).unwrap().parse::<f32>().unwrap();
    let mut place = [number(1) / 1024.0, number(2) / 600.0];
    for _ in 0..levels {
        let [column, row] = place.map(|share| (share * 3.0) as usize);
        user.pick(run, &[&(3 * row + column + 1).to_string()]);
        place = place.map(|share| (share * 3.0).fract());
    }
    user.pick(run, if levels < 4 { &["Here", "Click"] } else { &["Click"] });
}

#[test]
fn one_switch_opens_a_page_clicks_a_small_link_and_sends_a_corrected_sentence() {
    let (home, user) = (Home::start(), SwitchUser::start());
    let desktop = Openbox::start(&home);
    for (name, page) in [("link", LINK), ("form", FORM)] {
        home.save(&format!("{name}.html"), &format!("{page}{LOCATE}"));
    }
    home.save("sent.html", SENT);
    home.save("start.html", "<title>start</title>");
    let _chromium =
        Process::start(desktop.chromium(&home, &home.path("start.html")).arg("--start-maximized"));
    assert!(eventually(|| desktop.title().starts_with("start")));
    home.choose(&SwitchUser::mapping(), &user.source, "");
    let run = home.run(&["run"], Some(&desktop.display));

    // Change the end of the address: delete `start.html`, and type `link.html`.
    user.pick(&run, &["Browser", "Address", "Keyboard", "Right", "Delete word"]);
    user.pick(&run, &["Backspace"; 6]);
    user.pick(&run, &["l", "i", "n", "k", ".", "h", "t", "m", "l", "Enter", "Pointer"]);
    click(&user, &run, &desktop, "a ", 4);
    click(&user, &run, &desktop, "input ", 3);

    user.pick(&run, &["Keyboard", "Shift", "P"]);
    user.pick(&run, &["Please", "b", "r", "o", "Backspace", "i", "n", "g", "Space"]);
    ["the", "blue", "cup"].into_iter().for_each(|word| user.type_word(&run, word));
    user.pick(&run, &["Backspace", ".", "Enter"]);
    assert!(eventually(|| desktop.title().starts_with("sent")), "the page is {}", desktop.title());
    assert!(desktop.title().starts_with("sent [Please bring the blue cup.]"), "{}", desktop.title());
    assert!(!home.path("words.ron").exists());

    user.pick(&run, &["z", "q", "Learn word"]);
    assert!(
        eventually(|| fs::read_to_string(home.path("words.ron")).is_ok_and(|words| words.contains("zq")))
    );
}

#[test]
fn a_panel_in_the_data_folder_is_offered_and_runs_on_through_a_mistake() {
    let panel = |key: &str| {
        format!("(version: 1, name: \"Mine\", rows: [\n[(label: \"Do it\", action: Tap({key:?}))],\n])")
    };
    for in_background in [true, false] {
        let (home, user, desktop) = (Home::start(), SwitchUser::start(), Desktop::start());
        home.choose(&SwitchUser::mapping(), &user.source, "");
        let mapping = home.path("mine.ron");
        let named = ["run", mapping.to_str().unwrap(), "--headless", "--source", &user.source];
        let run = home.run(if in_background { &named[..1] } else { &named }, Some(&desktop.display));
        user.pick(&run, &["Move panel"]);
        fs::create_dir(home.path("panels")).unwrap();
        home.save("panels/own.ron", &panel("A"));
        run.messages.wait_for(&["reloaded"]);
        user.pick(&run, &["Mine", "Do it"]);
        desktop.input.wait_for(&["+a", "-a"]);

        home.save("panels/own.ron", &panel("Spcae"));
        run.events.wait_for(&["own.ron:2:32: there is no key `Spcae`; did you mean `Space`?"]);
        for checked in [mapping.clone(), home.path("panels/own.ron")] {
            assert!(
                home.sinew(&format!("check {}", checked.display())).unwrap_err().contains("own.ron:2:32")
            );
        }
        user.pick(&run, &["Do it"]);
        desktop.input.wait_for(&["-a", "-a"]);

        let reloads = run.messages.count("reloaded");
        home.save("panels/own.ron", &panel("B"));
        assert!(eventually(|| run.messages.count("reloaded") > reloads));
        user.pick(&run, &["Mine", "Do it"]);
        desktop.input.wait_for(&["+b", "-b"]);
    }
}

#[test]
fn with_no_display_for_the_panel_it_says_so_at_start_up() {
    let user = SwitchUser::start();
    let mapping =
        SwitchUser::mapping().replace(r#""keys": Keyboard"#, r#""out": Udp(address: "127.0.0.1:9")"#);
    let run = Run::with_environment(&mapping, &user.source, &[("WAYLAND_DISPLAY", "absent")]);
    run.messages.wait_for(&["the panel cannot be shown: on Wayland it needs XWayland"]);
}

#[test]
fn on_wayland_the_panel_is_on_top_and_keys_and_clicks_reach_a_wayland_window() {
    in_virtual_machine(|| {
        let set_up = "mkdir -p /dev/shm && mount -t tmpfs none /dev/shm && mount -t tmpfs none /tmp && mkdir -m 1777 /tmp/.X11-unix";
        assert!(Command::new("sh").args(["-c", set_up]).status().unwrap().success());
        let _seat = Process::start(
            Command::new("seatd").args(["-u", "nobody"]).env("SEATD_VTBOUND", "0").stderr(Stdio::null()),
        );
        assert!(eventually(|| fs::exists("/run/seatd.sock").unwrap()));
        let (sway, user) = (Sway::start(true), SwitchUser::start());
        let run = Run::with_environment(&SwitchUser::mapping(), &user.source, &sway.environment());
        run.messages.wait_for(&["through uinput"]);
        sway.session.log.wait_for(&["wl_keyboard] enter"]);

        user.pick(&run, &["Pointer", "Grid", "3"]);
        assert!(eventually(|| sway.count_pixels(GRID_FRAME) > 1000));
        user.pick(&run, &["7", "Here"]);
        assert!(eventually(|| sway.count_pixels(HIGHLIGHT) > 1000 && sway.count_pixels(GRID_FRAME) == 0));
        user.pick(&run, &["Click", "Keyboard", "e"]);
        // Cell 7 of cell 3 is centred 13/18 of the way across, and 5/18 of the way down.
        sway.session.log.wait_for(&["x, y: 924.", "button: 272 (left), state: 1", "sym: e"]);
        let mut places = sway.session.log.entries().into_iter().filter(|line| line.contains("x, y: "));
        assert!(places.next_back().is_some_and(|last| last.contains(", 199.") || last.contains(", 200.")));
        assert_eq!(sway.session.log.count("wl_keyboard] leave"), 0);
    });
}
