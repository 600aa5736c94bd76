//! Reads in steps, so that an endless source runs into the limit on memory, and not into the system's.

use std::io::{self, BufRead, Read};

use crate::{Fault, Outcome, Value, heap, readiness};

const STEP: usize = 16 << 20;

/// Standard input. A read waits for data, even if another process has made the descriptor non-blocking.
pub(super) struct Stdin(io::StdinLock<'static>);

pub(super) fn stdin() -> Stdin {
    Stdin(io::stdin().lock())
}

impl BufRead for Stdin {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        loop {
            match self.0.fill_buf() {
                // Asking again at the end would make a terminal wait for a second one.
                Ok([]) => return Ok(&[]),
                Ok(_) => return self.0.fill_buf(),
                Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
                Err(_) => _ = readiness::wait([(libc::STDIN_FILENO, libc::POLLIN)], None),
            }
        }
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|count| self.consume(*count))
    }
}

/// `step` adds at most `STEP` bytes, and says whether more may follow.
fn read_in_steps(
    mut step: impl FnMut(&mut Vec<u8>) -> io::Result<bool>,
    failed: impl FnOnce(io::Error) -> Fault,
) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        match step(&mut bytes) {
            // The buffer, its growth and the string all need room.
            Ok(true) => heap::check_room(3 * bytes.len())?,
            Ok(false) => return Ok(bytes),
            Err(error) => return Err(failed(error)),
        }
    }
}

pub(super) fn read_all(source: impl Read, failed: impl FnOnce(io::Error) -> Fault) -> Outcome {
    all_bytes(source, failed).map(Value::string)
}

pub(super) fn all_bytes(mut source: impl Read, failed: impl FnOnce(io::Error) -> Fault) -> Outcome<Vec<u8>> {
    let step = |bytes: &mut Vec<u8>| Ok(source.by_ref().take(STEP as u64).read_to_end(bytes)? == STEP);
    read_in_steps(step, failed)
}

/// A line with its ending, or nothing at the end of the source.
pub(super) fn line(mut source: impl BufRead, failed: impl FnOnce(io::Error) -> Fault) -> Outcome<Vec<u8>> {
    let step = |line: &mut Vec<u8>| {
        Ok(source.by_ref().take(STEP as u64).read_until(b'\n', line)? == STEP && !line.ends_with(b"\n"))
    };
    read_in_steps(step, failed)
}
