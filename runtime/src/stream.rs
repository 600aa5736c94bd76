//! Lazy streams. A stream is a recipe: each `lazy_take` runs it from its seed, and nothing is remembered.

use irisc_graph::PolicyId;

use crate::cast::Check;
use crate::hosted::Opaque;
use crate::{Fault, Image, Outcome, Value, effects, function, sequence};

pub(crate) enum Stream {
    /// The state is the seed and the function that steps it.
    Unfold,
    /// The state is another stream and a function.
    Map,
    /// The state is another stream, and `()`.
    Checked(Check),
    /// Likewise. All the code of that stream runs under the policy.
    Limited(PolicyId),
}

impl Opaque for Stream {
    fn type_name(&self) -> &'static str {
        "Stream"
    }

    fn show(&self) -> String {
        "<stream>".to_owned()
    }

    fn equals(&self, other: &dyn Opaque) -> Option<bool> {
        (other.type_name() != self.type_name()).then_some(false)
    }
}

pub(crate) fn is_stream(value: &Value) -> bool {
    value.downcast::<Stream>().is_some()
}

fn parts(stream: &Value) -> Outcome<(&Stream, Value, Value)> {
    let (stage, state) = stream.downcast::<Stream>().ok_or_else(|| Fault::mismatch("a Stream", stream))?;
    Ok((stage, sequence::get(state, 0)?, sequence::get(state, 1)?))
}

fn with_function(stage: Stream, source: &Value, function: &Value) -> Outcome {
    if !function.is_function() {
        return Err(Fault::not_a_function(function));
    }
    Ok(Value::opaque(stage, Value::tuple([source.clone(), function.clone()])))
}

pub(crate) fn unfold(seed: &Value, step: &Value) -> Outcome {
    with_function(Stream::Unfold, seed, step)
}

pub(crate) fn map(stream: &Value, function: &Value) -> Outcome {
    parts(stream)?;
    with_function(Stream::Map, stream, function)
}

pub(crate) fn limited(stream: &Value, policy: &Value) -> Outcome {
    let (number, count) = (policy.to_int()? as usize, Image::with_current(|image| image.tables().policies.len()));
    if number >= count {
        return Err(Fault::mismatch("the number of a policy", policy));
    }
    let stage = Stream::Limited(PolicyId::new(number));
    Ok(Value::opaque(stage, Value::tuple([stream.clone(), Value::unit()])))
}

/// A stream that checks each element as it is taken, or `None` if this one already does.
pub(crate) fn checked(stream: &Value, check: Check) -> Option<Value> {
    let mut inner = stream.clone();
    while let Ok((Stream::Checked(earlier), source, _)) = parts(&inner) {
        if earlier.template == check.template {
            return None;
        }
        inner = source;
    }
    Some(Value::opaque(Stream::Checked(check), Value::tuple([stream.clone(), Value::unit()])))
}

pub(crate) fn take(stream: &Value, count: i64) -> Outcome {
    // Each stage comes with the number of policies that lie around it.
    let (mut stages, mut policies) = (Vec::new(), Vec::new());
    let mut source = stream.clone();
    let (mut state, step) = loop {
        let (stage, inner, function) = parts(&source)?;
        match stage {
            Stream::Unfold => break (inner, function),
            Stream::Map => stages.push((None, function, policies.len())),
            Stream::Checked(check) => stages.push((Some(*check), function, policies.len())),
            Stream::Limited(policy) if policies.contains(policy) => {}
            Stream::Limited(policy) => policies.push(*policy),
        }
        source = inner;
    };
    let mut taken = Value::unit();
    for _ in 0..count {
        let next = effects::under(&policies, || function::call(&step, &mut [state]))?;
        let mut element = match next.as_sequence().map(|pair| pair.len()) {
            Some(0) => break,
            Some(2) => sequence::get(&next, 0)?,
            _ => return Err(Fault::mismatch("a pair of an element and the next state, or ()", &next)),
        };
        state = sequence::get(&next, 1)?;
        drop(next);
        for (check, function, around) in stages.iter().rev() {
            element = match check {
                Some(check) => check.apply(element)?,
                None => effects::under(&policies[..*around], || function::call(function, &mut [element]))?,
            };
        }
        taken = sequence::push(taken, element)?;
    }
    Ok(taken)
}
