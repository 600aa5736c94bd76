//! How the checker runs code, to try a contract on inputs.

use std::collections::BTreeMap;

use irisc_graph::{ConstructorId, DefId, Literal, NodeId, Program};

/// A value that the checker makes up to try a function on.
#[derive(Clone, Debug, PartialEq)]
pub enum Sample {
    Scalar(Literal),
    Sequence(Vec<Sample>),
    Map(BTreeMap<String, Sample>),
    Variant(ConstructorId, Vec<Sample>),
    /// A function of one argument, which picks one of these results by it. There is at least one.
    Function(Vec<Sample>),
    /// A value of a type for which none can be made up.
    Opaque,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trial {
    Returned,
    /// The run-time error of this node.
    Failed(NodeId),
    /// It ran out of fuel, raised an exception or reached an effect.
    Inconclusive,
}

/// Runs code for the checker, with bounded time and memory and without effects.
pub trait Evaluator {
    /// Prepares to run many trials on `program`.
    fn open<'a>(&self, program: &'a Program) -> Box<dyn Trials + 'a>;
}

pub trait Trials {
    /// Applies a definition to `arguments`. A value that is no function is evaluated if there are none.
    fn call(&mut self, function: DefId, arguments: &[Sample], fuel: u64) -> Trial;

    /// How much of its fuel the last call did not use.
    fn fuel_left(&self) -> u64;

    /// Whether an integer `+`, `-`, `*`, `/`, `neg`, `abs` or `pow` wrapped during the last call.
    fn wrapped(&self) -> bool;
}
