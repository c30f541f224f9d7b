//! The command line: one file for each subcommand.
//!
//! It may import every group but `dev`. Read `run.rs` first.

mod calibrate;
mod check;
mod completions;
mod devices;
mod doctor;
mod eval;
mod guitar;
mod inspect;
mod log;
mod mappings;
#[cfg(feature = "window")]
mod open;
mod panels;
mod print;
mod profile;
mod record;
mod replay;
mod run;
mod scenes;
mod status;
mod stop;
mod train;
mod wrong;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::files::profile::Profile;

/// Turns muscle (EMG) and motion signals into control of keyboards, drones and robots.
#[derive(Parser)]
#[command(
    name = "sinew",
    version,
    after_help = "Try it with no hardware: sinew run arrows --source sim --dry-run"
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Log connections, retries, reloads and halts to standard error; -vv adds protocol messages, and -vvv
    /// every packet. RUST_LOG chooses by module
    #[arg(short, long, action = clap::ArgAction::Count, global = true)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    #[cfg(feature = "window")]
    Open(open::Args),
    Run(run::Args),
    Status(status::Args),
    Stop(stop::Args),
    Wrong(wrong::Args),
    Guitar(guitar::Args),
    Replay(replay::Args),
    Record(record::Args),
    Inspect(inspect::Args),
    Check(check::Args),
    Mappings(mappings::Args),
    Panels(panels::Args),
    Scenes(scenes::Args),
    Train(train::Args),
    Calibrate(calibrate::Args),
    Profile(profile::Args),
    Eval(eval::Args),
    Devices(devices::Args),
    Doctor(doctor::Args),
    Completions(completions::Args),
}

/// Runs the `sinew` command with this process's arguments.
pub fn main() -> ExitCode {
    let Cli { command, verbose } = Cli::parse();
    // Set ROS 1's address now. The user may choose a ROS 1 mapping in the window, and by then it is too late
    // to restart the process.
    #[cfg(feature = "window")]
    if matches!(command, None | Some(Command::Open(_))) {
        crate::devices::output::keep_ros1_on_loopback();
    }
    let log = log::start(verbose);
    let result = match command {
        #[cfg(feature = "window")]
        None => open::Args::default().run(),
        #[cfg(feature = "window")]
        Some(Command::Open(args)) => args.run(),
        #[cfg(not(feature = "window"))]
        None => {
            Err(anyhow::anyhow!("this Sinew was built without its window; `sinew --help` lists its commands"))
        }
        Some(Command::Run(args)) => args.run(),
        Some(Command::Status(args)) => args.run(),
        Some(Command::Stop(args)) => args.run(),
        Some(Command::Wrong(args)) => args.run(),
        Some(Command::Guitar(args)) => args.run(),
        Some(Command::Replay(args)) => args.run(),
        Some(Command::Record(args)) => args.run(),
        Some(Command::Inspect(args)) => args.run(),
        Some(Command::Check(args)) => args.run(),
        Some(Command::Mappings(args)) => args.run(),
        Some(Command::Panels(args)) => args.run(),
        Some(Command::Scenes(args)) => args.run(),
        Some(Command::Devices(args)) => args.run(),
        Some(Command::Doctor(args)) => args.run(),
        Some(Command::Completions(args)) => args.run(Cli::command()),
        Some(Command::Profile(args)) => args.run(),
        Some(Command::Eval(args)) => args.run(),
        Some(Command::Train(args)) => args.run(),
        Some(Command::Calibrate(args)) => args.run(),
    };
    drop(log);
    match result {
        Err(error) if !print::is_closed_pipe(&error) => {
            print::error(&error);
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

#[derive(clap::Args, Default)]
struct ProfileArg {
    /// Your trained gestures and calibration [default: profile.ron in Sinew's data folder]
    #[arg(long, value_name = "FILE", global = true)]
    profile: Option<PathBuf>,
}

impl ProfileArg {
    fn path(&self) -> Result<PathBuf> {
        Profile::path(self.profile.as_deref())
    }

    fn load(&self) -> Result<Profile> {
        Profile::load_given(self.profile.as_deref())
    }

    /// Changes the profile, creating it if needed, and saves it only if `change` succeeds.
    fn update<T>(&self, change: impl FnMut(&mut Profile) -> Result<T>) -> Result<(T, PathBuf)> {
        let path = self.path()?;
        Ok((Profile::update(&path, change)?.1, path))
    }
}
