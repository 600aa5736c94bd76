//! Which functions are used, and which call each other.

use index_vec::{IndexVec, index_vec};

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

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Edges {
    AllCalls,
    TailCalls,
}

/// The strongly connected components of the call graph. An `Op::Apply` may call every `Linkage::Apply` function.
pub(crate) struct Cycles {
    /// The component of each function, and at the end that of `Op::Apply`.
    component: Vec<u32>,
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
        let (component, order) = components(&callees);
        let functions = order.into_iter().filter(|node| *node != unknown).map(FuncId::new);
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

/// Tarjan's algorithm. Gives each node's component, and the nodes in the order in which their components closed.
fn components(edges: &[Vec<usize>]) -> (Vec<u32>, Vec<usize>) {
    const NONE: u32 = u32::MAX;
    let mut component = vec![NONE; edges.len()];
    let (mut number, mut low) = (vec![NONE; edges.len()], vec![NONE; edges.len()]);
    let (mut open, mut order, mut counter) = (Vec::new(), Vec::new(), 0);
    for root in 0..edges.len() {
        let mut path = if number[root] == NONE { vec![(root, 0)] } else { Vec::new() };
        while let Some((node, next)) = path.pop() {
            if next == 0 {
                (number[node], low[node]) = (counter, counter);
                counter += 1;
                open.push(node);
            }
            if let Some(&target) = edges[node].get(next) {
                path.push((node, next + 1));
                if number[target] == NONE {
                    path.push((target, 0));
                } else if component[target] == NONE {
                    low[node] = low[node].min(number[target]);
                }
                continue;
            }
            if let Some((parent, _)) = path.last() {
                low[*parent] = low[*parent].min(low[node]);
            }
            while low[node] == number[node] && component[node] == NONE {
                let Some(member) = open.pop() else { break };
                component[member] = number[node];
                order.push(member);
            }
        }
    }
    (component, order)
}
