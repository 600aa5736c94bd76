//! Finds the calls that may come back to their function through tail calls alone. A cast around one would grow the stack.

use irisc_graph::components::strongly_connected;
use irisc_graph::{NodeId, NodeKind, Op, Program, Target};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::queries::leading_parameters;

#[derive(Default)]
pub(crate) struct TailCycles {
    /// The calls that continue a cycle, each by its first argument, which stays its own when the call is wrapped.
    calls: FxHashSet<NodeId>,
    /// The mentions of the cycle's functions among their arguments.
    handed_on: FxHashSet<NodeId>,
}

/// Visits the function and the arguments of each call in tail position of `node`.
fn for_each_tail_call(program: &Program, node: NodeId, mut visit: impl FnMut(NodeId, &[NodeId])) {
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        match &program[node].kind {
            NodeKind::Apply { function, args } if !args.is_empty() => visit(*function, args),
            NodeKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
            NodeKind::Prim { op: Op::Annotate(_), args, .. } => pending.push(args[0]),
            kind => kind.for_each_child(|child| pending.extend(kind.is_tail_child(child).then_some(child))),
        }
    }
}

/// A function that a tail call may go on to: the one called, or one that is handed to it.
struct Successor {
    call: NodeId,
    function: Option<Target>,
    mention: Option<NodeId>,
}

fn successors(program: &Program, body: NodeId, found: &mut Vec<Successor>) {
    for_each_tail_call(program, body, |function, args| {
        found.push(Successor { call: args[0], function: program.as_target(function), mention: None });
        for mention in args.iter().map(|arg| program.without_type_nodes(*arg)) {
            match &program[mention].kind {
                NodeKind::Ref(name) => {
                    found.push(Successor { call: args[0], function: Some(*name), mention: Some(mention) })
                }
                NodeKind::Lambda(lambda) => successors(program, lambda.body, found),
                _ => {}
            }
        }
    });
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
            let mut found = Vec::new();
            successors(program, leading_parameters(program, *value).1, &mut found);
            for successor in found {
                let known = successor.function.and_then(|function| numbers.get(&function).copied());
                let Some(to) = known.or(successor.mention.is_none().then_some(unknown)) else { continue };
                edges[from].push(to);
                edges[unknown].extend(successor.mention.map(|_| to));
                sites.push((from, to, successor));
            }
        }
        let mut component = vec![0; edges.len()];
        for (number, members) in strongly_connected(&edges).into_iter().enumerate() {
            members.into_iter().for_each(|member| component[member] = number);
        }
        let mut tails = TailCycles::default();
        for (.., successor) in sites.into_iter().filter(|site| component[site.0] == component[site.1]) {
            tails.calls.insert(successor.call);
            tails.handed_on.extend(successor.mention);
        }
        tails
    }

    /// Whether `node` ends in a call that continues a cycle.
    pub fn continues(&self, program: &Program, node: NodeId) -> bool {
        let mut found = false;
        for_each_tail_call(program, node, |_, args| found |= self.calls.contains(&args[0]));
        found
    }

    pub fn is_handed_on(&self, mention: NodeId) -> bool {
        self.handed_on.contains(&mention)
    }
}
