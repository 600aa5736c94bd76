//! Standard input, clocks, randomness and the environment.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use irisc_graph::Capability;

use super::limits::{permit, permit_on};
use super::rules::Subject;
use super::{failure, input};
use crate::{Fault, Outcome, Value, builtins, heap, output};

fn input_failure(error: std::io::Error) -> Fault {
    failure(format_args!("read standard input"), error)
}

fn line() -> Outcome<Option<Value>> {
    permit(Capability::ReadLine)?;
    if let Some(line) = input::waiting_line(&mut input::stdin()) {
        return line.map(Some);
    }
    // What has been printed may be the question that the input answers.
    output::flush()?;
    input::line(&mut *input::stdin(), input_failure)
}

pub(super) fn read_line(_: &Value) -> Outcome {
    Ok(line()?.unwrap_or_else(Value::unit))
}

pub(super) fn next_line(_: &Value) -> Outcome {
    line().map(builtins::option)
}

pub(super) fn read_stdin(_: &Value) -> Outcome {
    permit(Capability::ReadLine)?;
    output::flush()?;
    input::read_all(&mut *input::stdin(), 0, input_failure)
}

fn wait(capability: Capability, milliseconds: &Value) -> Outcome {
    permit(capability)?;
    let milliseconds = u64::try_from(milliseconds.to_int()?).unwrap_or(0);
    output::flush()?;
    std::thread::sleep(Duration::from_millis(milliseconds));
    Ok(Value::unit())
}

pub(super) fn sleep(milliseconds: &Value) -> Outcome {
    wait(Capability::Sleep, milliseconds)
}

pub(super) fn sleep_ms(milliseconds: &Value) -> Outcome {
    wait(Capability::SleepMs, milliseconds)
}

fn nanoseconds(clock: libc::clockid_t) -> i64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

pub(super) fn timestamp(_: &Value) -> Outcome {
    permit(Capability::Timestamp)?;
    Ok(Value::int(nanoseconds(libc::CLOCK_REALTIME) / 1_000_000))
}

pub(super) fn clock_ns(_: &Value) -> Outcome {
    permit(Capability::ClockNs)?;
    Ok(Value::int(nanoseconds(libc::CLOCK_MONOTONIC)))
}

pub(super) fn random(_: &Value) -> Outcome {
    permit(Capability::Random)?;
    Ok(Value::int(fastrand::i64(0..)))
}

pub(super) fn random_int(low: &Value, high: &Value) -> Outcome {
    permit(Capability::Random)?;
    let (low, high) = (low.to_int()?, high.to_int()?);
    if low > high {
        return Err(Fault::io(format!("cannot pick a random Int from the empty range {low} to {high}")));
    }
    Ok(Value::int(fastrand::i64(low..=high)))
}

pub(super) fn random_float() -> Outcome {
    permit(Capability::Random)?;
    Ok(Value::float(fastrand::f64()))
}

pub(super) fn random_bytes(count: &Value) -> Outcome {
    permit(Capability::RandomBytes)?;
    let count = count.to_int()?;
    let count = usize::try_from(count).map_err(|_| Fault::io(format!("cannot make {count} random bytes")))?;
    heap::check_room(count)?;
    let failed = |error| failure(format_args!("read `/dev/urandom`"), error);
    input::read_all(File::open("/dev/urandom").map_err(failed)?.take(count as u64), count, failed)
}

pub(super) fn env_get(name: &Value) -> Outcome {
    let name = name.to_bytes()?;
    permit_on(Capability::EnvGet, &[], || Some(Subject::Name(String::from_utf8_lossy(name).into_owned())))?;
    // With `=` in it, a name could match the start of another variable's entry.
    let value = if name.contains(&b'=') { None } else { std::env::var_os(OsStr::from_bytes(name)) };
    Ok(value.map_or_else(Value::unit, |value| Value::string(value.as_bytes())))
}
