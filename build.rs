//! Sets linker options that keep the window's code out of memory in a run that has no window.

use std::env;
use std::process::Command;

/// The first glibc that reads packed relocations.
const GLIBC: (u32, u32) = (2, 36);

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Only this computer's glibc can be asked for its version.
    if env::var("HOST") == env::var("TARGET") && glibc() >= Some(GLIBC) {
        // Unpacked relocations take 10 MB.
        println!("cargo::rustc-link-arg-bins=-Wl,-z,pack-relative-relocs");
        // Bevy runs 500 small functions before `main`. Left scattered by LLD, they load 5 MB of the code
        // around them. GNU ld always gathers them, and ignores this option.
        println!("cargo::rustc-link-arg-bins=-Wl,-z,keep-text-section-prefix");
    }
}

fn glibc() -> Option<(u32, u32)> {
    let answer = Command::new("getconf").arg("GNU_LIBC_VERSION").output().ok()?;
    let mut numbers = str::from_utf8(&answer.stdout).ok()?.trim().strip_prefix("glibc ")?.split('.');
    Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
}
