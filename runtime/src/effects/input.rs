//! Reads into strings, so that an endless source runs into the limit on memory, and not into the system's.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{LazyLock, Mutex, MutexGuard};

use crate::sync::lock;
use crate::{Fault, Outcome, Value, readiness, string};

/// How many bytes are read at a time. They are still in the cache when they are copied.
const STEP: usize = 64 << 10;

/// Standard input. A read waits for data, even if another process has made the descriptor non-blocking.
pub(super) struct Stdin;

pub(super) fn stdin() -> MutexGuard<'static, BufReader<Stdin>> {
    static READER: LazyLock<Mutex<BufReader<Stdin>>> = LazyLock::new(|| BufReader::with_capacity(STEP, Stdin).into());
    lock(&READER)
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    _ = readiness::wait([(libc::STDIN_FILENO, libc::POLLIN)], None)
                }
                outcome => return outcome,
            }
        }
    }
}

/// All of a source, which is likely to have `expected` bytes.
pub(super) fn read_all(mut source: impl Read, expected: usize, failed: impl FnOnce(io::Error) -> Fault) -> Outcome {
    let (mut all, mut step) = (string::with_capacity(expected)?, Vec::with_capacity(expected.min(STEP)));
    loop {
        step.clear();
        if let Err(error) = source.by_ref().take(STEP as u64).read_to_end(&mut step) {
            return Err(failed(error));
        }
        all = string::append(all, &step)?;
        if step.len() < STEP {
            return Ok(all);
        }
    }
}

fn without_end(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |text| text.strip_suffix(b"\r").unwrap_or(text))
}

/// The next line without its end, if all of it has been read already.
#[inline]
pub(super) fn waiting_line(source: &mut BufReader<Stdin>) -> Option<Outcome> {
    let end = memchr::memchr(b'\n', source.buffer())? + 1;
    let line = string::new(without_end(&source.buffer()[..end]));
    source.consume(end);
    Some(line)
}

/// The next line without its end, or nothing at the end of the source.
pub(super) fn line(source: &mut impl BufRead, failed: impl Fn(io::Error) -> Fault) -> Outcome<Option<Value>> {
    let mut line = string::new(b"")?;
    loop {
        let bytes = source.fill_buf().map_err(&failed)?;
        let end = memchr::memchr(b'\n', bytes).map(|at| at + 1);
        let taken = end.unwrap_or(bytes.len());
        line = string::append(line, &bytes[..taken])?;
        source.consume(taken);
        if end.is_some() || taken == 0 {
            let text = line.to_bytes()?;
            return (!text.is_empty()).then(|| string::part(&line, 0..without_end(text).len())).transpose();
        }
    }
}
