//! Makes endless recursion an error. Only a function that can call itself without a tail call tests the stack.

use crate::ir::calls::{Cycles, Edges};
use crate::ir::*;

pub(super) fn guard_recursion(module: &mut Module) {
    let cycles = Cycles::new(module, Edges::AllCalls);
    for (id, function) in module.functions.iter_mut_enumerated() {
        let recursive =
            function.blocks.iter().flat_map(|block| &block.insts).find(|inst| cycles.returns_to(&inst.op, id));
        if let Some(&Inst { op: Op::Call(_, place) | Op::Apply(place), .. }) = recursive {
            function.blocks[BlockId::ENTRY].insts.insert(0, Inst::new(Op::CheckStack(place), &[], &[]));
        }
    }
}
