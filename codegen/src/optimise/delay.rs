//! Moves an update below the later reads of its old value, so that it can work in place.
//!
//! In `list_set (list_set xs i (list_nth xs j)) j (list_nth xs i)` the last read would otherwise force a copy.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::*;

/// Reads that move with one update may hold up the next, which the following round then moves.
const MAX_ROUNDS: usize = 3;

pub(super) fn delay_updates(function: &mut Function) -> bool {
    if function.ops().any(|(op, _)| op.is_update()) {
        let origins = function.unconverted();
        for block in function.blocks.iter_mut().filter(|block| block.insts.iter().any(|inst| inst.op.is_update())) {
            (0..MAX_ROUNDS).all(|_| reorder(&mut block.insts, &origins));
        }
    }
    false
}

/// Says whether any update had to wait.
fn reorder(insts: &mut Vec<Inst>, origins: &IndexVec<Var, Var>) -> bool {
    let mut last_read = FxHashMap::default();
    for (position, inst) in insts.iter().enumerate() {
        let read = inst.args.iter().enumerate().filter(|(operand, _)| !inst.op.consumes(*operand));
        last_read.extend(read.map(|(_, var)| (origins[*var], position)));
    }
    let (mut waiting, mut awaited) = (Vec::new(), FxHashSet::default());
    let (mut until, mut changed) = (0, false);
    for (position, inst) in std::mem::take(insts).into_iter().enumerate() {
        let depends = inst.args.iter().any(|var| awaited.contains(var));
        if position > until || depends && !inst.op.may_run_later() {
            insts.append(&mut waiting);
            awaited.clear();
            until = 0;
        }
        let old = inst.args.first().filter(|_| inst.op.is_update());
        let read = old.and_then(|old| last_read.get(&origins[*old])).filter(|read| **read > position);
        if read.is_some() || depends && !waiting.is_empty() {
            (until, changed) = (until.max(read.copied().unwrap_or(0)), true);
            awaited.extend(inst.results.iter().copied());
            waiting.push(inst);
        } else {
            insts.push(inst);
        }
    }
    insts.append(&mut waiting);
    changed
}
