//! Lets `ref_set r (update (ref_get r))` work in place, by emptying the cell just before the update.
//!
//! Nothing may see the empty cell. So nothing may fail meanwhile either, since a cell can outlive a failure.

use irisc_graph::Place;
use irisc_graph::builtins::Sig;
use irisc_runtime::native::Helper;

use crate::ir::*;

pub(super) fn clear_before_updates(function: &mut Function) -> bool {
    let Function { blocks, types, .. } = function;
    for block in blocks {
        let mut position = block.insts.len();
        while position > 0 {
            position -= 1;
            if let (&Op::WriteCell(old, _), &[cell, value]) =
                (&block.insts[position].op, &block.insts[position].args[..])
                && old.is_counted()
                && let Some(first) = first_update(&block.insts[..position], cell, value)
                && let (mut ahead, updates) = split(&block.insts[first..position])
                && let Some(tests) = tests_for(&updates, || types.push(Ty::Int))
            {
                ahead.extend(tests.into_iter().chain([Inst::new(Op::ClearCell(old), &[cell], &[])]).chain(updates));
                block.insts.splice(first..position, ahead);
                position = first;
            }
        }
    }
    false
}

/// The place of an update of a map. It fails only if it is given no map or no key.
fn map_update(op: &Op) -> Option<Place> {
    let Op::Builtin { builtin, place, .. } = op else { return None };
    let takes_map_and_key =
        matches!(builtin.info().parameters, [Sig::Map(_), Sig::Key] | [Sig::Map(_), Sig::Key, Sig::A]);
    (takes_map_and_key && builtin.info().updates && builtin.info().total).then_some(*place)
}

/// Where the updates start that make `value`, as far back as nothing can see the cell.
fn first_update(insts: &[Inst], cell: Var, mut value: Var) -> Option<usize> {
    let mut first = None;
    for (position, inst) in insts.iter().enumerate().rev() {
        let is_on_the_way = inst.results[..] == [value];
        let is_blind =
            inst.op.is_removable() && inst.op != Op::ReadCell || is_on_the_way && map_update(&inst.op).is_some();
        if !is_blind || inst.results.contains(&cell) {
            break;
        }
        if is_on_the_way {
            match inst.op {
                Op::Widen | Op::Narrow => {}
                Op::Tuple(_) | Op::Variant(_) | Op::Closure(_) => break,
                _ if inst.op.consumes(0) => first = Some(position),
                _ => break,
            }
            value = inst.args[0];
        }
    }
    first
}

/// The instructions that do not depend on the first, and the first with those that do.
fn split(insts: &[Inst]) -> (Vec<Inst>, Vec<Inst>) {
    let mut made = Vars::new();
    insts.iter().cloned().partition(|inst| {
        let depends = made.is_empty() || inst.args.iter().any(|arg| made.contains(arg));
        made.extend(inst.results.iter().copied().filter(|_| depends));
        !depends
    })
}

/// Instructions that can run before all the updates, and that fail as the first of them would.
fn tests_for(updates: &[Inst], mut new_int: impl FnMut() -> Var) -> Option<Vec<Inst>> {
    let mut tests = Vec::new();
    for update in updates.iter().filter(|inst| matches!(inst.op, Op::Builtin { total: false, .. })) {
        let (map, key) = (updates[0].args[0], update.args[1]);
        let is_on_maps = |inst: &Inst| map_update(&inst.op).is_some() || !inst.op.is_update();
        updates.iter().all(|inst| is_on_maps(inst) && !inst.results.contains(&key)).then_some(())?;
        let place = new_int();
        tests.push(Inst::new(Op::Const(map_update(&update.op)?.to_bits() as i64), &[], &[place]));
        tests.push(Inst { trail: update.trail, ..Inst::new(Op::Helper(Helper::TestKey), &[map, key, place], &[]) });
    }
    Some(tests)
}
