//! Turns a branch between two cheap values into a conditional move, which cannot be mispredicted.

use crate::ir::flow::Flow;
use crate::ir::*;

/// The most work in both arms together, each chosen value counted once.
const MAX_COST: usize = 6;

pub(super) fn convert_branches(function: &mut Function) -> bool {
    let mut changed = false;
    let flow = Flow::new(function);
    for &id in flow.order.iter().rev() {
        let Exit::Branch(condition, arms) = function.blocks[id].exit else { continue };
        let [then, otherwise] = arms.map(|arm| &function.blocks[arm]);
        let (Exit::Jump(meeting, first), Exit::Jump(other, second)) = (&then.exit, &otherwise.exit) else { continue };
        let chosen = || first.iter().zip(second).filter(|(a, b)| a != b);
        let work = || then.insts.iter().chain(&otherwise.insts);
        let is_cheap = |inst: &Inst| {
            inst.op.is_speculable()
                && inst
                    .args
                    .iter()
                    .chain(&inst.results)
                    .all(|var| matches!(function.types[*var], Ty::Int | Ty::Bool | Ty::Tag))
        };
        // Floats are left out: x86-64 has no conditional move for them.
        let is_convertible = meeting == other
            && arms.iter().all(|arm| flow.predecessors[*arm].len() == 1 && !function.blocks[*arm].cold)
            && work().all(is_cheap)
            && chosen().all(|(a, _)| matches!(function.types[*a], Ty::Int | Ty::Bool | Ty::Tag))
            && work().map(|inst| inst.op.size()).sum::<usize>() + chosen().count() <= MAX_COST;
        if !is_convertible {
            continue;
        }
        let (meeting, pairs) = (*meeting, first.iter().copied().zip(second.iter().copied()).collect::<Vec<_>>());
        let mut insts: Vec<Inst> = work().cloned().collect();
        let choose = |(a, b): (Var, Var)| {
            if a == b {
                return a;
            }
            let result = function.types.push(function.types[a]);
            insts.push(Inst::new(Op::Select, &[condition, a, b], &[result]));
            result
        };
        let args = pairs.into_iter().map(choose).collect();
        arms.into_iter().for_each(|arm| function.blocks[arm] = Block::default());
        function.blocks[id].insts.extend(insts);
        function.blocks[id].exit = Exit::Jump(meeting, args);
        changed = true;
    }
    changed
}
