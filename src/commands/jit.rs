//! `irisc jit`: compiles for the arguments at hand, and runs the code in this process.

use std::ffi::OsString;

use irisc_codegen::{Options, Root};
use irisc_runtime::{Fault, Value, session};

use super::options::{Invocation, Passes, Runnable};
use crate::status::{Failure, Outcome};
use crate::watch;

#[derive(clap::Args)]
pub struct Jit {
    #[command(flatten)]
    invocation: Invocation,
    #[command(flatten)]
    passes: Passes,
    /// Run again whenever a source changes
    #[arg(long)]
    watch: bool,
}

impl Jit {
    pub fn run(self) -> Outcome {
        let Invocation { source, arguments } = self.invocation;
        if self.watch {
            watch::watch(&[source.file])
        } else {
            run(source.runnable()?, &arguments, self.passes.options())
        }
    }
}

pub fn run(Runnable { program, entry, image }: Runnable, arguments: &[OsString], options: Options) -> Outcome {
    Failure::from_status(session::run(image, arguments, move |arguments: Vec<Value>| {
        let root = Root { definition: entry, arguments: &arguments };
        let code = irisc_codegen::Jit::compile(&program, &[root], &options.for_one_run())
            .map_err(|error| Fault::error(error.to_string()))?;
        let result = code.call(0, arguments);
        session::at_exit(|| drop(code));
        result
    }))
}
