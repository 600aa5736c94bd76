//! Follows the scope in force through a function, so that it looks up each handler once, and changes the scope for a
//! method only if the method may notice.

use index_vec::IndexVec;

use crate::ir::flow::Flow;
use crate::ir::*;

#[derive(Clone, Copy, PartialEq)]
enum InForce {
    /// No path has led here yet.
    Unreached,
    Just(Var),
    Unknown,
}

pub(super) fn resolve_scopes(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| *op == Op::Scope) {
        return false;
    }
    let (flow, own) = (Flow::new(function), function.types.push(Ty::Int));
    let mut same = function.identity();
    walk(function, &flow, own, &mut same);
    function.replace_uses(|var| same[var]);
    for block in &mut function.blocks {
        block.insts.retain(|inst| inst.op != Op::Scope || same[inst.results[0]] == inst.results[0]);
    }
    remove_unnoticed(function, &flow);
    let starts = walk(function, &flow, own, &mut same);
    for &id in &flow.order {
        let mut scope = starts[id];
        function.blocks[id].insts.retain(|inst| {
            inst.op != Op::SetScope || std::mem::replace(&mut scope, InForce::Just(inst.args[0])) != scope
        });
    }
    function.blocks[BlockId::ENTRY].insts.insert(0, Inst::new(Op::Scope, &[], &[own]));
    true
}

/// Gives the scope at the start of each block, and notes in `same` what each `Scope` reads. A call leaves it as it was.
fn walk(function: &Function, flow: &Flow, own: Var, same: &mut IndexVec<Var, Var>) -> IndexVec<BlockId, InForce> {
    let mut starts = function.per_block(InForce::Unreached);
    starts[BlockId::ENTRY] = InForce::Just(own);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &id in &flow.order {
            let mut scope = starts[id];
            for inst in &function.blocks[id].insts {
                match (&inst.op, scope) {
                    (Op::Scope, InForce::Just(known)) => same[inst.results[0]] = known,
                    (Op::Scope, _) => same[inst.results[0]] = inst.results[0],
                    (Op::SetScope, _) => scope = InForce::Just(same[inst.args[0]]),
                    _ => {}
                }
            }
            for &target in function.blocks[id].exit.targets() {
                let met = if [InForce::Unreached, scope].contains(&starts[target]) { scope } else { InForce::Unknown };
                changed |= std::mem::replace(&mut starts[target], met) != met;
            }
        }
    }
    starts
}

/// A failure does not notice the scope, and the runtime puts the right one back after it.
fn may_notice(op: &Op) -> bool {
    match op {
        Op::Helper(helper) => !helper.is_pure(),
        Op::Builtin { total, .. } => !total,
        _ => op.is_call() || matches!(op, Op::Scope | Op::Global { .. }),
    }
}

/// Removes each change of the scope that is undone before anything may notice it.
fn remove_unnoticed(function: &mut Function, flow: &Flow) {
    let at_end = |block: &Block, at_start: &IndexVec<BlockId, bool>| {
        matches!(block.exit, Exit::Return(_) | Exit::TailCall(..))
            || block.exit.targets().iter().any(|to| at_start[*to])
    };
    let before = |is_noticed: bool, inst: &Inst| inst.op != Op::SetScope && (is_noticed || may_notice(&inst.op));
    let (mut at_start, mut changed) = (function.per_block(false), true);
    while std::mem::take(&mut changed) {
        for &id in flow.order.iter().rev() {
            let is_noticed = function.blocks[id].insts.iter().rfold(at_end(&function.blocks[id], &at_start), before);
            changed |= std::mem::replace(&mut at_start[id], is_noticed) != is_noticed;
        }
    }
    for block in &mut function.blocks {
        let mut is_noticed = at_end(block, &at_start);
        block.insts.reverse();
        block.insts.retain(|inst| {
            let is_needed = is_noticed || inst.op != Op::SetScope;
            is_noticed = before(is_noticed, inst);
            is_needed
        });
        block.insts.reverse();
    }
}
