//! Hands a member of a `Set` to the map inside, in place of the text that is its key there.

use irisc_graph::Builtin;
use irisc_runtime::layout::kind;
use rustc_hash::FxHashMap;

use crate::ir::*;

/// Among the operands of a built-in of maps.
const KEY: usize = 1;

pub(super) fn pass_members(function: &mut Function) -> bool {
    // Its text depends on no cell, so it does not matter when, or whether, it is written.
    let is_show = |op: &Op| matches!(op, Op::Builtin { builtin: Builtin::Show, total: true, .. });
    if !function.ops().any(|(op, _)| is_show(op)) {
        return false;
    }
    let (origins, makers) = (function.unconverted(), function.makers());
    let member_of = |show: &Inst| match makers[origins[show.args[0]]]? {
        Inst { op: Op::Tuple(kind::TUPLE), args, .. } if args.len() == 1 => Some((show.results[0], args[0])),
        _ => None,
    };
    // By each `show (member,)` that serves only as a key.
    let mut members: FxHashMap<Var, Var> =
        function.insts().filter(|inst| is_show(&inst.op)).filter_map(member_of).collect();
    for inst in function.insts().filter(|inst| !matches!(inst.op, Op::Widen | Op::Narrow)) {
        let takes_member = matches!(inst.op, Op::Builtin { builtin, .. } if with_member(builtin).is_some());
        for (_, arg) in inst.args.iter().enumerate().filter(|(position, _)| !takes_member || *position != KEY) {
            members.remove(&origins[*arg]);
        }
    }
    for arg in function.blocks.iter().flat_map(|block| block.exit.args()) {
        members.remove(&origins[*arg]);
    }

    for block in &mut function.blocks {
        for mut inst in std::mem::take(&mut block.insts) {
            if inst.results.iter().any(|result| members.contains_key(&origins[*result])) {
                continue;
            }
            if let Op::Builtin { builtin, .. } = &mut inst.op
                && let Some(direct) = with_member(*builtin)
                && let Some(&member) = members.get(&origins[inst.args[KEY]])
            {
                (*builtin, inst.args[KEY]) = (direct, member);
                if function.types[member] != Ty::Dyn {
                    inst.args[KEY] = function.types.push(Ty::Dyn);
                    block.insts.push(Inst::new(Op::Widen, &[member], &[inst.args[KEY]]));
                }
            }
            block.insts.push(inst);
        }
    }
    !members.is_empty()
}

fn with_member(builtin: Builtin) -> Option<Builtin> {
    match builtin {
        Builtin::MapInsert => Some(Builtin::MapInsertMember),
        Builtin::MapRemove => Some(Builtin::MapRemoveMember),
        Builtin::MapContainsKey => Some(Builtin::MapContainsMember),
        _ => None,
    }
}
