//! The folder `run`, which holds the sockets and the background Sinew's lock.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
#[cfg(unix)]
pub use std::os::unix::net::{UnixListener as Listener, UnixStream as Stream};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
#[cfg(windows)]
pub use uds_windows::{UnixListener as Listener, UnixStream as Stream};

use crate::files::ron_file::data_path;

pub(super) const BACKGROUND: &str = "background.sock";

#[derive(Clone)]
pub struct RunFolder(PathBuf);

/// Makes this process the background Sinew, until it is dropped or the process dies.
pub struct BackgroundLock(#[expect(dead_code, reason = "held for its lock")] File);

impl RunFolder {
    pub fn of_user() -> Result<Self> {
        data_path("run").map(Self)
    }

    #[cfg(test)]
    pub(super) fn at(path: PathBuf) -> Self {
        Self(path)
    }

    /// Takes the background Sinew's lock. Returns `None` if another Sinew has it.
    pub fn lock_background(&self) -> Result<Option<BackgroundLock>> {
        let take = || {
            self.create()?;
            let file = File::create(self.0.join("background.lock"))?;
            match file.try_lock() {
                Ok(()) => Ok(Some(BackgroundLock(file))),
                Err(TryLockError::WouldBlock) => Ok(None),
                Err(TryLockError::Error(error)) => Err(error),
            }
        };
        take().with_context(|| self.advice())
    }

    /// Listens on a socket of this name, in place of any that a dead Sinew has left.
    pub(super) fn listen(&self, name: &str) -> Result<Listener> {
        let listen = || {
            self.create()?;
            self.remove(name);
            let listener = self.with_address(name, |address| Listener::bind(address))?;
            #[cfg(unix)]
            set_mode(&self.0.join(name), 0o600)?;
            io::Result::Ok(listener)
        };
        listen().with_context(|| self.advice())
    }

    pub(super) fn remove(&self, name: &str) {
        drop(fs::remove_file(self.0.join(name)));
    }

    pub(super) fn connect(&self, name: &str) -> io::Result<Stream> {
        self.with_address(name, |address| Stream::connect(address))
    }

    /// Connects to the background Sinew, if it is running.
    pub fn connect_background(&self) -> Option<Stream> {
        self.connect(BACKGROUND).ok().filter(|_| self.check_owner().is_ok())
    }

    /// Connects to every running Sinew, the background Sinew first, and removes the sockets of dead ones.
    pub(super) fn connect_all(&self) -> Result<Vec<Stream>> {
        let entries = match self.0.read_dir() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.with_context(|| self.advice())?,
        };
        let names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let mut names: Vec<_> = names.filter(|name| name.ends_with(".sock")).collect();
        names.sort_by_key(|name| name != BACKGROUND);
        let connect = |name: String| {
            let connected = self.connect(&name);
            // The background Sinew's socket is replaced only under its lock.
            if name != BACKGROUND
                && connected.as_ref().is_err_and(|e| e.kind() == ErrorKind::ConnectionRefused)
            {
                self.remove(&name);
            }
            connected.ok()
        };
        Ok(names.into_iter().filter_map(connect).collect())
    }

    fn advice(&self) -> String {
        format!("cannot use {}; it must be a folder that you own and can write to", self.0.display())
    }

    /// Creates the folder if needed, and shuts everyone else out of it.
    fn create(&self) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        self.check_owner()?;
        #[cfg(unix)]
        set_mode(&self.0, 0o700)?;
        Ok(())
    }

    /// Fails if the folder is another user's. On Windows, the data folder's own rights keep others out.
    fn check_owner(&self) -> io::Result<()> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            // A new file has this process's user as its owner.
            if tempfile::tempfile_in(&self.0)?.metadata()?.uid() != self.0.metadata()?.uid() {
                return Err(io::Error::other("it belongs to another user"));
            }
        }
        Ok(())
    }

    /// Calls `job` with a socket's address. An address holds about 100 bytes, so on Linux it names the folder
    /// by a file descriptor, which is short wherever the data folder is.
    fn with_address<T>(&self, name: &str, job: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
        let path = self.0.join(name);
        #[cfg(target_os = "linux")]
        if path.as_os_str().len() > 100 {
            use std::os::fd::AsRawFd;
            let folder = File::open(&self.0)?;
            return job(format!("/proc/self/fd/{}/{name}", folder.as_raw_fd()).as_ref());
        }
        job(&path)
    }
}

#[cfg(unix)]
fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode))
}
