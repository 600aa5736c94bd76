//! Comparisons over mathematical integers, as the run-time check of a contract needs them.

use serde::{Deserialize, Serialize};

use crate::Builtin;

/// `left relation right`, evaluated without wrapping.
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
