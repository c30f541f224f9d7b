//! A headless Wayland desktop: Sway, with a window of `wev` that logs its input.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::Peer;

pub struct Sway {
    /// What `wev` prints.
    pub session: Peer,
    /// `WAYLAND_DISPLAY` and `DISPLAY`.
    displays: [String; 2],
    _folder: TempDir,
}

impl Sway {
    /// Starts a screen of 1280 by 720 pixels. `reads_devices` needs the virtual machine, whose only devices are the
    /// test's.
    pub fn start(reads_devices: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let start = r#"xhost +si:localuser:root; echo "displays $XDG_RUNTIME_DIR/$WAYLAND_DISPLAY $DISPLAY"; exec stdbuf -oL wev"#;
        fs::write(folder.path().join("start"), start).unwrap();
        let config = "output HEADLESS-1 resolution 1280x720\ndefault_border none\nxwayland force\nexec sh $HOME/start\n";
        fs::write(folder.path().join("config"), config).unwrap();
        fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o755)).unwrap();
        // Sway refuses to run as root.
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        let mut sway = Command::new("setpriv");
        if is_root {
            std::os::unix::fs::chown(folder.path(), Some(65534), None).unwrap();
            sway.args(["--reuid=65534", "--regid=65534", "--clear-groups"]);
        }
        sway.args(["sway", "-c"]).arg(folder.path().join("config")).stderr(Stdio::null());
        sway.env_clear()
            .env("PATH", "/usr/bin:/bin")
            .envs(["HOME", "XDG_RUNTIME_DIR"].map(|name| (name, folder.path())));
        sway.env("WLR_BACKENDS", if reads_devices { "headless,libinput" } else { "headless" });
        sway.envs([
            ("WLR_RENDERER", "pixman"),
            ("WLR_LIBINPUT_NO_DEVICES", "1"),
            ("LIBSEAT_BACKEND", "seatd"),
        ]);
        let session = Peer::of(&mut sway);
        session.log.wait_for(&["displays ", "xdg_surface] configure"]);
        let line = session.log.entries().into_iter().find(|line| line.starts_with("displays ")).unwrap();
        let displays = [1, 2].map(|at| line.split(' ').nth(at).unwrap().to_owned());
        Self { session, displays, _folder: folder }
    }

    pub fn environment(&self) -> [(&str, &str); 2] {
        [("WAYLAND_DISPLAY", &self.displays[0]), ("DISPLAY", &self.displays[1])]
    }

    /// Returns how many of the screen's pixels have this colour, as the compositor draws it.
    pub fn count_pixels(&self, colour: [u8; 3]) -> usize {
        let mut grim = Command::new("grim");
        let image = grim.args(["-t", "ppm", "-"]).envs(self.environment()).output().unwrap().stdout;
        image.rchunks(3).filter(|pixel| *pixel == colour).count()
    }
}
