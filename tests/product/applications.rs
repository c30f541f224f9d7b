//! Per-application mappings on a real desktop: Openbox, Chromium and a text editor, with a real arm's recording.

use std::fs::{self, File};
use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

use crate::support::{Home, Openbox, Process, clips, corpus, eventually, mapping, read_recording};

/// Shows each key that the page gets in the window's title.
const PAGE: &str = "<title>keys:</title><script>onkeydown = e => document.title += ' ' + e.key</script>";

/// Plays one person's clips into a pipe: each gesture that is sent, and rest in between.
fn real_arm(text: String, path: std::path::PathBuf) -> Sender<&'static str> {
    assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
    let (gestures, asked) = channel();
    std::thread::spawn(move || {
        let mut pipe = File::options().write(true).open(path)?;
        let head: Vec<_> = text.lines().take(2).collect();
        writeln!(pipe, "{}\n{}", head[0], head[1].strip_suffix(",label").unwrap())?;
        let (rests, began, mut rows) = (clips(&text, "rest"), Instant::now(), 0);
        for rest in rests.iter().cycle() {
            let gesture =
                asked.try_recv().map(|label| clips(&text, label).swap_remove(1)).unwrap_or_default();
            for part in rest.chunks(20).chain(gesture.chunks(20)) {
                writeln!(pipe, "{}", part.join("\n"))?;
                rows += part.len() as u64;
                // Stay a little ahead of Sinew, which plays 200 rows a second.
                std::thread::sleep(
                    Duration::from_millis(rows * 5)
                        .saturating_sub(began.elapsed() + Duration::from_millis(300)),
                );
            }
        }
        std::io::Result::Ok(())
    });
    gestures
}

#[test]
fn the_mapping_follows_the_focus_and_the_stop_key_works_in_any_window() {
    let Some(corpus) = corpus() else { return };
    let home = Home::start();
    let desktop = Openbox::start(&home);
    let (display, xdotool) = (desktop.display.clone(), |words: &str| desktop.xdotool(words));
    home.save("page.html", PAGE);
    home.save("notes.txt", "");
    let mut mousepad = home.command("mousepad", Some(&display));
    mousepad.arg("--disable-server").arg(home.path("notes.txt")).stderr(Stdio::null());
    let _programs =
        [&mut desktop.chromium(&home, &home.path("page.html")), &mut mousepad].map(Process::start);
    let title = || desktop.title();
    let focus = |name: &str| {
        let activate = format!("search --onlyvisible --name {name} windowactivate");
        assert!(
            eventually(|| xdotool(&activate).is_empty() && title().contains(name)),
            "no window has `{name}`"
        );
    };
    focus("keys:");
    focus("notes.txt");

    let arm = real_arm(read_recording(&corpus.join("disco/s01/day1.csv.gz")), home.path("arm.csv"));
    // Sinew saves the file too. A Ctrl pressed by this test could land on letters that are still being typed.
    let bindings = r#"(on: "right", to: "keys", action: Type("next")), (on: "right", to: "keys", action: Tap("Ctrl+s")),
        (on: "left", to: "keys", action: Toggle("Shift"))"#;
    home.choose(
        &mapping("wake: (),", None, bindings),
        &format!("file:{}", home.path("arm.csv").display()),
        "",
    );
    let run = home.run(&["run"], Some(&display));
    home.wait_for_status("state", "asleep");
    arm.send("snap").unwrap();
    home.wait_for_status("state", "awake");
    arm.send("extension").unwrap();
    let saved = || fs::read_to_string(home.path("notes.txt")).unwrap_or_default();
    assert!(eventually(|| saved() == "next"), "the editor saved {:?}", saved());

    arm.send("flexion").unwrap();
    run.events.wait_for(&[r#""press","key":"Shift""#]);
    focus("keys:");
    run.events.wait_for(&[r#""release","key":"Shift""#, r#""ok":true,"detail":"browser""#]);
    arm.send("extension").unwrap();
    assert!(eventually(|| title().contains("PageDown")), "the page got {}", title());
    assert!(!title().contains(" n"), "the editor's mapping reached the page");

    xdotool("key ctrl+alt+x");
    home.wait_for_status("state", "asleep");
    focus("notes.txt");
    home.wait_for_status("mapping", "mine.ron");
    home.wait_for_status("state", "asleep");
}
