//! Reads the master's address from the environment, and sets the address that the node listens on.

use std::env;
use std::net::IpAddr;

use anyhow::{Result, ensure};

pub fn master_uri() -> Result<String> {
    // rosrust searches the arguments for remappings, and would panic on one that is not UTF-8.
    let readable = env::args_os().all(|argument| argument.to_str().is_some());
    ensure!(readable, "ROS 1 needs a command line in UTF-8; rename the file whose name is not");
    let uri = rosrust::api::resolve::master();
    ensure!(host(&uri).is_some(), "ROS_MASTER_URI is `{uri}`; write it like http://localhost:11311");
    Ok(uri)
}

fn host(uri: &str) -> Option<&str> {
    let authority = uri.strip_prefix("http://")?.split('/').next()?;
    let host = match authority.strip_prefix('[') {
        Some(bracketed) => bracketed.split(']').next(),
        None => authority.split(':').next(),
    };
    host.filter(|host| !host.is_empty())
}

fn is_local(uri: &str) -> bool {
    host(uri).is_some_and(|host| {
        host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

/// Re-executes the program with `ROS_IP` set to loopback, if the master is on loopback and the user has named
/// no address. The process id stays the same. Call this before anything is open.
///
/// rosrust listens on every interface unless the environment names loopback, and a process cannot safely
/// change its own environment.
pub fn keep_ros1_on_loopback() {
    let chosen = ["ROS_HOSTNAME", "ROS_IP"].iter().any(|name| env::var_os(name).is_some());
    if !chosen && master_uri().is_ok_and(|uri| is_local(&uri)) {
        #[cfg(unix)]
        if let Ok(program) = env::current_exe() {
            use std::os::unix::process::CommandExt;
            let mut again = std::process::Command::new(program);
            // `exec` returns only if it fails. The output's status then shows the address in use.
            let error = again.args(env::args_os().skip(1)).env("ROS_IP", "127.0.0.1").exec();
            tracing::warn!(%error, "cannot restart with ROS_IP set to loopback");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_master_on_loopback_is_local() {
        for uri in ["http://localhost:11311/", "http://127.0.1.1:11311", "http://[::1]:11311"] {
            assert!(is_local(uri), "{uri}");
        }
        for uri in ["http://robot:11311", "http://localhost.example:11311", "http://192.0.2.1/"] {
            assert!(host(uri).is_some() && !is_local(uri), "{uri}");
        }
        assert_eq!(["", "localhost:11311", "http://:11311"].map(host), [None; 3]);
    }
}
