//! The built-ins that end a computation early, and the one that goes on after a run-time error.

use irisc_graph::ConstructorId;

use crate::{Fault, Outcome, Value, function, session};

pub(super) fn fail(message: &Value) -> Outcome {
    Err(Fault::error(String::from_utf8_lossy(message.to_bytes()?)))
}

pub(super) fn exit(status: &Value) -> Outcome {
    // Its low byte alone could turn a failure into a success.
    Err(session::exit(status.to_int()?.try_into().unwrap_or(u8::MAX)))
}

pub(super) fn recover(work: &Value) -> Outcome {
    match attempt(work)? {
        Ok(value) => Ok(Value::variant(ConstructorId::OK, [value])),
        Err(fault) if fault.exception().is_some() => Err(fault),
        Err(fault) => Ok(Value::variant(ConstructorId::ERR, [Value::string(fault.to_string())])),
    }
}

/// Runs `work ()`, and gives its outcome. Only `exit` passes through.
pub(crate) fn attempt(work: &Value) -> Outcome<Outcome> {
    match function::call(work, &mut [Value::unit()]) {
        Err(fault) if fault.is_exit() => Err(fault),
        Err(fault) if fault.is_stack_overflow() => {
            session::release_unused_stack();
            Ok(Err(fault))
        }
        outcome => Ok(outcome),
    }
}
