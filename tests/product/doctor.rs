//! `sinew doctor --report`, run in a home folder of its own.

use std::fs;
use std::path::Path;
use std::process::Command;

const PROFILE: &str = include_str!("../fixtures/profile-v1.ron");

/// Runs `sinew doctor` with no display and no D-Bus, checks that it succeeds, and returns what it printed.
fn doctor(home: &Path, arguments: &[&str]) -> String {
    let mut sinew = Command::new(env!("CARGO_BIN_EXE_sinew"));
    sinew.arg("doctor").args(arguments).env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    sinew.env("HOME", home).env("USER", "alice").env("SINEW_WEIGHTS", home.join("alice-weights"));
    sinew.env("DBUS_SYSTEM_BUS_ADDRESS", format!("unix:path={}", home.join("no-bus").display()));
    sinew.env("ROS_MASTER_URI", "http://rover.invalid:11311").env("API_TOKEN", "hunter2");
    let output = sinew.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn home_with_profile(profile: &str) -> tempfile::TempDir {
    let home = tempfile::tempdir().unwrap();
    let data = home.path().join(".local/share/sinew");
    fs::create_dir_all(&data).unwrap();
    fs::write(data.join("profile.ron"), profile).unwrap();
    fs::write(data.join("unsaved-edits.ron"), r#"Type("hunter2")"#).unwrap();
    home
}

#[test]
fn the_report_has_the_findings_and_the_profile_but_nothing_personal() {
    let home = home_with_profile(PROFILE);
    let report = doctor(home.path(), &["--report"]);
    let plain = doctor(home.path(), &[]);
    let no_display = plain.lines().find(|line| line.starts_with("problem  display")).unwrap();
    assert!(!plain.contains("version"), "{plain}");
    for part in [
        concat!("version: ", env!("CARGO_PKG_VERSION")),
        if cfg!(feature = "window") { "window: yes" } else { "window: no" },
        "kernel: Linux",
        no_display,
        "SINEW_WEIGHTS=~/<user>-weights",
        "ROS_MASTER_URI is set",
        "folder: ~/.local/share/",
        "unsaved-edits.ron: 15 bytes",
        "forearm: 8 channels at 200 Hz",
        "2> sinew.log",
    ] {
        assert!(report.contains(part), "expected {part:?} in:\n{report}");
    }
    for private in [home.path().to_str().unwrap(), "alice", "rover", "hunter2"] {
        assert!(!report.contains(private), "found {private:?} in:\n{report}");
    }
}

#[test]
fn a_damaged_profile_is_a_line_of_the_report_and_not_an_error() {
    let report = doctor(home_with_profile("(version: 1, hunter2").path(), &["--report"]);
    assert!(report.contains("does not load (line 1)") && !report.contains("hunter2"), "{report}");
}
