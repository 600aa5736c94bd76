//! Decides which parameters a function only borrows.
//!
//! A parameter is owned if the function keeps it, or rebuilds it from its fields: owning it is then what
//! lets an update happen in place.

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::Signatures;
use super::lineage::Lineage;
use super::liveness::Liveness;
use crate::ir::calls::{Cycles, Edges};
use crate::ir::*;

pub(super) fn infer(module: &Module, is_enabled: bool) -> Signatures {
    let initial = |function: &Function| {
        let count = function.blocks.first().map_or(0, |entry| entry.params.len());
        let borrows = |position| match function.linkage {
            Linkage::Private => is_enabled,
            Linkage::Apply => false,
            Linkage::Entry => position == 0,
        };
        (0..count).map(borrows).collect()
    };
    let mut signatures = Signatures(module.functions.iter().map(initial).collect());
    if !is_enabled {
        return signatures;
    }

    let tail_cycles = Cycles::new(module, Edges::TailCalls);
    let mut callers: IndexVec<FuncId, Vec<FuncId>> = module.functions.iter().map(|_| Vec::new()).collect();
    for (id, function) in module.defined() {
        for (op, _) in function.ops() {
            if let Op::Call(callee, _) = op {
                callers[*callee].push(id);
            }
        }
    }
    let mut pending: indexmap::IndexSet<FuncId> = tail_cycles.bottom_up.iter().rev().copied().collect();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id];
        let mut owned = Vec::new();
        if function.linkage == Linkage::Private && function.params().iter().any(|var| function.types[*var].is_counted())
        {
            let demands = demands(function, &signatures);
            owned.extend(
                (0..function.params().len())
                    .filter(|at| demands[function.params()[*at]] != Demand::None)
                    .map(|at| (id, at)),
            );
        }
        // Nothing can be released after a tail call, and one that closes a cycle must stay a tail call.
        let mut lineage = None;
        for block in &function.blocks {
            if let Exit::TailCall(op @ Op::Call(callee, _), args) = &block.exit
                && tail_cycles.returns_to(op, id)
            {
                let lineage = lineage.get_or_insert_with(|| {
                    let mut lineage = Lineage::new(function, &signatures.0[id]);
                    lineage.anchor_params(function, &Liveness::new(function, &lineage));
                    lineage
                });
                owned
                    .extend((0..args.len()).filter(|at| !lineage.outlives_function(args[*at])).map(|at| (*callee, at)));
            }
        }
        for (owner, position) in owned {
            if std::mem::take(&mut signatures.0[owner][position]) {
                pending.extend(callers[owner].iter().copied().chain([owner]));
            }
        }
    }
    signatures
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Demand {
    None,
    /// The value is returned. That is no reason to own the object that it is a field of.
    Returned,
    Consumed,
}

fn demands(function: &Function, signatures: &Signatures) -> IndexVec<Var, Demand> {
    // Where each variable's value comes from, and whether it is only a part of that.
    let mut sources: IndexVec<Var, SmallVec<[(Var, bool); 2]>> = function.per_var(SmallVec::new());
    let mut pending = Vec::new();
    for block in &function.blocks {
        for inst in &block.insts {
            match inst.op {
                Op::Widen | Op::Narrow => sources[inst.results[0]].push((inst.args[0], false)),
                Op::Field(_, Cell { container: Container::Closure, .. }) => {}
                Op::Field(..) | Op::Peek(_) => sources[inst.results[0]].push((inst.args[0], true)),
                _ => {}
            }
        }
        for (op, args) in block.ops() {
            let consumed = args.iter().enumerate().filter(|(position, _)| signatures.consumes(op, *position));
            pending.extend(consumed.map(|(_, var)| (*var, Demand::Consumed)));
        }
        match &block.exit {
            Exit::Jump(target, args) => function.blocks[*target]
                .params
                .iter()
                .zip(args)
                .for_each(|(param, arg)| sources[*param].push((*arg, false))),
            Exit::Return(results) => pending.extend(results.iter().map(|var| (*var, Demand::Returned))),
            _ => {}
        }
    }
    let mut demands = function.per_var(Demand::None);
    while let Some((var, demand)) = pending.pop() {
        if function.types[var].is_counted() && demands[var] < demand {
            demands[var] = demand;
            let passed_on = sources[var].iter().filter(|(_, is_part)| !is_part || demand == Demand::Consumed);
            pending.extend(passed_on.map(|(source, _)| (*source, demand)));
        }
    }
    demands
}
