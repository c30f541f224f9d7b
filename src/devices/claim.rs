//! Claims on physical devices, so that two Sinews never fight for one.
//!
//! A claim is a lock on a file that is named after the device. The system frees it when its process ends, even
//! in a crash. The files are in a folder of the user's own, whichever data folder is in use.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fmt, process};

use tracing::debug;

/// The devices that this process has claimed.
static HELD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

fn held() -> MutexGuard<'static, BTreeSet<String>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The right to use one device. Dropping it frees the device.
#[derive(Debug)]
pub struct Claim {
    device: String,
    /// `None` if there is nowhere to keep a lock. The claim then holds only within this process.
    lock: Option<(File, PathBuf)>,
}

/// Who has claimed a device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Owner {
    ThisSinew,
    /// With its process id, if that can be read.
    AnotherSinew(Option<u32>),
}

/// The error for a device that has an owner, and what the user calls the device.
#[derive(Debug)]
pub struct InUse(pub Owner, pub String);

impl Claim {
    /// Claims a device, without waiting. `device` must be the same text in every Sinew.
    pub fn take(device: &str) -> Result<Self, Owner> {
        Self::take_in(folder().as_deref(), device)
    }

    fn take_in(folder: Option<&Path>, device: &str) -> Result<Self, Owner> {
        if !held().insert(device.into()) {
            return Err(Owner::ThisSinew);
        }
        let mut claim = Self { device: device.into(), lock: None };
        let Some(path) = folder.map(|folder| folder.join(file_name(device))) else { return Ok(claim) };
        match lock(&path) {
            Ok(file) => claim.lock = Some((file?, path)),
            Err(error) => debug!(%error, "cannot lock the device's file, so other Sinews may use it too"),
        }
        Ok(claim)
    }

    pub fn is_for(&self, device: &str) -> bool {
        self.device == device
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((file, path)) = self.lock.take() {
            if cfg!(unix) && is_at(&file, &path) {
                drop(std::fs::remove_file(path));
            }
            drop(file.unlock());
        }
        held().remove(&self.device);
    }
}

fn lock(path: &Path) -> io::Result<Result<File, Owner>> {
    let mut file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    match file.try_lock() {
        // The last owner removed this file just now, and someone else may have made the next.
        Ok(()) if !is_at(&file, path) => Ok(Err(Owner::AnotherSinew(None))),
        Ok(()) => {
            // The id is only for a message, so a full disk does not undo the claim.
            drop(file.set_len(0).and_then(|()| file.write_all(process::id().to_string().as_bytes())));
            Ok(Ok(file))
        }
        Err(TryLockError::WouldBlock) => {
            let mut id = String::new();
            drop(file.take(10).read_to_string(&mut id));
            Ok(Err(Owner::AnotherSinew(id.parse().ok())))
        }
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// Returns a short name that any file system accepts: the device's FNV-1a hash, which no release may change.
fn file_name(device: &str) -> String {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", device.bytes().fold(0xcbf2_9ce4_8422_2325, mix))
}

/// Returns the first folder that is private to this user. The environment's folders come last, because two
/// Sinews may have been started with different ones.
#[cfg(unix)]
fn folder() -> Option<PathBuf> {
    use std::os::unix::fs::MetadataExt;
    // A new pipe belongs to the user who made it.
    let user = File::from(std::os::fd::OwnedFd::from(io::pipe().ok()?.0)).metadata().ok()?.uid();
    let fixed = [format!("/run/user/{user}/sinew-claims"), format!("/tmp/sinew-claims-{user}")];
    let home = std::iter::once_with(|| Some(directories::BaseDirs::new()?.home_dir().join(".sinew-claims")));
    fixed.into_iter().map(PathBuf::from).chain(home.flatten()).find(|folder| make_private(folder, user))
}

#[cfg(not(unix))]
fn folder() -> Option<PathBuf> {
    let folder = directories::BaseDirs::new()?.cache_dir().join("sinew-claims");
    std::fs::create_dir_all(&folder).ok().map(|()| folder)
}

/// Makes the folder if it is missing. Returns whether it is the user's, is closed to others, and is not a link.
#[cfg(unix)]
fn make_private(folder: &Path, user: u32) -> bool {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    drop(std::fs::DirBuilder::new().mode(0o700).create(folder));
    let found = folder.symlink_metadata();
    found.is_ok_and(|found| found.is_dir() && found.uid() == user && found.mode() & 0o777 == 0o700)
}

/// Whether `path` still names the open file.
#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| path.metadata().is_ok_and(|named| named.ino() == open.ino()))
}

#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> bool {
    true
}

impl fmt::Display for InUse {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(owner, device) = self;
        match owner {
            Owner::ThisSinew => write!(f, "this Sinew is already using {device}; give each source its own"),
            Owner::AnotherSinew(id) => {
                let id = id.map(|id| format!(" (process {id})")).unwrap_or_default();
                write!(f, "another Sinew is using {device}; quit that Sinew{id}, or choose another device")
            }
        }
    }
}

impl std::error::Error for InUse {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_has_one_owner_until_it_is_freed() {
        let folder = tempfile::tempdir().unwrap();
        let take = |device| Claim::take_in(Some(folder.path()), device);
        let other_process = lock(&folder.path().join(file_name("band 1"))).unwrap().unwrap();
        assert!(matches!(take("band 1"), Err(Owner::AnotherSinew(_))));
        assert!(take("band 2").is_ok());

        other_process.unlock().unwrap();
        let claim = take("band 1").unwrap();
        assert_eq!(take("band 1").unwrap_err(), Owner::ThisSinew);
        assert!(lock(&folder.path().join(file_name("band 1"))).unwrap().is_err());
        drop(claim);
        assert!(take("band 1").is_ok());
    }

    #[test]
    fn with_nowhere_to_keep_a_lock_the_device_is_still_used() {
        let folder = tempfile::tempdir().unwrap();
        assert!(Claim::take_in(None, "band 3").is_ok());
        assert!(Claim::take_in(Some(&folder.path().join("missing")), "band 3").is_ok());
    }

    #[cfg(unix)]
    #[test]
    fn a_folder_that_others_could_change_is_not_used() {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
        let parent = tempfile::tempdir().unwrap();
        let (user, [own, link]) =
            (parent.path().metadata().unwrap().uid(), ["own", "link"].map(|name| parent.path().join(name)));
        symlink(&own, &link).unwrap();
        assert!(make_private(&own, user) && !make_private(&own, user + 1) && !make_private(&link, user));
        std::fs::set_permissions(&own, PermissionsExt::from_mode(0o770)).unwrap();
        assert!(!make_private(&own, user));
    }
}
