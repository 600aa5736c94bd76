//! Keeps casts from turning loops of tail calls into stack growth.
//!
//! A call that may come back to its function through tail calls alone is never cast. Its cycle of functions is
//! *deferred* instead: each call into the cycle from outside is cast to the result type of the function that it calls.

use irisc_graph::components::strongly_connected;
use irisc_graph::{NodeId, NodeKind, Program, Target, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Judge;
use crate::infer::walk::leading_parameters;

#[derive(Default)]
pub(super) struct TailCycles {
    /// The cycle of each named function that is in one.
    cycles: FxHashMap<Target, usize>,
    /// The calls that continue a cycle, and the mentions of its functions among their arguments.
    pub inside: FxHashSet<NodeId>,
    /// The cycle of each such call, by the number that it had before any edit.
    calls: FxHashMap<NodeId, usize>,
    deferred: FxHashSet<usize>,
}

/// Visits the calls in tail position of `node`.
fn for_each_tail_call(program: &Program, node: NodeId, mut visit: impl FnMut(NodeId)) {
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        match &program[node].kind {
            NodeKind::Apply { .. } => visit(node),
            NodeKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
            NodeKind::Prim { op: irisc_graph::Op::Annotate(_), args, .. } => pending.push(args[0]),
            kind => kind.for_each_child(|child| pending.extend(kind.is_tail_child(child).then_some(child))),
        }
    }
}

/// Lists the functions that a tail call may go on to: the one called, and those handed to it. Each comes with
/// the node whose value is, or comes from, that function's.
fn successors(program: &Program, call: NodeId, found: &mut Vec<(NodeId, Option<Target>)>) {
    let NodeKind::Apply { function, args } = &program[call].kind else { return };
    found.push((call, if let NodeKind::Ref(target) = program[*function].kind { Some(target) } else { None }));
    for arg in args {
        match &program[*arg].kind {
            NodeKind::Ref(target) => found.push((*arg, Some(*target))),
            NodeKind::Lambda(lambda) => {
                for_each_tail_call(program, lambda.body, |call| successors(program, call, found))
            }
            _ => {}
        }
    }
}

impl TailCycles {
    pub fn of(program: &Program) -> TailCycles {
        let definitions = program.definitions.iter_enumerated();
        let mut functions: Vec<_> = definitions.map(|(id, definition)| (Target::Global(id), definition.body)).collect();
        for node in &program.nodes {
            match &node.kind {
                NodeKind::Let { variable, value, .. } => functions.push((Target::Local(*variable), *value)),
                NodeKind::LetRec { bindings, .. } => {
                    functions.extend(bindings.iter().map(|it| (Target::Local(it.0), it.1)))
                }
                _ => {}
            }
        }
        functions.retain(|function| program.as_lambda(function.1).is_some());
        let numbers: FxHashMap<Target, usize> = functions.iter().enumerate().map(|(at, it)| (it.0, at)).collect();
        // One more vertex stands for a function that is not known by name. It may be any that a tail call hands on.
        let unknown = functions.len();
        let (mut edges, mut sites) = (vec![Vec::new(); unknown + 1], Vec::new());
        for (from, (_, value)) in functions.iter().enumerate() {
            for_each_tail_call(program, leading_parameters(program, *value).1, |call| {
                let mut found = Vec::new();
                successors(program, call, &mut found);
                for (node, target) in found {
                    let known = target.and_then(|target| numbers.get(&target).copied());
                    let Some(to) = known.or((node == call).then_some(unknown)) else { continue };
                    edges[from].push(to);
                    edges[unknown].extend((node != call).then_some(to));
                    sites.push((from, to, call, node));
                }
            });
        }
        let mut component = vec![0; edges.len()];
        for (number, members) in strongly_connected(&edges).into_iter().enumerate() {
            members.into_iter().for_each(|member| component[member] = number);
        }
        let mut tails = TailCycles::default();
        for (from, _, call, node) in sites.into_iter().filter(|site| component[site.0] == component[site.1]) {
            tails.cycles.insert(functions[from].0, component[from]);
            tails.calls.insert(call, component[from]);
            tails.inside.extend([call, node]);
        }
        tails
    }

    /// Says whether the cast of `node` is put off until its cycle is left.
    pub fn defer(&mut self, node: NodeId) -> bool {
        self.calls.get(&node).inspect(|cycle| _ = self.deferred.insert(**cycle)).is_some()
    }

    /// Whether `node` ends in a call that continues a cycle.
    pub fn continues(&self, program: &Program, node: NodeId) -> bool {
        let mut found = false;
        for_each_tail_call(program, node, |call| found |= self.inside.contains(&call));
        found
    }
}

impl Judge<'_> {
    pub(super) fn check_deferred_results(&mut self) {
        if self.tails.deferred.is_empty() {
            return;
        }
        let (program, tails) = (&*self.program, &self.tails);
        let is_deferred = |node: NodeId| match *program.bare_kind(node) {
            NodeKind::Ref(target) => tails.cycles.get(&target).is_some_and(|cycle| tails.deferred.contains(cycle)),
            _ => false,
        };
        let (mut entries, mut covered) = (Vec::new(), FxHashSet::default());
        for definition in &program.definitions {
            program.for_each_node(definition.body, |node| {
                let function = if let NodeKind::Apply { function, .. } = program[node].kind { function } else { node };
                if is_deferred(function) && covered.insert(program.without_type_nodes(function)) {
                    entries.extend((!tails.inside.contains(&program.without_type_nodes(node))).then_some(node));
                }
            });
        }
        for node in entries {
            let ty = self.program[node].ty;
            if !matches!(self.solver.tables.types[ty], Type::Forall(..)) {
                self.cast(node, ty);
            }
        }
    }
}
