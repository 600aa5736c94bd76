//! Replaces a loop of a few rounds between constants by a copy of each round, as for the neighbours of a cell.
//!
//! The counter is a constant in each copy, so much of it then folds away.

use rustc_hash::FxHashMap;

use super::counted::{Counted, counted_loops};
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

const MAX_ROUNDS: i64 = 8;
/// The most that all copies of one loop may come to.
const MAX_SIZE: usize = 200;

/// Expands innermost loops only, so a nest takes a run for each level.
pub(super) fn expand_loops(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    if !flow.has_loops() {
        return false;
    }
    let (constants, mut expanded) = (function.constants(), None);
    for counted in counted_loops(function, &flow, &Dominators::new(function, &flow)) {
        let bounds = constants[counted.start()].zip(constants[counted.limit]);
        if let Some(rounds @ 1..=MAX_ROUNDS) = bounds.and_then(|(start, limit)| limit.checked_sub(start))
            && is_worth_it(&counted, rounds as usize)
        {
            expand(expanded.get_or_insert_with(|| function.clone()), &counted, rounds);
        }
    }
    expanded.map(|expanded| *function = expanded).is_some()
}

fn is_worth_it(counted: &Counted, rounds: usize) -> bool {
    let blocks = || counted.found.blocks.iter().map(|id| &counted.function.blocks[*id]);
    let ops = || blocks().flat_map(Block::ops).map(|(op, _)| op);
    // With no other way out, all that is used after the loop comes from its head, which stays.
    let mut targets = blocks().skip(1).flat_map(|block| block.exit.targets());
    counted.is_innermost()
        && targets.all(|target| counted.found.blocks.contains(target))
        && !counted.found.blocks.contains(&counted.function.blocks[counted.found.head].exit.targets()[1])
        && ops().all(|op| op.is_repeatable() || op.is_store())
        && rounds * (blocks().count() + ops().map(Op::size).sum::<usize>()) <= MAX_SIZE
}

fn expand(function: &mut Function, counted: &Counted, rounds: i64) {
    let (head, originals) = (counted.found.head, &counted.function.blocks);
    let mut next = head;
    for _ in 0..rounds {
        let blocks: FxHashMap<BlockId, BlockId> =
            counted.found.blocks.iter().map(|id| (*id, function.blocks.push(Block::default()))).collect();
        let defined = counted.found.blocks.iter().flat_map(|id| originals[*id].definitions());
        let vars: FxHashMap<Var, Var> = defined.map(|var| (var, function.types.push(function.types[var]))).collect();
        for id in &counted.found.blocks {
            let mut block = originals[*id].clone();
            if *id == head {
                block.exit = Exit::Jump(counted.body, Vars::new());
            }
            block.rename(
                |var| *vars.get(&var).unwrap_or(&var),
                |target| if target == head { next } else { blocks[&target] },
            );
            function.blocks[blocks[id]] = block;
        }
        next = blocks[&head];
    }
    function.blocks[counted.entry].exit.targets_mut()[0] = next;
    function.blocks[head].exit = Exit::Jump(originals[head].exit.targets()[1], Vars::new());
}
