//! Reads in steps, so that an endless source runs into the limit on memory, and not into the system's.

use std::io::{self, BufRead, Read};

use crate::{Fault, Outcome, Value, heap};

const STEP: usize = 16 << 20;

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

pub(super) fn read_all(mut source: impl Read, failed: impl FnOnce(io::Error) -> Fault) -> Outcome {
    let step = |bytes: &mut Vec<u8>| Ok(source.by_ref().take(STEP as u64).read_to_end(bytes)? == STEP);
    read_in_steps(step, failed).map(Value::string)
}

/// A line with its ending, or nothing at the end of the source.
pub(super) fn line(mut source: impl BufRead, failed: impl FnOnce(io::Error) -> Fault) -> Outcome<Vec<u8>> {
    let step = |line: &mut Vec<u8>| {
        Ok(source.by_ref().take(STEP as u64).read_until(b'\n', line)? == STEP && !line.ends_with(b"\n"))
    };
    read_in_steps(step, failed)
}
