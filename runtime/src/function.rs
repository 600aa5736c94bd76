//! Calls any function value, whichever engine made it.

use std::mem::take;

use smallvec::SmallVec;

use crate::hosted::HostFunction;
use crate::layout::{CLOSURE_CODE_OFFSET, Code, kind};
use crate::{Fault, Outcome, Value, View, heap, native};

/// How many more arguments make a function run, or `None` for any other value.
#[inline]
pub fn arity(function: &Value) -> Option<usize> {
    match function.object_of(kind::CLOSURE) {
        Some(closure) => {
            // SAFETY: a closure points to its code, which outlives it.
            Some(unsafe { (**closure.byte_offset(CLOSURE_CODE_OFFSET as isize).cast::<*const Code>()).arity } as usize)
        }
        None => function.as_host_function().map(HostFunction::arity),
    }
}

/// Applies a function to any number of arguments, which it takes.
#[inline]
pub fn call(function: &Value, arguments: &mut [Value]) -> Outcome {
    if arity(function) == Some(arguments.len()) { run(function, arguments) } else { call_curried(function, arguments) }
}

#[inline]
fn run(function: &Value, arguments: &mut [Value]) -> Outcome {
    if heap::stack_is_exhausted() {
        return Err(Fault::stack_overflow());
    }
    match function.as_host_function() {
        Some(host) => host.call(function, arguments),
        None => native::call_closure(function, arguments),
    }
}

fn call_curried(function: &Value, mut arguments: &mut [Value]) -> Outcome {
    let mut function = function.clone();
    while !arguments.is_empty() {
        let arity = arity(&function).ok_or_else(|| Fault::not_a_function(&function))?;
        let Some(now) = arguments.split_off_mut(..arity) else {
            return Ok(partial(function, arguments.iter_mut().map(take)));
        };
        function = run(&function, now)?;
    }
    Ok(function)
}

/// A function that waits for more arguments. Its state is the function and those that it has.
struct Partial {
    missing: usize,
}

/// Applies a function to fewer arguments than its arity.
pub(crate) fn partial(function: Value, arguments: impl ExactSizeIterator<Item = Value>) -> Value {
    let missing = arity(&function).unwrap_or(0).saturating_sub(arguments.len()).max(1);
    let earlier = as_partial(&function).map(Iterator::collect);
    let mut state: SmallVec<[Value; 8]> = earlier.unwrap_or_else(|| smallvec::smallvec![function]);
    state.extend(arguments);
    Value::host_function(Partial { missing }, Value::tuple(state))
}

/// The function and then the arguments of a partial application.
#[inline]
pub fn as_partial(function: &Value) -> Option<impl ExactSizeIterator<Item = Value> + use<'_>> {
    Some(function.downcast::<Partial>()?.1.as_sequence()?.values())
}

impl HostFunction for Partial {
    fn arity(&self) -> usize {
        self.missing
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        let earlier = this.state().to_sequence()?.values();
        let mut all: SmallVec<[Value; 8]> = earlier.chain(arguments.iter_mut().map(take)).collect();
        let (function, arguments) = all.split_at_mut(1);
        call(&function[0], arguments)
    }
}

/// Runs a Program value as `graph_eval` does.
pub fn run_program(program: &Value, arguments: &Value) -> Outcome {
    match program.view() {
        View::Opaque(program) => program.run(arguments),
        _ => Err(Fault::mismatch("a Program", program)),
    }
}
