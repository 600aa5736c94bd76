//! Runs `irisc` again, as a process that ends when this one does, even if this one is killed.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use rustix::process::{self, Signal};

use crate::files;
use crate::status::{Failure, Outcome};

/// Comes first on a child's command line, before the id of its parent.
const MARK: &str = "--child-of";

/// The command for a child, to which its arguments may be added. It must be started by a thread that outlives it.
pub fn command() -> Outcome<Command> {
    let irisc = std::env::current_exe().map_err(|error| files::cannot("find", Path::new("irisc"), &error))?;
    let mut command = Command::new(irisc);
    command.arg(MARK).arg(std::process::id().to_string());
    Ok(command)
}

/// Ties a child to its parent, and gives the command line without the mark.
pub fn attach(mut line: Vec<OsString>) -> Outcome<Vec<OsString>> {
    let [_, mark, parent, ..] = &line[..] else { return Ok(line) };
    if mark != MARK {
        return Ok(line);
    }
    // Where the system refuses this, the child only runs on to its own end.
    let _ = process::set_parent_process_death_signal(Some(Signal::KILL));
    if process::getppid().is_none_or(|actual| *parent != *actual.as_raw_nonzero().to_string()) {
        return Err(Failure::Usage.because("the irisc that started this one has ended"));
    }
    line.drain(1..3);
    Ok(line)
}
