//! The process that evaluates entries and keeps their values. A fault in C code or a lack of memory ends only that.

use std::io::{self, BufRead, BufReader, IsTerminal, PipeReader, PipeWriter, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::{Child, Stdio};

use rustix::io::{FdFlags, fcntl_setfd};

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use crate::{child, files};

/// One line of JSON. The answer is a line with `true` or `false`, for whether it succeeded.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Request {
    pub session: String,
    /// Where each declaration ends in that, and a number that no other of the session has had.
    pub declarations: Vec<(usize, u64)>,
    pub task: Task,
}

#[derive(serde::Serialize, serde::Deserialize)]
pub enum Task {
    Print(String),
    /// Computes the values with these names.
    Compute {
        names: Vec<String>,
        /// The one value starts with a `let` of its own name, for which stands the value that it replaces.
        builds_on_old: bool,
    },
}

pub struct Worker {
    process: Child,
    /// The worker ends when this is closed.
    requests: Option<PipeWriter>,
    answers: BufReader<PipeReader>,
}

impl Worker {
    pub fn start(checking: &Checking) -> Outcome<Worker> {
        let mut command = child::command()?;
        let mut attempt = || {
            let ((its_requests, requests), (answers, its_answers)) = (io::pipe()?, io::pipe()?);
            fcntl_setfd(&its_requests, FdFlags::empty())?;
            fcntl_setfd(&its_answers, FdFlags::empty())?;
            let pipes = [its_requests.as_raw_fd(), its_answers.as_raw_fd()].map(|pipe| pipe.to_string());
            // Piped input is the session's own, and not the program's.
            let input = if io::stdin().is_terminal() { Stdio::inherit() } else { Stdio::null() };
            let process = command.arg("repl").args(checking.words()).arg("--serve").args(pipes).stdin(input).spawn()?;
            Ok(Worker { process, requests: Some(requests), answers: BufReader::new(answers) })
        };
        attempt().map_err(|error| files::cannot("run", Path::new("irisc"), &error))
    }

    /// The outcome, or else how the worker has ended.
    pub fn ask(&mut self, request: &Request) -> Result<Outcome, String> {
        let (line, mut answer) = (format!("{}\n", serde_json::json!(request)), String::new());
        if self.requests.as_ref().is_some_and(|mut requests| requests.write_all(line.as_bytes()).is_ok()) {
            let _ = self.answers.read_line(&mut answer);
        }
        match answer.trim_end().parse() {
            Ok(true) => Ok(Ok(())),
            Ok(false) => Ok(Err(Failure::RunTime)),
            Err(_) => Err(self.end().map_or_else(|error| error.to_string(), |status| status.to_string())),
        }
    }

    fn end(&mut self) -> io::Result<std::process::ExitStatus> {
        self.requests = None;
        self.process.wait()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.end();
    }
}
