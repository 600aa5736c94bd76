//! An innermost loop, as the analyses beside this file see it.

use index_vec::IndexVec;

use crate::ir::flow::Flow;
use crate::ir::*;

/// What all loops of a function share.
pub(super) struct Tables<'a> {
    pub homes: IndexVec<Var, BlockId>,
    pub makers: IndexVec<Var, Option<&'a Inst>>,
}

#[derive(Clone, Copy)]
pub(super) struct Body<'a, 't> {
    pub function: &'a Function,
    pub flow: &'t Flow,
    pub tables: &'t Tables<'a>,
    /// In reverse postorder, so the head is the first.
    pub blocks: &'t [BlockId],
}

impl<'a> Body<'a, '_> {
    pub fn head(&self) -> BlockId {
        self.blocks[0]
    }

    pub fn params(&self) -> &'a [Var] {
        &self.function.blocks[self.head()].params
    }

    pub fn ty(&self, var: Var) -> Ty {
        self.function.types[var]
    }

    pub fn insts(&self) -> impl Iterator<Item = &'a Inst> {
        self.blocks.iter().flat_map(|id| &self.function.blocks[*id].insts)
    }

    /// Those on the usual paths, each with its block.
    pub fn hot_insts(&self) -> impl Iterator<Item = (BlockId, &'a Inst)> {
        let hot = self.blocks.iter().filter(|id| !self.function.blocks[**id].cold);
        hot.flat_map(|id| self.function.blocks[*id].insts.iter().map(|inst| (*id, inst)))
    }

    /// Next to a call, what a faster version of the loop could save is small.
    pub fn makes_calls(&self) -> bool {
        self.hot_insts().any(|(_, inst)| inst.op.is_call())
    }

    pub fn is_from_outside(&self, var: Var) -> bool {
        !self.blocks.contains(&self.tables.homes[var])
    }

    pub fn constant(&self, var: Var) -> Option<i64> {
        if let Op::Const(bits) = self.tables.makers[var]?.op { Some(bits) } else { None }
    }

    /// What the jumps inside the loop give a parameter.
    pub fn incoming(&self, block: BlockId, position: usize) -> impl Iterator<Item = Var> {
        let inside = self.flow.predecessors[block].iter().filter(|from| self.blocks.contains(from));
        inside.map(move |from| self.function.blocks[*from].exit.args()[position])
    }
}
