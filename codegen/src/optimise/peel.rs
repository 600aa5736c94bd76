//! Copies the base cases of a recursive function, so that its callers can decide those without a call.

use crate::ir::flow::Flow;
use crate::ir::*;

/// The largest such copy.
const MAX_SIZE: usize = 24;

/// A function that answers where `function` does so at once, and else makes the call `whole`.
pub(super) fn base_cases(function: &Function, whole: Op) -> Option<Function> {
    let flow = Flow::new(function);
    let is_quick =
        |block: &Block| !block.cold && block.insts.iter().all(|inst| inst.op.is_repeatable() && inst.op.is_removable());
    // The blocks from which a return is reached with nothing done that the whole call would do again.
    let mut is_kept = function.per_block(false);
    for &id in flow.order.iter().rev() {
        let block = &function.blocks[id];
        let goes_on = |target: &BlockId| is_kept[*target] && !flow.is_back_edge(id, *target);
        is_kept[id] =
            is_quick(block) && (matches!(block.exit, Exit::Return(_)) || block.exit.targets().iter().any(goes_on));
    }
    if !is_kept[BlockId::ENTRY] {
        return None;
    }

    let mut copy = Function { types: function.types.clone(), results: function.results.clone(), ..Function::default() };
    copy.blocks = function.per_block(Block::default());
    let rest = copy.blocks.push(Block { exit: Exit::TailCall(whole, function.params().into()), ..Block::default() });
    for &id in flow.order.iter().filter(|id| is_kept[**id]) {
        let mut block = function.blocks[id].clone();
        let leaves = |target: &&mut BlockId| !is_kept[**target] || flow.is_back_edge(id, **target);
        block.exit.targets_mut().iter_mut().filter(leaves).for_each(|target| *target = rest);
        if let Exit::Switch(_, keys, targets) = &mut block.exit
            && targets.last() == Some(&rest)
        {
            (*keys, *targets) = keys.iter().zip(targets.iter()).filter(|case| *case.1 != rest).unzip();
            targets.push(rest);
        }
        copy.blocks[id] = block;
    }
    super::dead::remove_dead(&mut copy);
    super::blocks::compact(&mut copy);
    (copy.size() <= MAX_SIZE).then_some(copy)
}
