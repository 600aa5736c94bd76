//! Tables that passes compute from a function.

use index_vec::IndexVec;

use super::op::*;
use super::{BlockId, Function, Inst, Var, flow};

impl Function {
    /// A table that maps each variable to itself.
    pub fn identity(&self) -> IndexVec<Var, Var> {
        self.types.indices().collect()
    }

    /// A table with `value` for each variable.
    pub fn per_var<T: Clone>(&self, value: T) -> IndexVec<Var, T> {
        index_vec::index_vec![value; self.types.len()]
    }

    pub fn per_block<T: Clone>(&self, value: T) -> IndexVec<BlockId, T> {
        index_vec::index_vec![value; self.blocks.len()]
    }

    /// The bits of each variable that is a constant.
    pub fn constants(&self) -> IndexVec<Var, Option<i64>> {
        let mut constants = self.per_var(None);
        for inst in self.insts() {
            if let Op::Const(bits) = inst.op {
                constants[inst.results[0]] = Some(bits);
            }
        }
        constants
    }

    /// The instruction that makes each variable.
    pub fn makers(&self) -> IndexVec<Var, Option<&Inst>> {
        let mut makers = self.per_var(None);
        for inst in self.insts() {
            inst.results.iter().for_each(|var| makers[*var] = Some(inst));
        }
        makers
    }

    /// For each variable, the same value before any `Widen` or `Narrow`.
    pub fn unconverted(&self) -> IndexVec<Var, Var> {
        let mut origins = self.identity();
        for inst in flow::Flow::new(self).order.into_iter().flat_map(|id| &self.blocks[id].insts) {
            if matches!(inst.op, Op::Widen | Op::Narrow) {
                origins[inst.results[0]] = origins[inst.args[0]];
            }
        }
        origins
    }

    /// The block that defines each variable.
    pub fn homes(&self) -> IndexVec<Var, BlockId> {
        let mut homes = self.per_var(BlockId::ENTRY);
        for (id, block) in self.blocks.iter_enumerated() {
            block.definitions().for_each(|var| homes[var] = id);
        }
        homes
    }
}
