//! The built-ins that run a function over many values.

use crate::layout::Class;
use crate::sequence::{self, Input};
use crate::{Fault, Outcome, Value, function};

/// `fold`, or `fold_until` with `stop`.
pub(crate) fn fold(stop: Option<&Value>, mut state: Value, step: &Value, input: &Value) -> Outcome {
    for element in Input::of(input)?.values() {
        if let Some(stop) = stop
            && function::call(stop, &mut [state.clone()])?.to_bool()?
        {
            break;
        }
        state = function::call(step, &mut [state, element])?;
    }
    Ok(state)
}

pub(super) fn map(function: &Value, input: &Value) -> Outcome {
    sequence::collect(Input::of(input)?.values().map(|element| function::call(function, &mut [element])))
}

pub(super) fn filter(test: &Value, input: &Value) -> Outcome {
    let mut kept = Value::unit();
    for element in Input::of(input)?.values() {
        if function::call(test, &mut [element.clone()])?.to_bool()? {
            kept = sequence::push(kept, element)?;
        }
    }
    Ok(kept)
}

pub(super) fn for_all(low: &Value, high: &Value, test: &Value) -> Outcome<bool> {
    for index in low.to_int()?..high.to_int()? {
        if !function::call(test, &mut [Value::int(index)])?.to_bool()? {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn unfold(seed: &Value, step: &Value, count: &Value) -> Outcome {
    let count = count.to_int()?.max(0) as usize;
    let (mut state, mut states) = (seed.clone(), sequence::with_capacity(count, Class::Int)?);
    for position in 0..count {
        if position > 0 {
            state = next_state(state, step)?;
        }
        let first = state.as_sequence().and_then(|parts| parts.get(0));
        states = sequence::push(states, first.unwrap_or(state.lend()).owned())?;
    }
    Ok(states)
}

fn next_state(state: Value, step: &Value) -> Outcome {
    let pair = state.as_sequence().filter(|parts| parts.len() == 2);
    match (function::arity(step), pair) {
        (Some(2), Some(pair)) => {
            let (a, b) = (pair.at(0)?.owned(), pair.at(1)?.owned());
            drop(state);
            Ok(Value::tuple([b.clone(), function::call(step, &mut [a, b])?]))
        }
        (Some(2), None) => Err(Fault::mismatch("a pair as the state for a function of two parameters", &state)),
        _ => function::call(step, &mut [state]),
    }
}
