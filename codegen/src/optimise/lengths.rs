//! Storing an element keeps a list's length, so a loop of stores reads the length only once.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ir::flow::Flow;
use crate::ir::*;

pub(super) fn forward_lengths(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| op.is_store()) {
        return false;
    }
    let Some(origins) = origins(function) else { return false };

    // Each length is read where its list is made: a later read would keep that list alive, and so force a copy.
    let mut early: FxHashMap<Var, Var> = FxHashMap::default();
    let mut same = function.identity();
    for inst in function.blocks.iter().flat_map(|block| &block.insts).filter(|inst| inst.op == Op::Length) {
        if let Some(origin) = origins[inst.args[0]].filter(|origin| *origin != inst.args[0]) {
            same[inst.results[0]] = *early.entry(origin).or_insert_with(|| function.types.push(Ty::Int));
        }
    }
    let read = |list: &Var| Some(Inst::new(Op::Length, &[*list], &[*early.get(list)?]));
    for block in &mut function.blocks {
        block.uses_mut().for_each(|var| *var = same[*var]);
        let mut insts: Vec<Inst> = block.params.iter().filter_map(read).collect();
        for inst in std::mem::take(&mut block.insts) {
            let reads: Vec<Inst> = inst.results.iter().filter_map(read).collect();
            insts.push(inst);
            insts.extend(reads);
        }
        block.insts = insts;
    }
    !early.is_empty()
}

/// For each variable, the earliest one that is known to have the same length. It starts from the hope that a
/// loop changes no length, and gives that up for a parameter as soon as two origins meet there.
fn origins(function: &Function) -> Option<IndexVec<Var, Option<Var>>> {
    const MAX_ROUNDS: usize = 16;
    let flow = Flow::new(function);
    let mut origins: IndexVec<Var, Option<Var>> = function.per_var(None);
    for _ in 0..MAX_ROUNDS {
        let before = origins.clone();
        for &id in &flow.order {
            let block = &function.blocks[id];
            for (position, &param) in block.params.iter().enumerate() {
                let mut incoming = flow.incoming(function, id, position).filter_map(|arg| origins[arg]);
                let common = incoming.next().filter(|first| incoming.all(|other| other == *first));
                origins[param] = common.filter(|_| origins[param] != Some(param)).or(Some(param));
            }
            for inst in &block.insts {
                for &result in &inst.results {
                    origins[result] = if inst.op.is_store() { origins[inst.args[0]] } else { Some(result) };
                }
            }
        }
        if origins == before {
            return Some(origins);
        }
    }
    None
}
