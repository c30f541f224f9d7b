//! `sinew completions`

use anyhow::Result;
use clap_complete::Shell;

use super::print;

/// Print a script that completes Sinew's commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "For bash: sinew completions bash > ~/.local/share/bash-completion/completions/sinew")]
pub struct Args {
    /// The shell to print the script for
    shell: Shell,
}

impl Args {
    pub fn run(self, mut command: clap::Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "sinew", &mut script);
        print::line(String::from_utf8_lossy(&script).trim_end())
    }
}
