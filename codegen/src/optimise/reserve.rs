//! Makes room in advance in a list that a counted loop appends to in every round.

use irisc_runtime::native::Helper;

use super::counted::{Counted, counted_loops};
use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

pub(super) fn reserve_room(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| op.is_push()) {
        return false;
    }
    let (flow, mut grown) = (Flow::new(function), Vec::new());
    for counted in
        counted_loops(function, &flow, &Dominators::new(function, &flow)).into_iter().filter(runs_to_its_limit)
    {
        for position in 0..function.blocks[counted.found.head].params.len() {
            let push = counted.always_makes(position, |inst| inst.op.is_push());
            let call = push.and_then(|push| match push.op {
                Op::FlatPush(form) => Some((Helper::ReserveFlat, form.0.into())),
                _ => Some((Helper::Reserve, function.types[push.args[1]].class()? as i64)),
            });
            grown.extend(call.map(|call| (counted.entry, [counted.limit, counted.start()], position, call)));
        }
    }
    for (entry, bounds, position, (helper, elements)) in grown {
        let [count, kind, roomy] = [Ty::Int, Ty::Int, Ty::Object].map(|ty| function.types.push(ty));
        let Block { insts, exit, .. } = &mut function.blocks[entry];
        let list = std::mem::replace(&mut exit.args_mut()[position], roomy);
        insts.push(Inst::new(Op::Binary(Binary::Sub), &bounds, &[count]));
        insts.push(Inst::new(Op::Const(elements), &[], &[kind]));
        insts.push(Inst::new(Op::Helper(helper), &[list, count, kind], &[roomy]));
    }
    false
}

fn runs_to_its_limit(Counted { function, found, .. }: &Counted) -> bool {
    let stays = |id: &BlockId| found.blocks.contains(id) || matches!(function.blocks[*id].exit, Exit::Unreachable);
    found.blocks[1..].iter().flat_map(|id| function.blocks[*id].exit.targets()).all(stays)
}
