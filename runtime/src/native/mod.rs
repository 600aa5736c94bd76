//! The edge between machine code and the runtime.

use crate::{Fault, Value};

/// Runs a closure of machine code on exactly as many arguments as its arity, which it takes.
pub fn call_closure(_closure: &Value, _args: &mut [Value]) -> Result<Value, Fault> {
    Err(Fault::error("no machine code is loaded"))
}
