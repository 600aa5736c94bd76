//! Which functions are used, and which call each other.

use index_vec::{IndexVec, index_vec};
use irisc_graph::components::strongly_connected;

use super::*;

/// The functions that the roots can reach, and the closure codes that those functions make.
pub(crate) fn reachable(module: &Module) -> (Vec<FuncId>, Vec<CodeId>) {
    let mut seen = index_vec![false; module.functions.len()];
    let mut seen_codes: IndexVec<CodeId, bool> = index_vec![false; module.codes.len()];
    let (mut functions, mut codes) = (Vec::new(), Vec::new());
    let mut pending = module.roots.clone();
    while let Some(function) = pending.pop() {
        if std::mem::replace::<bool>(&mut seen[function], true) {
            continue;
        }
        functions.push(function);
        for (op, _) in module.functions[function].ops() {
            match op {
                Op::Call(callee, _) => pending.push(*callee),
                Op::Global { global, .. } => pending.push(module.globals[*global]),
                Op::Closure(code) if !std::mem::replace(&mut seen_codes[*code], true) => {
                    codes.push(*code);
                    pending.extend(module.codes[*code].apply.into_iter().chain(module.codes[*code].call));
                }
                _ => {}
            }
        }
    }
    (functions, codes)
}

/// Empties the functions that nothing reaches.
pub(crate) fn remove_unused(module: &mut Module) {
    let mut used: IndexVec<FuncId, bool> = index_vec![false; module.functions.len()];
    reachable(module).0.into_iter().for_each(|function| used[function] = true);
    for (id, function) in module.functions.iter_mut_enumerated() {
        if !used[id] {
            *function = Function::default();
        }
    }
}

/// For each function, whether it has a wanted operation, or leads by direct calls to one that has. `is_wanted` is not
/// asked about those calls.
pub(crate) fn leading_to(module: &Module, is_wanted: impl Fn(&Op) -> bool) -> IndexVec<FuncId, bool> {
    let mut leads: IndexVec<FuncId, bool> = index_vec![false; module.functions.len()];
    let mut callers: IndexVec<FuncId, Vec<FuncId>> = index_vec![Vec::new(); module.functions.len()];
    let mut pending = Vec::new();
    for (id, function) in module.defined() {
        for (op, _) in function.ops() {
            match op {
                Op::Call(callee, _) => callers[*callee].push(id),
                _ if is_wanted(op) => pending.push(id),
                _ => {}
            }
        }
    }
    while let Some(id) = pending.pop() {
        leads[id] = true;
        pending.append(&mut callers[id]);
    }
    leads
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edges {
    AllCalls,
    TailCalls,
}

/// The strongly connected components of the call graph. An `Op::Apply` may call every `Linkage::Apply` function.
pub(crate) struct Cycles {
    /// The component of each function, and at the end that of `Op::Apply`.
    component: Vec<usize>,
    /// Callees before their callers.
    pub bottom_up: Vec<FuncId>,
}

impl Cycles {
    pub fn new(module: &Module, edges: Edges) -> Cycles {
        let unknown = module.functions.len();
        let mut callees = vec![Vec::new(); unknown + 1];
        for (id, function) in module.defined() {
            for block in &function.blocks {
                let skipped = if edges == Edges::TailCalls { block.insts.len() } else { 0 };
                callees[id.index()].extend(block.ops().skip(skipped).filter_map(|(op, _)| node_of(op, unknown)));
            }
            if function.linkage == Linkage::Apply {
                callees[unknown].push(id.index());
            }
        }
        if edges == Edges::TailCalls {
            // The runtime goes on with a tail call through a cast or a waiting check by these.
            callees[unknown].extend(module.codes.iter().filter_map(|code| Some(code.call?.index())));
        }
        let components = strongly_connected(&callees);
        let mut component = vec![0; callees.len()];
        for (number, members) in components.iter().enumerate() {
            members.iter().for_each(|member| component[*member] = number);
        }
        let order = components.into_iter().flat_map(|members| members.into_iter().rev());
        let functions = order.filter(|node| *node != unknown).map(FuncId::new);
        Cycles { component, bottom_up: functions.filter(|id| module.functions[*id].is_defined()).collect() }
    }

    /// Whether `op` is a call that can lead back to `caller`.
    pub fn returns_to(&self, op: &Op, caller: FuncId) -> bool {
        node_of(op, self.component.len() - 1)
            .is_some_and(|callee| self.component[callee] == self.component[caller.index()])
    }

    pub fn is_recursive(&self, id: FuncId, function: &Function) -> bool {
        function.ops().any(|(op, _)| self.returns_to(op, id))
    }
}

fn node_of(op: &Op, unknown: usize) -> Option<usize> {
    match op {
        Op::Call(callee, _) => Some(callee.index()),
        Op::Apply(_) => Some(unknown),
        _ => None,
    }
}
