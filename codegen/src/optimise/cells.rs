//! Lets `ref_set r (update (ref_get r))` work in place, by emptying the cell just before the update.

use irisc_graph::builtins::Sig;

use crate::ir::*;

pub(super) fn clear_before_updates(function: &mut Function) -> bool {
    for block in &mut function.blocks {
        let mut position = block.insts.len();
        while position > 0 {
            position -= 1;
            if let (&Op::WriteCell(old, _), &[cell, value]) =
                (&block.insts[position].op, &block.insts[position].args[..])
                && old.is_counted()
                && let Some(update) = first_update(&block.insts[..position], cell, value)
            {
                block.insts.insert(update, Inst::new(Op::ClearCell(old), &[cell], &[]));
                position = update;
            }
        }
    }
    false
}

/// Where the updates start that make `value`, as far back as nothing can see the cell.
fn first_update(insts: &[Inst], cell: Var, mut value: Var) -> Option<usize> {
    let mut first = None;
    for (position, inst) in insts.iter().enumerate().rev() {
        // Should one of these two fail, what else runs finds an empty map in the cell, which is safe.
        let is_map_update = matches!(inst.op, Op::Builtin { builtin, .. } if builtin.info().updates && matches!(builtin.info().result, Sig::Map(_)));
        let is_on_the_way = inst.results[..] == [value];
        let is_blind = inst.op.is_removable() && inst.op != Op::ReadCell || is_map_update && is_on_the_way;
        if !is_blind || inst.results.contains(&cell) {
            break;
        }
        if is_on_the_way {
            match inst.op {
                Op::Widen | Op::Narrow => {}
                Op::Tuple | Op::Variant(_) | Op::Closure(_) => break,
                _ if inst.op.consumes(0) => first = Some(position),
                _ => break,
            }
            value = inst.args[0];
        }
    }
    first
}
