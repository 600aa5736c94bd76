//! Functions that check the arguments and the result of another, which is their state.

use std::mem::take;

use super::{Check, Checks, Form, Role};
use crate::hosted::HostFunction;
use crate::{Fault, Outcome, Value, function};

struct Proxy {
    /// The casts to function types, the earliest first. A proxy is never wrapped in another.
    layers: Checks,
    arity: usize,
}

/// A function that checks its calls against the type of `check`, or `None` if this one already does.
pub(super) fn wrap(function: &Value, check: Check) -> Option<Value> {
    let (mut layers, target) = match function.downcast::<Proxy>() {
        Some((proxy, _)) if proxy.layers.0.last()?.shape == check.shape => return None,
        Some((proxy, target)) => (proxy.layers.clone(), target),
        None => (Checks::default(), function),
    };
    layers.push(check);
    // It keeps the arity, unless the type promises a result sooner than the function can give one.
    let (mut rest, mut arrows) = (check.shape, 0);
    while let Form::Function(_, result) = *rest {
        (rest, arrows) = (result, arrows + 1);
    }
    let arity = function::arity(function)?.min(if rest.is_any() { usize::MAX } else { arrows });
    Some(Value::host_function(Proxy { layers, arity }, target.clone()))
}

pub fn is_proxy(function: &Value) -> bool {
    function.downcast::<Proxy>().is_some()
}

/// Starts a call of a proxy with as many arguments as its arity. Checks them, adds the checks for the result to
/// `pending`, and gives the function to call. An engine can then make that call a tail call.
pub fn enter_proxy<'a>(function: &'a Value, arguments: &mut [Value], pending: &mut Checks) -> Outcome<&'a Value> {
    let (proxy, target) = function.downcast::<Proxy>().ok_or_else(|| Fault::not_a_function(function))?;
    for layer in proxy.layers.0.iter().rev() {
        let mut rest = layer.shape;
        for argument in &mut *arguments {
            let Form::Function(parameter, result) = *rest else { break };
            *argument = layer.part(parameter, Role::Argument).apply(take(argument))?;
            rest = result;
        }
        pending.push(layer.part(rest, Role::Result));
    }
    Ok(target)
}

impl HostFunction for Proxy {
    fn arity(&self) -> usize {
        self.arity
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        let mut pending = Checks::default();
        let target = enter_proxy(this, arguments, &mut pending)?;
        pending.apply(function::call(target, arguments)?)
    }
}
