//! `sinew doctor`

use anyhow::Result;

use super::print;
use crate::devices::doctor::{self, Finding};

const UDEV_RULE: &str = include_str!("../../packaging/60-sinew.rules");

/// Check Bluetooth, serial ports, uinput and the display, and print the fix for each
#[derive(clap::Args)]
pub struct Args {
    /// Print the udev rule that gives access to uinput and the Myo dongle, and check nothing
    #[arg(long)]
    udev_rule: bool,
}

impl Args {
    /// Prints the findings. A problem is not an error, because few set-ups need every check to pass.
    pub fn run(self) -> Result<()> {
        if self.udev_rule {
            return print::line(UDEV_RULE.trim_end());
        }
        for Finding { topic, state, fix } in doctor::run_checks() {
            print::line(format_args!(
                "{:8} {topic:10} {state}",
                if fix.is_empty() { "ok" } else { "problem" }
            ))?;
            fix.iter().try_for_each(|step| print::line(format_args!("{:21} {step}", "")))?;
        }
        Ok(())
    }
}
