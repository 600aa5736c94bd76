//! What a program must make true, and where.

use irisc_graph::{NodeId, Target, TypeId, VarId};

use crate::logic::{Point, Prop};

/// A function that is called by its name.
pub type Callee = Target;

/// Why a value must have a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// It is bound to this variable, or to an element of it.
    Variable(VarId),
    Field,
    /// It is passed to a function value, a method or a C function.
    Argument,
    /// The same, where the variables that the type mentions are out of scope. The function checks it, if it relies on it.
    DistantArgument,
    Cell,
    /// It is a cell or a function with this type, and goes to code that does not know it. It checks its own uses.
    Escape,
    /// It is a cell that goes where this other type is declared. Unless both are proved the same, that is an error.
    SharedAs(TypeId),
    /// The same for a `var`, and the type of a `&mut` parameter.
    LentAs(TypeId),
    /// It is a function that is written as a part of a tuple or a list.
    Part,
    Method,
    ForeignResult,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    /// The value of the place has this type.
    Typed(TypeId, Purpose),
    /// A variable that the place, a `Match`, binds has its declared type.
    Matched(VarId),
    /// The value of the place, in tail position of the function, has the result type.
    Returns(Callee),
    /// The same for one `ensures`.
    Ensures(Callee, NodeId),
    /// The place is a call, and its argument at this position has the parameter's type.
    Argument(Callee, usize),
    /// The place is a call, which meets one `requires` or `invariant`.
    Requires(Callee, NodeId),
    /// The place is a call from the first function or loop, and the measure of the second is smaller there.
    Decreases(Callee, Callee),
    /// The indices of `a[i]` or `a[i] := v`.
    InRange,
    /// `n >= 0` in `[v; n]`.
    Count,
}

impl Claim {
    /// Whether it is tested at its own place when it is open.
    pub fn has_test(self) -> bool {
        !self.needs_proof() && !matches!(self, Claim::Typed(_, Purpose::DistantArgument | Purpose::Escape))
    }

    /// Whether it is an error when it is open.
    pub fn needs_proof(self) -> bool {
        matches!(self, Claim::Typed(_, Purpose::SharedAs(_) | Purpose::LentAs(_)))
    }
}

/// A claim at one place: what a run-time check tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Check {
    pub claim: Claim,
    pub place: NodeId,
}

/// A check is needless if the goal of each of its conditions follows from the facts.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub check: Check,
    pub point: Point,
    pub goal: Prop,
    /// False for an index into a list of unknown length.
    pub refutable: bool,
    /// Every run that gets to the check gets to this condition.
    pub is_certain: bool,
}
