//! Comparisons over mathematical integers, as the run-time check of a contract needs them.

use serde::{Deserialize, Serialize};

use crate::Builtin;

/// The start of the message of each `Op::Require` that only the arguments from the command line or a host can break.
/// Such a failure is wrong usage, and not a run-time error.
pub const ARGUMENT_FAULT: &str = "the arguments break the contract";

/// The name of each variable that the check of a contract adds. No program can spell it.
pub const CHECK_VARIABLE: &str = "(check)";

/// `left relation right`, evaluated without wrapping. If an operand is no integer or Bool, the ordinary built-ins apply.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExactComparison {
    /// One of `Eq`, `Ne`, `Lt`, `Gt`, `Le` and `Ge`.
    pub relation: Builtin,
    pub left: ExactTerm,
    pub right: ExactTerm,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ExactTerm {
    /// The operand of the `Prim` node at this position.
    Operand(u32),
    /// One of `Add`, `Sub`, `Mul`, `Div`, `Mod`, `Neg`, `Abs`, `Min` and `Max`.
    Arithmetic(Builtin, Vec<ExactTerm>),
}
