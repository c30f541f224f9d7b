//! The command line: one file a subcommand.

mod calibrate;
mod check;
mod devices;
mod doctor;
mod eval;
mod inspect;
mod mappings;
mod print;
mod profile;
mod record;
mod replay;
mod run;
mod train;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::profile::Profile;

/// Turns muscle (EMG) and motion signals into control of keyboards, drones and robots.
#[derive(Parser)]
#[command(
    name = "sinew",
    version,
    after_help = "Try it with no hardware: sinew run arrows --source sim --dry-run"
)]
enum Cli {
    Run(run::Args),
    Replay(replay::Args),
    Record(record::Args),
    Inspect(inspect::Args),
    Check(check::Args),
    Mappings(mappings::Args),
    Train(train::Args),
    Calibrate(calibrate::Args),
    Profile(profile::Args),
    Eval(eval::Args),
    Devices(devices::Args),
    Doctor(doctor::Args),
}

/// Runs the `sinew` command with this process's arguments.
pub fn main() -> ExitCode {
    let done = match Cli::parse() {
        Cli::Run(args) => args.run(),
        Cli::Replay(args) => args.run(),
        Cli::Record(args) => args.run(),
        Cli::Inspect(args) => args.run(),
        Cli::Check(args) => args.run(),
        Cli::Mappings(args) => args.run(),
        Cli::Devices(args) => args.run(),
        Cli::Doctor(args) => args.run(),
        Cli::Profile(args) => args.run(),
        Cli::Eval(args) => args.run(),
        Cli::Train(args) => args.run(),
        Cli::Calibrate(args) => args.run(),
    };
    match done {
        Err(error) if !print::is_closed_pipe(&error) => {
            print::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

#[derive(clap::Args)]
struct ProfileArg {
    /// Your trained gestures and calibration [default: profile.ron in Sinew's data folder]
    #[arg(long, value_name = "FILE", global = true)]
    profile: Option<PathBuf>,
}

impl ProfileArg {
    fn path(&self) -> Result<PathBuf> {
        Profile::path(self.profile.as_deref())
    }

    /// A profile that was named must exist; the default one need not.
    fn load(&self) -> Result<Profile> {
        match &self.profile {
            Some(path) => Profile::load(path),
            None => self.path().map_or_else(|_| Ok(Profile::default()), |path| Profile::load_or_new(&path)),
        }
    }

    /// Changes the profile, creating it if needed, and saves it only if `change` succeeds.
    fn update<T>(&self, change: impl FnOnce(&mut Profile) -> Result<T>) -> Result<(T, PathBuf)> {
        let path = self.path()?;
        let mut profile = Profile::load_or_new(&path)?;
        let outcome = change(&mut profile)?;
        profile.save(&path)?;
        Ok((outcome, path))
    }
}
