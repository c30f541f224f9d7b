use super::*;
use crate::devices::desktop::stand_in::{PYTHON, Program, command};

#[test]
fn glib_starts_the_entry_whatever_the_path_holds() {
    let folder = tempfile::tempdir().unwrap();
    let entry = folder.path().join("autostart/sinew.desktop");
    let launch = "import sys; from gi.repository import Gio; Gio.DesktopAppInfo.new_from_filename(sys.argv[1]).launch()";
    for name in ["sinew", "my apps; é #1", r#"$HOME `id` "a" 'b' \n \"#, "100%f a=b"] {
        let program = folder.path().join(name);
        std::os::unix::fs::symlink("/bin/echo", &program).unwrap();
        turn_on(&entry, &program).unwrap();
        let started = Program::start(command(PYTHON).args(["-c", launch]).arg(&entry));
        assert_eq!(started.lines.next(), "run --at-login", "{name}");
    }
    assert!(turn_on(&entry, Path::new("/a\nHidden=true")).unwrap_err().to_string().contains("move Sinew"));
}

#[test]
fn an_entry_that_the_desktop_turned_off_is_off_until_it_is_set_again() {
    let folder = tempfile::tempdir().unwrap();
    let entry = folder.path().join("sinew.desktop");
    turn_off(&entry).unwrap();
    assert!(!is_on_at(&entry));
    for (added, is_on) in [
        ("Hidden = true", false),
        ("X-GNOME-Autostart-enabled=false", false),
        ("Hidden=false\n#Hidden=true\n[Other]\nHidden=true", true),
    ] {
        turn_on(&entry, Path::new("/bin/sinew")).unwrap();
        assert!(is_on_at(&entry));
        std::fs::write(&entry, std::fs::read_to_string(&entry).unwrap() + added).unwrap();
        assert_eq!(is_on_at(&entry), is_on, "{added}");
    }
    turn_off(&entry).unwrap();
    assert!(!is_on_at(&entry));
}

#[test]
fn the_files_for_macos_and_windows_keep_the_path_as_text() {
    let read =
        "import plistlib, sys; print(*plistlib.loads(sys.argv[1].encode())['ProgramArguments'], sep='|')";
    let reader = Program::start(command(PYTHON).args(["-c", read, &launch_agent("/A & <B>/sinew")]));
    assert_eq!(reader.lines.next(), "/A & <B>/sinew|run|--at-login");
    assert!(
        batch_file(r"C:\100% & more\sinew.exe")
            .ends_with("\"C:\\100%% & more\\sinew.exe\" run --at-login\r\n")
    );
}
