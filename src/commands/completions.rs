//! `irisc completions`: a completion script for a shell.

use clap::CommandFactory;

use super::Command;
use crate::status::Outcome;
use crate::terminal;

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "irisc", &mut script);
        terminal::print(script)
    }
}
