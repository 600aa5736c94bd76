//! Moves what does not change in a loop to before it.

use irisc_runtime::native::Helper;

use crate::ir::flow::{Dominators, Flow, loops};
use crate::ir::*;

pub(super) fn hoist(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    if !flow.has_loops() {
        return false;
    }
    let dominators = Dominators::new(function, &flow);
    let constants = function.constants();
    let mut homes = function.homes();
    let mut changed = false;
    for found in loops(&flow, &dominators) {
        let before = dominators.parent[found.head];
        for &id in &found.blocks {
            if function.blocks[id].cold {
                continue;
            }
            for inst in std::mem::take(&mut function.blocks[id].insts) {
                let is_safe = match inst.op {
                    Op::Binary(Binary::Div | Binary::Rem) => {
                        function.types[inst.args[1]] == Ty::Float
                            || constants[inst.args[1]].is_some_and(|divisor| divisor != 0)
                    }
                    // A tuple that is used as a list would else be built in every round.
                    Op::Tuple(_) | Op::Helper(Helper::NewFlat) => true,
                    ref op => op.is_speculable(),
                };
                let is_invariant =
                    is_safe && inst.args.iter().all(|var| !dominators.dominates(found.head, homes[*var]));
                let target = if is_invariant { before } else { id };
                changed |= is_invariant;
                inst.results.iter().for_each(|var| homes[*var] = target);
                function.blocks[target].insts.push(inst);
            }
        }
    }
    changed
}
