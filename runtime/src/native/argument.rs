//! The kinds of arguments that machine code is compiled for.

use serde::{Deserialize, Serialize};

use crate::{Value, View};

/// What an argument of a root is known to be.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Argument {
    Int,
    Float,
    Bool,
    String,
    Int32,
    Float32,
    List(Scalar),
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Scalar {
    Int,
    Int32,
    Float64,
    Float32,
    Bool,
}

impl Argument {
    pub fn of(value: &Value) -> Argument {
        match value.view() {
            View::Int(_) => Argument::Int,
            View::Float(_) => Argument::Float,
            View::Bool(_) => Argument::Bool,
            View::String(_) => Argument::String,
            _ => Argument::Any,
        }
    }

    /// Whether code for `kinds` may be given `values`.
    pub fn accept(kinds: &[Argument], values: &[Value]) -> bool {
        kinds.len() == values.len()
            && kinds.iter().zip(values).all(|(kind, value)| [Argument::Any, Argument::of(value)].contains(kind))
    }
}
