//! `irisc interp`: runs the checked graph itself.

use irisc_interpreter::Interpreter;
use irisc_runtime::session;

use super::options::{Invocation, Runnable};
use crate::status::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Interp {
    #[command(flatten)]
    invocation: Invocation,
}

impl Interp {
    pub fn run(self) -> Outcome {
        let Runnable { program, entry, image } = self.invocation.source.runnable()?;
        Failure::from_status(session::run(image, &self.invocation.arguments, move |arguments| {
            let interpreter = Interpreter::new(program);
            let result = interpreter.call(entry, arguments);
            session::at_exit(|| drop(interpreter));
            result
        }))
    }
}
