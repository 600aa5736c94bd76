//! Which definitions end, with a result or a failure, if those that they mention do. Only the report reads it.

use index_vec::IndexVec;
use irisc_graph::builtins::{Calls, Sig};
use irisc_graph::components::DefinitionGroup;
use irisc_graph::*;
use irisc_kernel::obligations::*;
use rustc_hash::FxHashSet;

use super::analysis::{Analysis, for_each};
use super::decide::{Prover, Session};
use super::descents::Measurer;
use crate::infer::Inference;

#[derive(Clone, Debug, Default)]
pub struct Ends {
    /// It has no open contract and no effect but an exception, calls only functions that it names, and each of its loops ends.
    pub by_itself: bool,
    /// It has a measure for its recursion.
    pub is_measured: bool,
    /// The step of an induction, if its measure is guessed.
    pub step: Option<Ending>,
}

/// For the program's own definitions, and all that they reach.
pub(super) fn ends(
    stated: &Obligations,
    inference: &Inference,
    analysis: &Analysis,
    prover: &Prover,
) -> IndexVec<DefId, Ends> {
    let (program, catalog) = (stated.program(), stated.catalog());
    let mut all: IndexVec<DefId, Ends> = program.definitions.iter().map(|_| Ends::default()).collect();
    let (groups, mut recursions) = (reached_groups(program), Vec::new());
    for group in groups.iter().filter(|group| !group.members.iter().any(|it| inference.rejected.contains(it))) {
        let (mut has_locals, is_total) = (false, analysis.search.totals.growth(group.members[0]).is_some());
        for member in &group.members {
            let by_itself = is_total || ends_by_itself(program, catalog, analysis, *member, &mut has_locals);
            all[*member] = Ends { by_itself, is_measured: is_total, step: None };
        }
        let may_end = !is_total && group.members.iter().all(|member| all[*member].by_itself);
        let is_shown = group.members.len() == 1 && program[group.members[0]].module == program.root();
        recursions.extend((group.recursive && (may_end || is_shown) || has_locals && may_end).then_some(group));
    }
    let shared = (stated, &analysis.deferred, &Totals::default());
    let measured = for_each(&recursions, shared, prover, |generator, group: &DefinitionGroup| {
        let session = |member: &DefId| Session::brief(generator.ending(*member, Growth::default()), prover);
        let mut sessions: Vec<Session> = group.members.iter().map(session).collect();
        let checks = group.members.iter().flat_map(|member| &analysis.decisions[*member].checks);
        let decided: FxHashSet<Check> = checks.filter(|(_, is_open)| !is_open).map(|it| it.0).collect();
        let prove = |session: &mut Session, it: &Condition| decided.contains(&it.check) || session.prove(it).is_some();
        let measures = Measurer { program, catalog, prove }.measures(&mut sessions);
        (measures.lacking, sessions[0].goals.ending(&measures.weights))
    });
    for (group, (lacking, step)) in measured {
        for member in &group.members {
            let is_total = all[*member].is_measured;
            all[*member].by_itself &= is_total || !lacking.iter().any(|it| matches!(it, Callee::Local(_)));
            all[*member].is_measured |= !lacking.iter().any(|it| matches!(it, Callee::Global(_)));
        }
        all[group.members[0]].step = step.filter(|_| group.recursive);
    }
    all
}

fn reached_groups(program: &Program) -> Vec<DefinitionGroup> {
    let (mut groups, mut reached) = (program.definition_groups(), FxHashSet::default());
    groups.reverse();
    groups.retain(|group| {
        let is_reached = group.members.iter().any(|it| program[*it].module == program.root() || reached.contains(it));
        let bodies =
            group.members.iter().filter(|_| is_reached && program.modules.len() > 1).map(|it| program[*it].body);
        reached.extend(program.mentions(bodies));
        is_reached
    });
    groups
}

/// It also notes whether the definition `has_locals` that are recursive, which must then be shown to end.
fn ends_by_itself(
    program: &Program,
    catalog: &Catalog,
    analysis: &Analysis,
    definition: DefId,
    has_locals: &mut bool,
) -> bool {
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
                *has_locals |= !role.is_some_and(LambdaRole::is_label);
                !matches!(role, Some(LambdaRole::Loop { counter: None, .. })) || is_measured(Callee::Local(*label))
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
            // These call nothing. They are listed so that a new kind is not taken to end.
            NodeKind::Lit(_) | NodeKind::Ref(_) | NodeKind::Lambda(_) | NodeKind::Let { .. } => true,
            NodeKind::Match { .. } | NodeKind::Guard { .. } | NodeKind::Prim { .. } | NodeKind::Tuple(_) => true,
            NodeKind::Inject { .. } | NodeKind::Project { .. } => true,
            NodeKind::TypeAbst { .. } | NodeKind::TypeApp { .. } => true,
        };
    });
    by_itself
}
