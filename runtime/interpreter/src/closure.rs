//! Functions of the interpreter as values.

use std::sync::Arc;

use irisc_runtime::hosted::HostFunction;
use irisc_runtime::{Fault, Outcome, Value};

use crate::machine::Machine;
use crate::term::Unit;

/// A function of the interpreter as a value. Its state is the tuple of what it captured.
pub(crate) struct Closure {
    pub unit: Arc<Unit>,
    pub function: usize,
}

impl Closure {
    pub fn make(unit: &Arc<Unit>, function: usize, captures: Value) -> Value {
        Value::host_function(Closure { unit: unit.clone(), function }, captures)
    }
}

impl HostFunction for Closure {
    fn arity(&self) -> usize {
        self.unit.functions[self.function].arity
    }

    fn call(&self, this: &Value, arguments: &mut [Value]) -> Outcome {
        let engine = self.unit.engine.upgrade().ok_or_else(|| Fault::error("the program has ended"))?;
        Machine::run(&engine, &self.unit, self.function, this.state(), arguments)
    }
}
