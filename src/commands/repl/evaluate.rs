//! Evaluates an expression in another process, which Ctrl-C, a fault in C code or a lack of memory can end without harm.

use std::io::{self, IsTerminal};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Stdio;
use std::sync::Arc;

use rustix::process::Signal;

use super::session::{Session, check};
use crate::commands::options::Runnable;
use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use crate::{child, files};

/// What the process that evaluates an expression is told.
#[derive(serde::Serialize, serde::Deserialize)]
struct Request {
    session: String,
    expression: String,
}

impl Session {
    pub(super) fn evaluate(&self, expression: &str) -> Outcome {
        let (mut command, folder) = (child::command()?, files::scratch_folder()?);
        let request = serde_json::json!(Request { session: self.text(), expression: expression.to_owned() });
        let path = folder.path().join("request.json");
        files::write(&path, request.to_string().as_bytes(), files::PLAIN)?;
        // Piped input is the session's own, and not the program's.
        let input = if io::stdin().is_terminal() { Stdio::inherit() } else { Stdio::null() };
        command.arg("repl").args(self.checking.words()).arg("--evaluate").arg(path).stdin(input);
        let status = command.status().map_err(|error| files::cannot("run", Path::new("irisc"), &error))?;
        match status.code() {
            Some(code) => Failure::from_status(code),
            None if status.signal() == Some(Signal::INT.as_raw()) => Err(Failure::RunTime.because("interrupted")),
            None => Err(Failure::RunTime.because(format!("the evaluation crashed ({status})"))),
        }
    }
}

/// The other side of [`Session::evaluate`].
pub fn serve(request: &Path, checking: &Checking) -> Outcome {
    let Request { session, expression } = serde_json::from_slice(&files::read(request)?)
        .map_err(|error| Failure::Usage.because(format!("{} is no request: {error}", request.display())))?;
    let program = check(checking, session, Some(&expression), usize::MAX)?.program;
    let runnable = Runnable::new(Arc::new(program)).ok_or(Failure::Rejected)?;
    crate::commands::jit::run(runnable, &[], Default::default())
}
