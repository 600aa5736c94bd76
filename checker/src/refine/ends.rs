//! Which definitions end, with a result or a failure, if those that they mention do. Only the report reads it.

use irisc_graph::builtins::{Calls, Sig};
use irisc_graph::*;
use irisc_kernel::obligations::{Callee, Catalog, Check, Claim};
use rustc_hash::FxHashSet;

use super::analysis::Analysis;

#[derive(Clone, Copy, Debug, Default)]
pub struct Ends {
    /// It has no open contract and no effect but an exception, calls only functions that it names, and each of its loops ends.
    pub by_itself: bool,
    /// It has a measure for its recursion.
    pub is_measured: bool,
}

pub(super) fn ends(program: &Program, catalog: &Catalog, analysis: &Analysis, definition: DefId) -> Ends {
    let checks = &analysis.decisions[definition].checks;
    let is_measured = |own: Callee| catalog.find(own).is_some_and(|interface| !interface.measures.is_empty());
    // A check at run time runs a predicate, which need not end.
    let (found, mut arities) = (&analysis.decisions[definition].found, FxHashSet::default());
    let is_quiet = |(check, is_open): &(Check, bool)| !is_open || matches!(check.claim, Claim::InRange | Claim::Count);
    let mut by_itself = checks.iter().all(is_quiet) && found.guards.is_empty();
    program.for_each_node(program[definition].body, |node| {
        let mut name = |(variable, value): (VarId, NodeId)| {
            arities.extend(program.as_lambda(value).map(|lambda| (variable, lambda.parameters.len())));
        };
        match &program[node].kind {
            NodeKind::Let { variable, value, .. } => name((*variable, *value)),
            NodeKind::LetRec { bindings, .. } => bindings.iter().copied().for_each(name),
            _ => {}
        }
        // Given so many arguments, it runs no code but its own.
        let is_known = |function: NodeId, count: usize| match program.as_target(function) {
            Some(Target::Global(id)) => {
                program.as_lambda(program[id].body).is_some_and(|it| count <= it.parameters.len())
            }
            Some(Target::Local(variable)) => arities.contains(&(variable, count)),
            None => program.as_lambda(function).is_some_and(|lambda| count <= lambda.parameters.len()),
        };
        let is_finite = |input: NodeId| matches!(program.tables.types[program[input].ty], Type::Int | Type::List(_));
        by_itself &= match &program[node].kind {
            NodeKind::Apply { function, args } => is_known(*function, args.len()),
            NodeKind::LetRec { bindings, .. } => bindings.iter().all(|(label, value)| {
                let role = program.as_lambda(*value).map(|lambda| &lambda.role);
                matches!(role, Some(LambdaRole::Join | LambdaRole::Loop { counter: Some(_), .. }))
                    || is_measured(Callee::Local(*label))
            }),
            NodeKind::Fold { stop, step, input, .. } => {
                stop.is_none_or(|it| is_known(it, 1)) && is_known(*step, 2) && is_finite(*input)
            }
            NodeKind::Unfold { .. } | NodeKind::Extern { .. } => false,
            NodeKind::Effect { op, .. } => matches!(op, EffectOp::Raise | EffectOp::Try),
            NodeKind::Prim { op: Op::Builtin(builtin), args, .. } => {
                let (info, mut operands) = (builtin.info(), builtin.info().parameters.iter().zip(args));
                matches!(info.calls, None | Some(Calls::Now))
                    && operands.all(|(sig, arg)| match sig {
                        Sig::Function(parameters, _) => is_known(*arg, parameters.len()),
                        Sig::List(_) if info.calls.is_some() => is_finite(*arg),
                        Sig::Stream(_) => false,
                        _ => !info.reads_cells || !catalog.may_change(program[*arg].ty),
                    })
            }
            _ => true,
        };
    });
    let is_total = analysis.search.totals.contains(definition);
    Ends { by_itself: by_itself || is_total, is_measured: is_total || is_measured(Callee::Global(definition)) }
}
