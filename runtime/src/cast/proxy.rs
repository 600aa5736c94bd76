//! Functions that check the arguments and the result of another, which is their state.

use std::mem::take;

use super::{Check, Checks, Form, Role};
use crate::hosted::HostFunction;
use crate::{Fault, Outcome, Value, function, sequence};

struct Proxy {
    /// The casts to function types, the earliest first. A proxy is never wrapped in another.
    layers: Vec<Check>,
    arity: usize,
}

/// A function that checks its calls against the type of `check`, or `None` if this one already does.
pub(super) fn wrap(function: &Value, check: Check) -> Option<Value> {
    let (mut layers, target) = match function.downcast::<Proxy>() {
        Some((proxy, _)) if proxy.layers.last()?.template == check.template => return None,
        Some((proxy, target)) => (proxy.layers.clone(), target),
        None => (Vec::new(), function),
    };
    // Of those to one type, the two outermost stay.
    let second = layers.iter().enumerate().filter(|(_, layer)| layer.template == check.template).nth(1).map(|it| it.0);
    if let Some(second) = second {
        layers.remove(second);
    }
    layers.push(check);
    // It keeps the arity, unless the type promises a result sooner than the function can give one.
    let (mut rest, mut arrows) = (check.template, 0);
    while let Form::Function(_, result) = *rest {
        (rest, arrows) = (result, arrows + 1);
    }
    let arity = function::arity(function)?.min(if rest.is_any() { usize::MAX } else { arrows });
    Some(Value::host_function(Proxy { layers, arity }, target.clone()))
}

/// A call whose result is to meet the postconditions of the function with this number. The state is the closure that
/// checks them, and one that makes the call.
struct Promise(i64);

pub fn check_later(function: i64, check: &Value, call: &Value) -> Value {
    Value::host_function(Promise(function), Value::tuple([check.clone(), call.clone()]))
}

pub fn is_proxy(function: &Value) -> bool {
    function.downcast::<Proxy>().is_some() || function.downcast::<Promise>().is_some()
}

/// Starts a call of a proxy with as many arguments as its arity. Checks them, adds the checks for the result to
/// `pending`, and gives the function to call. An engine can then make that call a tail call.
pub fn enter_proxy(function: &Value, arguments: &mut [Value], pending: &mut Checks) -> Outcome {
    if let Some((Promise(number), state)) = function.downcast::<Promise>() {
        pending.push_postconditions(*number, sequence::get(state, 0)?);
        return sequence::get(state, 1);
    }
    let (proxy, target) = function.downcast::<Proxy>().ok_or_else(|| Fault::not_a_function(function))?;
    for layer in proxy.layers.iter().rev() {
        let mut rest = layer.template;
        for argument in &mut *arguments {
            let Form::Function(parameter, result) = *rest else { break };
            *argument = layer.part(parameter, Role::Argument).apply(take(argument))?;
            rest = result;
        }
        pending.push(layer.part(rest, Role::Result));
    }
    Ok(target.clone())
}

impl HostFunction for Proxy {
    fn arity(&self) -> usize {
        self.arity
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        call_through(this, arguments)
    }
}

impl HostFunction for Promise {
    fn arity(&self) -> usize {
        1
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        call_through(this, arguments)
    }
}

fn call_through(proxy: &Value, arguments: &mut [Value]) -> Outcome {
    let mut pending = Checks::default();
    let target = enter_proxy(proxy, arguments, &mut pending)?;
    pending.apply(function::call(&target, arguments)?)
}
