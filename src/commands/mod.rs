//! The commands, one in each file.

mod check;
mod completions;
mod explain;
mod fix;
mod replay;

use clap::{CommandFactory, FromArgMatches};

use crate::arguments;
use crate::status::{Failure, Outcome};

/// A native compiler and checker for the IRIS language
#[derive(clap::Parser)]
#[command(name = "irisc", version)]
enum Command {
    /// Report each function's type, tier, cost, obligations and effects
    Check(check::Check),
    /// Derive every theorem of a proof file again, with the kernel alone
    Replay(replay::Replay),
    /// Rewrite placeholder and contradicted signatures to the true ones
    Fix(fix::Fix),
    /// Explain an error or a warning
    Explain(explain::Explain),
    /// Print a completion script for a shell
    Completions(completions::Completions),
}

pub fn run() -> Outcome {
    let grammar = Command::command();
    let line = arguments::options_first(&grammar, std::env::args_os().collect());
    match grammar.try_get_matches_from(line).and_then(|matches| Command::from_arg_matches(&matches)) {
        Ok(command) => command.run(),
        Err(answer) => {
            // This fails only if nobody is reading.
            let _ = answer.print();
            if answer.use_stderr() { Err(Failure::Usage) } else { Ok(()) }
        }
    }
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Command::Check(command) => command.run(),
            Command::Replay(command) => command.run(),
            Command::Fix(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
