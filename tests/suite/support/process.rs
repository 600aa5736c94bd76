//! Runs a process to its end.

use std::io::{BufRead, BufReader, Read, Seek, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use super::outcome::Outcome;

/// Only there to end a hang: no test measures time.
const PATIENCE: Duration = Duration::from_secs(300);

/// An emulator or a memory checker, to put in front of irisc and of what it builds.
pub(super) fn runner() -> Option<String> {
    std::env::var("IRISC_TEST_RUNNER").ok()
}

/// Runs `command` to its end on `input`.
pub fn finish(command: &mut Command, input: &str) -> Outcome {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input.as_bytes()).unwrap();
    stdin.rewind().unwrap();
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let status = wait(command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")));
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().unwrap();
        file.read_to_end(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    });
    Outcome { status, stdout, stderr }
}

/// Waits for `child`, and kills it if it hangs.
pub fn wait(mut child: Child) -> i32 {
    let (ended, watch) = mpsc::channel::<()>();
    let id = child.id();
    std::thread::spawn(move || {
        if watch.recv_timeout(PATIENCE * if runner().is_some() { 20 } else { 1 })
            == Err(mpsc::RecvTimeoutError::Timeout)
        {
            signal(id, "KILL");
        }
    });
    let status = child.wait().unwrap();
    drop(ended);
    status.code().unwrap_or_else(|| -status.signal().unwrap())
}

pub fn signal(process: u32, name: &str) {
    Command::new("sh").arg("-c").arg(format!("kill -{name} {process}")).stderr(Stdio::null()).status().unwrap();
}

/// A process that is ended with the test, whatever its outcome.
pub struct Running(Option<Child>, BufReader<ChildStdout>);

impl Running {
    pub fn start(command: &mut Command) -> Running {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Running(Some(child), output)
    }

    /// What follows `prefix` on the first line that starts with it.
    pub fn line_after(&mut self, prefix: &str) -> String {
        self.1.by_ref().lines().find_map(|line| Some(line.unwrap().strip_prefix(prefix)?.to_string())).unwrap()
    }

    /// Writes all of its standard input.
    pub fn give(&mut self, input: &[u8]) {
        self.0.as_mut().unwrap().stdin.take().unwrap().write_all(input).unwrap();
    }

    pub fn status(mut self) -> i32 {
        wait(self.0.take().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            child.kill().ok();
            child.wait().ok();
        }
    }
}
