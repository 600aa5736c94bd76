//! Decides which parameters a function only borrows.
//!
//! A parameter is owned if the function keeps it, or rebuilds it from its fields: owning it is then what
//! lets an update happen in place.

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::ir::calls::{Cycles, Edges};
use crate::ir::*;

/// For each parameter of each function, whether it is borrowed.
type Signatures = IndexVec<FuncId, Vec<bool>>;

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
    let mut signatures: Signatures = module.functions.iter().map(initial).collect();
    if !is_enabled {
        return signatures;
    }

    let mut callers: IndexVec<FuncId, Vec<FuncId>> = module.functions.iter().map(|_| Vec::new()).collect();
    for (id, function) in module.defined() {
        for (op, _) in function.ops() {
            if let Op::Call(callee, _) = op {
                callers[*callee].push(id);
            }
        }
    }
    let mut pending: indexmap::IndexSet<FuncId> =
        Cycles::new(module, Edges::AllCalls).bottom_up.into_iter().rev().collect();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id];
        if function.linkage == Linkage::Private && function.params().iter().any(|var| function.types[*var].is_counted())
        {
            let demands = demands(function, &signatures);
            let borrows: Vec<bool> = function.params().iter().map(|param| demands[*param] == Demand::None).collect();
            if std::mem::replace(&mut signatures[id], borrows) != signatures[id] {
                pending.extend(&callers[id]);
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
            let consumes =
                |at: usize| if let Op::Call(callee, _) = op { !signatures[*callee][at] } else { op.consumes(at) };
            let consumed = args.iter().enumerate().filter(|(position, _)| consumes(*position));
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
