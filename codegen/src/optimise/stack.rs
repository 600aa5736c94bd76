//! Makes endless recursion an error. Only a function that can call itself without a tail call tests the stack.

use irisc_graph::Place;

use crate::ir::calls::{Cycles, Edges};
use crate::ir::*;

pub(super) fn guard_recursion(module: &mut Module) {
    let cycles = Cycles::new(module, Edges::AllCalls);
    for (id, function) in module.functions.iter_mut_enumerated() {
        // A call without a place only adapts a closure, and each cycle through it has another call that is tested.
        let recursive = |inst: &Inst| match inst.op {
            Op::Call(_, place) | Op::Apply(place) if cycles.returns_to(&inst.op, id) => {
                Some(place).filter(|place| *place != Place::default())
            }
            _ => None,
        };
        let first = function.insts().find_map(recursive);
        if let Some(place) = first {
            function.blocks[BlockId::ENTRY].insts.insert(0, Inst::new(Op::CheckStack(place), &[], &[]));
        }
    }
}
