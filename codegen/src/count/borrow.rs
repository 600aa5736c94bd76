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
    let cycles = Cycles::new(module, Edges::AllCalls);
    let mut pending: indexmap::IndexSet<FuncId> = cycles.bottom_up.iter().rev().copied().collect();
    let demand = |borrows: &bool| if *borrows { Demand::None } else { Demand::Consumed };
    let mut demanded: Demands = signatures.iter().map(|borrows| borrows.iter().map(demand).collect()).collect();
    while let Some(id) = pending.pop() {
        let function = &module.functions[id];
        if function.linkage == Linkage::Private && function.params().iter().any(|var| function.types[*var].is_counted())
        {
            let demands = demands(function, &demanded, |op| cycles.returns_to(op, id));
            let demands: Vec<Demand> = function
                .params()
                .iter()
                .zip(&demanded[id])
                .map(|(param, earlier)| demands[*param].max(*earlier))
                .collect();
            signatures[id] = demands.iter().map(|demand| *demand == Demand::None).collect();
            if std::mem::replace(&mut demanded[id], demands) != demanded[id] {
                pending.extend(&callers[id]);
            }
        }
    }
    signatures
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    None,
    /// The value is returned. That is no reason to own the object that it is a field of.
    Returned,
    /// The value is put into a variant. That is no reason for a whole recursion to own it: an environment that
    /// one case of an interpreter extends is only read by the others.
    Wrapped,
    Consumed,
}

type Demands = IndexVec<FuncId, Vec<Demand>>;

fn demands(function: &Function, demanded: &Demands, is_recursive: impl Fn(&Op) -> bool) -> IndexVec<Var, Demand> {
    // Where each variable's value comes from, and whether it is only a part of that.
    let mut sources: IndexVec<Var, SmallVec<[(Var, bool); 2]>> = function.per_var(SmallVec::new());
    let mut pending = Vec::new();
    for (id, block) in function.blocks.iter_enumerated() {
        for inst in &block.insts {
            match inst.op {
                Op::Widen | Op::Narrow => sources[inst.results[0]].push((inst.args[0], false)),
                Op::Field(_, Slots { container: Container::Closure, .. }) => {}
                Op::Field(..) | Op::Peek(_) => sources[inst.results[0]].push((inst.args[0], true)),
                _ => {}
            }
        }
        for (op, args) in block.ops() {
            let demand = |position: usize, arg: Var| match op {
                Op::Call(callee, _) => match demanded[*callee][position] {
                    Demand::Wrapped if is_recursive(op) && function.params().contains(&arg) => Demand::None,
                    Demand::Returned => Demand::Consumed,
                    other => other,
                },
                Op::Variant(_) if function.types[arg] == Ty::Word => Demand::Wrapped,
                _ if op.consumes(position) => Demand::Consumed,
                _ => Demand::None,
            };
            pending.extend(args.iter().enumerate().map(|(position, arg)| (*arg, demand(position, *arg))));
        }
        function.passed(id).for_each(|(arg, param)| sources[param].push((arg, false)));
        if let Exit::Return(results) = &block.exit {
            pending.extend(results.iter().map(|var| (*var, Demand::Returned)));
        }
    }
    let mut demands = function.per_var(Demand::None);
    while let Some((var, demand)) = pending.pop() {
        if function.types[var].is_counted() && demands[var] < demand {
            demands[var] = demand;
            let passed_on = sources[var].iter().filter(|(_, is_part)| !is_part || demand > Demand::Returned);
            pending
                .extend(passed_on.map(|&(source, is_part)| (source, if is_part { Demand::Consumed } else { demand })));
        }
    }
    demands
}
