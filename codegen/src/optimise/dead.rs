//! Removes the operations and block parameters whose values nothing needs.

use index_vec::IndexVec;

use crate::ir::flow::Flow;
use crate::ir::*;

#[derive(Clone, Copy)]
enum Source {
    None,
    Inst(BlockId, usize),
    Param(BlockId, usize),
}

pub(super) fn remove_dead(function: &mut Function) {
    let flow = Flow::new(function);
    let mut sources = function.per_var(Source::None);
    let mut pending: Vec<Var> = function.params().to_vec();
    for &id in &flow.order {
        let block = &function.blocks[id];
        block.params.iter().enumerate().for_each(|(position, var)| sources[*var] = Source::Param(id, position));
        for (position, inst) in block.insts.iter().enumerate() {
            if inst.op.is_removable() {
                inst.results.iter().for_each(|var| sources[*var] = Source::Inst(id, position));
            } else {
                pending.extend(&inst.args);
            }
        }
        if !matches!(block.exit, Exit::Jump(..)) {
            pending.extend(block.exit.args());
        }
    }

    let mut needed = function.per_var(false);
    while let Some(var) = pending.pop() {
        if !std::mem::replace(&mut needed[var], true) {
            match sources[var] {
                Source::None => {}
                Source::Inst(block, position) => pending.extend(&function.blocks[block].insts[position].args),
                Source::Param(block, position) => pending.extend(flow.incoming(function, block, position)),
            }
        }
    }

    for &id in &flow.order {
        let stays = |op: &Op| !op.is_removable() || matches!(op, Op::Line(_));
        function.blocks[id].insts.retain(|inst| stays(&inst.op) || inst.results.iter().any(|var| needed[*var]));
    }
    retain_params(function, &flow, &needed);
}

/// Drops the other block parameters, and the arguments for them.
pub(super) fn retain_params(function: &mut Function, flow: &Flow, keep: &IndexVec<Var, bool>) {
    for &id in &flow.order {
        if function.blocks[id].params.iter().all(|var| keep[*var]) {
            continue;
        }
        let params = std::mem::take(&mut function.blocks[id].params);
        for &from in &flow.predecessors[id] {
            if let Exit::Jump(_, args) = &mut function.blocks[from].exit {
                *args = args.iter().zip(&params).filter(|pair| keep[*pair.1]).map(|pair| *pair.0).collect();
            }
        }
        function.blocks[id].params = params.into_iter().filter(|var| keep[*var]).collect();
    }
}
