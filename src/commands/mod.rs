//! The commands, each in a module of its own.

mod bench;
mod build;
mod check;
mod completions;
mod doc;
mod emit;
mod explain;
mod fix;
mod fmt;
mod interp;
mod jit;
mod lsp;
mod options;
mod repl;
mod replay;
mod test;

use clap::{CommandFactory, FromArgMatches};

use crate::status::{Failure, Outcome};
use crate::{arguments, child};

/// A native compiler and checker for the IRIS language
#[derive(clap::Parser)]
#[command(name = "irisc", version)]
enum Command {
    /// Compile a program in memory, and run it
    #[command(visible_alias = "run")]
    Jit(jit::Jit),
    /// Run a program on the reference interpreter
    Interp(interp::Interp),
    /// Write a standalone executable, or a shared library
    Build(build::Build),
    /// Report each function's type, tier, cost, obligations and effects
    Check(check::Check),
    /// Derive every theorem of a proof file again, with the kernel alone
    Replay(replay::Replay),
    /// Run the definitions whose names start with test_
    Test(test::Test),
    /// Format source files in place
    Fmt(fmt::Fmt),
    /// Rewrite placeholder and contradicted signatures to the true ones
    Fix(fix::Fix),
    /// Write an HTML page for each module, from its signatures, contracts and comments
    Doc(doc::Doc),
    /// Evaluate definitions and expressions as they are typed
    Repl(repl::Repl),
    /// Time a program on the interpreter, on the JIT and as an executable
    Bench(bench::Bench),
    /// Print a stage of compilation
    Emit(emit::Emit),
    /// Explain an error or a warning
    Explain(explain::Explain),
    /// Serve an editor, with the Language Server Protocol on stdin and stdout
    Lsp(lsp::Lsp),
    /// Print a completion script for a shell
    Completions(completions::Completions),
}

pub fn run() -> Outcome {
    let grammar = Command::command();
    let line = arguments::with_script_command(&grammar, child::attach(std::env::args_os().collect())?);
    let line = arguments::options_first(&grammar, line);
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
            Command::Jit(command) => command.run(),
            Command::Interp(command) => command.run(),
            Command::Build(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Replay(command) => command.run(),
            Command::Test(command) => command.run(),
            Command::Fmt(command) => command.run(),
            Command::Fix(command) => command.run(),
            Command::Doc(command) => command.run(),
            Command::Repl(command) => command.run(),
            Command::Bench(command) => command.run(),
            Command::Emit(command) => command.run(),
            Command::Explain(command) => command.run(),
            Command::Lsp(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
