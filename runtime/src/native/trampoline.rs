//! Keeps a tail call in constant stack when it leads from machine code through a cast and back.
//!
//! Machine code that would return straight to the runtime leaves such a call to it. The runtime then makes the calls
//! in a loop, and merges the checks that wait for the result. Any other call of a host function starts such a loop.

use std::cell::Cell;

use irisc_graph::Place;
use smallvec::{SmallVec, smallvec};

use crate::cast::{self, Checks};
use crate::layout::{FAILED, kind};
use crate::{Outcome, RawValue, Value, function};

pub(super) struct Postponed {
    callee: Value,
    argument: Value,
    place: Place,
}

/// How a run of machine code ends without a fault.
pub(super) enum Ending {
    Value(Value),
    Call(Postponed),
}

thread_local! {
    static POSTPONED: Cell<Option<Postponed>> = const { Cell::new(None) };
}

impl Ending {
    /// # Safety
    /// Machine code has just given this result.
    #[inline]
    pub(super) unsafe fn of(result: RawValue) -> Ending {
        match (result.class == FAILED).then(|| POSTPONED.take()).flatten() {
            Some(call) => Ending::Call(call),
            // SAFETY: the caller's promise.
            None => Ending::Value(unsafe { Value::from_raw(result) }),
        }
    }

    #[inline]
    pub(super) fn finish(self) -> Outcome {
        match self {
            Ending::Value(value) => Ok(value),
            Ending::Call(call) => call.run(),
        }
    }
}

impl Postponed {
    /// # Safety
    /// Machine code hands over both values.
    pub(super) unsafe fn of(callee: RawValue, argument: RawValue, place: u64) -> Postponed {
        // SAFETY: the caller's promise.
        let (callee, argument) = unsafe { (Value::from_raw(callee), Value::from_raw(argument)) };
        Postponed { callee, argument, place: Place::from_bits(place) }
    }

    /// Gives the result by which machine code says that this call is left to make.
    pub(super) fn postpone(self) -> RawValue {
        POSTPONED.set(Some(self));
        RawValue::FAILED
    }

    #[inline(never)]
    pub(super) fn run(mut self) -> Outcome {
        let mut checks = Checks::default();
        loop {
            let place = self.place;
            match self.step(&mut checks).map_err(|fault| fault.at(place))? {
                Ending::Value(value) => return checks.apply(value),
                Ending::Call(next) => self = next,
            }
        }
    }

    fn step(self, checks: &mut Checks) -> Outcome<Ending> {
        let (mut callee, mut arguments): (_, SmallVec<[Value; 8]>) = (self.callee, smallvec![self.argument]);
        while function::arity(&callee) == Some(arguments.len()) {
            if callee.kind() == Some(kind::CLOSURE) {
                return super::enter_closure(&callee, &mut arguments);
            }
            callee = if cast::is_proxy(&callee) {
                cast::enter_proxy(&callee, &mut arguments, checks)?
            } else {
                let Some(mut parts) = function::as_partial(&callee) else { break };
                let inner = parts.next().unwrap_or_default();
                arguments.insert_many(0, parts);
                inner
            };
        }
        function::call(&callee, &mut arguments).map(Ending::Value)
    }
}
