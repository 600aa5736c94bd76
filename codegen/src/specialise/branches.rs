//! The places that control goes to while a function is lowered, and that stay open until more is known.

use irisc_graph::NodeId;

use super::Summary;
use super::shape::ShapeId;
use super::val::Val;
use crate::ir::*;

/// The places where an expression ends. They stay open until the join of their shapes is known.
#[derive(Default)]
pub(super) struct Ends {
    pub values: Vec<(BlockId, Val)>,
    /// Present if the expression is in tail position.
    pub calls: Option<Vec<TailCall>>,
    /// The checks that wait for just this value.
    pub waiting: Option<Waiting>,
}

pub(super) struct TailCall {
    pub block: BlockId,
    pub op: Op,
    pub args: Vars,
    pub callee: Summary,
}

/// A block that is made only if something goes there.
#[derive(Clone, Copy, Default)]
pub(super) struct Detour(pub Option<BlockId>);

/// The bits of the functions of one cycle whose checks are waiting.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub cycle: usize,
    pub bits: Var,
}

/// A block whose parameters' shapes are the join of all that jumps there.
///
/// Its body is lowered once the first jumps are known. If a later jump brings a wider shape, the body is
/// lowered again, and the old block only forwards to the new one.
pub(super) struct Join {
    /// Under this key the copy remembers the shapes, so that lowering it again starts from them.
    pub key: (NodeId, u32),
    /// The jumps that the current block cannot take.
    pub waiting: Vec<(BlockId, Vec<Val>)>,
    pub current: Option<(BlockId, Vec<Val>)>,
}

impl Join {
    pub fn new(key: (NodeId, u32)) -> Join {
        Join { key, waiting: Vec::new(), current: None }
    }
}

/// Where the exceptions of some code go.
pub(super) struct Catcher {
    /// For those that the context holds.
    pub passing: Detour,
    /// What those may be.
    pub passed: ShapeId,
    /// In a `try`, the places that raise one themselves.
    pub direct: Option<Ends>,
}

impl Catcher {
    pub fn new() -> Catcher {
        Catcher { passing: Detour::default(), passed: ShapeId::NEVER, direct: None }
    }
}
