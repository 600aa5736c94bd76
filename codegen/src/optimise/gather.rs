//! Moves the updates of what was read from a cell down to where their results are needed, which is mostly the write
//! to that cell. What may fail or read a cell then lies before them, and `cells.rs` can empty the cell in between.

use index_vec::IndexVec;
use irisc_graph::Place;
use irisc_graph::builtins::Sig;
use irisc_runtime::native::Helper;

use super::cells::read_from_cells;
use crate::ir::*;

/// The most instructions that are on their way down at a time.
const MAX_WAITING: usize = 64;

pub(super) fn gather_updates(function: &mut Function) -> bool {
    let Some(is_content) = read_from_cells(function) else { return false };
    let Function { blocks, types, .. } = function;
    for block in blocks.iter_mut().filter(|block| block.insts.iter().any(|inst| matches!(inst.op, Op::WriteCell(..)))) {
        let mut waiting = Vec::new();
        for mut inst in std::mem::take(&mut block.insts) {
            let is_on_content = inst.args.first().is_some_and(|old| is_content[*old]);
            if is_on_content {
                test_first(&mut inst, &mut waiting, &mut block.insts, types);
            }
            let depends = waiting.iter().any(|earlier| uses(&inst, earlier));
            if waiting.len() < MAX_WAITING
                && (is_on_content && inst.op.is_update() || depends && inst.op.may_run_later())
            {
                waiting.push(inst);
            } else {
                release_for(&inst, &mut waiting, &mut block.insts);
                block.insts.push(inst);
            }
        }
        block.insts.append(&mut waiting);
    }
    false
}

fn uses(user: &Inst, maker: &Inst) -> bool {
    maker.results.iter().any(|result| user.args.contains(result))
}

/// Ends the wait of what `user` needs, and of all that is linked to that, so that those keep their order.
fn release_for(user: &Inst, waiting: &mut Vec<Inst>, output: &mut Vec<Inst>) {
    let mut pending: Vec<usize> = (0..waiting.len()).filter(|at| uses(user, &waiting[*at])).collect();
    let mut is_needed = vec![false; waiting.len()];
    while let Some(at) = pending.pop() {
        if !std::mem::replace(&mut is_needed[at], true) {
            let is_linked =
                |other: &usize| uses(&waiting[at], &waiting[*other]) || uses(&waiting[*other], &waiting[at]);
            pending.extend((0..waiting.len()).filter(is_linked));
        }
    }
    let mut is_needed = is_needed.into_iter();
    output.extend(waiting.extract_if(.., |_| is_needed.next() == Some(true)));
}

/// The place of an update of a map. It fails only if it is given no map or no key.
fn map_update(op: &Op) -> Option<Place> {
    let Op::Builtin { builtin, place, .. } = op else { return None };
    let takes_map_and_key =
        matches!(builtin.info().parameters, [Sig::Map(_), Sig::Key] | [Sig::Map(_), Sig::Key, Sig::A]);
    (takes_map_and_key && builtin.info().updates && builtin.info().total).then_some(*place)
}

/// Parts an update of a map that may fail into a test, which stays here, and an update that cannot.
fn test_first(update: &mut Inst, waiting: &mut Vec<Inst>, output: &mut Vec<Inst>, types: &mut IndexVec<Var, Ty>) {
    let (Some(place), Op::Builtin { total: total @ false, .. }) = (map_update(&update.op), &mut update.op) else {
        return;
    };
    *total = true;
    // An earlier update gives a map if it is given one.
    let (mut map, mut earlier) = (update.args[0], update.args[0]);
    for inst in waiting.iter().rev() {
        if inst.results[..] == [earlier]
            && (matches!(inst.op, Op::Widen | Op::Narrow) || map_update(&inst.op).is_some())
        {
            earlier = inst.args[0];
            map = if map_update(&inst.op).is_some() { earlier } else { map };
        }
    }
    let at = types.push(Ty::Int);
    let test = Inst { trail: update.trail, ..Inst::new(Op::Helper(Helper::TestKey), &[map, update.args[1], at], &[]) };
    release_for(&test, waiting, output);
    output.extend([Inst::new(Op::Const(place.to_bits() as i64), &[], &[at]), test]);
}
