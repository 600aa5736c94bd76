//! Chooses the lambdas that the kernel walks at each use: those that are small, and only ever called.

use irisc_graph::*;
use irisc_kernel::obligations::{Deferred, Generator, Inlining, Obligations, Totals};
use rustc_hash::FxHashMap;

/// The most nodes that all the calls of one function may come to, and that a stage may have.
const MAX_INLINED: usize = 400;
const MAX_STAGE_SIZE: usize = 40;

pub(super) fn generator<'a>(stated: &'a Obligations, deferred: &'a Deferred, totals: &'a Totals) -> Generator<'a> {
    Generator::new(stated, deferred, totals, inlining)
}

#[derive(Clone, Copy, Default)]
struct Uses {
    all: usize,
    /// The calls, and their number of arguments if they agree on it.
    calls: usize,
    arity: Option<usize>,
}

/// The function that a node calls, and with how many arguments.
fn call(kind: &NodeKind) -> Option<(NodeId, usize)> {
    match kind {
        NodeKind::Apply { function, args } => Some((*function, args.len())),
        NodeKind::Fold { step, .. } => Some((*step, 2)),
        NodeKind::Prim { op: Op::Builtin(Builtin::MapList | Builtin::Filter), args, .. } => Some((args[0], 1)),
        _ => None,
    }
}

fn count_uses(program: &Program, root: NodeId) -> FxHashMap<VarId, Uses> {
    let mut uses: FxHashMap<VarId, Uses> = FxHashMap::default();
    program.for_each_node(root, |node| {
        if let NodeKind::Ref(Target::Local(variable)) = program[node].kind {
            uses.entry(variable).or_default().all += 1;
        } else if let Some((function, arity)) = call(&program[node].kind)
            && let Some(variable) = program.as_local(function)
        {
            let uses = uses.entry(variable).or_default();
            uses.arity = Some(arity).filter(|_| uses.calls == 0 || uses.arity == Some(arity));
            uses.calls += 1;
        }
    });
    uses
}

fn inlining(stated: &Obligations, root: NodeId) -> Inlining {
    let (program, mut stages) = (stated.program(), Vec::new());
    let (uses, mut functions) = (count_uses(program, root), FxHashMap::default());
    program.for_each_node(root, |node| match &program[node].kind {
        NodeKind::Let { variable, value, .. } if program[*variable].declared.is_none() => {
            let (lambda, uses) = (after_bindings(program, *value), uses.get(variable).copied().unwrap_or_default());
            if uses.calls == uses.all
                && uses.arity.is_some_and(|arity| takes(program, lambda, arity))
                && is_within(program, &functions, lambda, MAX_INLINED / uses.calls)
            {
                functions.insert(*variable, lambda);
            }
        }
        NodeKind::Prim { op: Op::Builtin(Builtin::MapList | Builtin::Filter), args, .. } => {
            stages.push(after_bindings(program, args[0]))
        }
        NodeKind::Prim { op: Op::Builtin(Builtin::ParMap), args, .. } => stages.push(args[1]),
        _ => {}
    });
    stages.retain(|it| program.as_lambda(*it).is_some() && is_within(program, &functions, *it, MAX_STAGE_SIZE));
    Inlining { functions: functions.into_values().collect(), stages: stages.into_iter().collect() }
}

fn after_bindings(program: &Program, mut node: NodeId) -> NodeId {
    while let NodeKind::Let { body, .. } = *program.bare_kind(node) {
        node = body;
    }
    node
}

/// Whether the lambdas at the top of `node` have just so many parameters.
fn takes(program: &Program, node: NodeId, arity: usize) -> bool {
    program.as_lambda(node).is_some_and(|lambda| match arity.checked_sub(lambda.parameters.len()) {
        Some(0) => true,
        rest => rest.is_some_and(|rest| takes(program, lambda.body, rest)),
    })
}

/// Whether the walk of `root` visits no more nodes than `limit`.
fn is_within(program: &Program, inlined: &FxHashMap<VarId, NodeId>, root: NodeId, limit: usize) -> bool {
    let mut pending = vec![root];
    for _ in 0..limit {
        match pending.pop().map(|node| &program[node].kind) {
            Some(NodeKind::Ref(Target::Local(variable))) => pending.extend(inlined.get(variable)),
            Some(kind) => kind.for_each_child(|child| pending.push(child)),
            None => break,
        }
    }
    pending.is_empty()
}
