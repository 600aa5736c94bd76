//! Decides the checks of all definitions.

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};
use irisc_graph::*;
use irisc_kernel::obligations::{
    Callee, Catalog, Check, Claim, Deferred, Found, Generator, Goals, Obligations, Totals,
};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::counterexamples::look_for_counterexamples;
use super::decide::{Diagnosis, Prover, Session};
use super::decision::{Decision, DeepOutcomes, Subject, Verdict, subject};
use super::totals::TotalSearch;
use super::{inlining, lemmas, parallel};
use crate::infer::Inference;

pub(super) struct Analysis {
    pub decisions: IndexVec<DefId, Decision>,
    pub deferred: Deferred,
    pub search: TotalSearch,
}

/// `defers` is false if tail calls may be given up, to check everything where it is claimed.
pub(super) fn analyse(obligations: &Obligations, inference: &Inference, prover: &Prover, defers: bool) -> Analysis {
    let (program, catalog) = (obligations.program(), obligations.catalog());
    let mut decisions: IndexVec<DefId, Decision> = program.definitions.iter().map(|_| Decision::default()).collect();
    let mut pending: Vec<DefId> = program.definitions.indices().filter(|id| !inference.rejected.contains(id)).collect();
    let (mut deferred, mut search) = (Deferred::default(), TotalSearch::default());
    while !pending.is_empty() {
        let first = for_each(&pending, (obligations, &deferred, &search.totals), prover, |generator, id| {
            generator.goals(id, false).map(|goals| decide(goals, program, catalog, id, prover)).unwrap_or_default()
        });
        first.into_iter().for_each(|(definition, decision)| decisions[definition] = decision);
        let mut wanted: Vec<DefId> = pending.iter().copied().filter(|id| decisions[*id].wants_depth).collect();
        let mut hard = wanted.clone();
        wanted.extend(pending.iter().filter(|id| !decisions[**id].unused_calls.is_empty()));
        if inference.rejected.is_empty() {
            search.cover(obligations, &wanted, prover);
        }
        for id in &hard {
            search.proved.get(id).into_iter().for_each(|proved| decisions[*id].improve(catalog, proved.clone()));
        }
        hard.retain(|id| decisions[*id].checks.iter().any(|(_, is_open)| *is_open));
        let second = for_each(&hard, (obligations, &deferred, &search.totals), prover, |generator, id| {
            generator.goals(id, true).map(|goals| decide_deeply(goals, program, catalog, &decisions[id], prover))
        });
        for (definition, outcomes) in second {
            decisions[definition].improve(catalog, outcomes.unwrap_or_default());
        }
        let mut changed = FxHashSet::default();
        for decision in pending.iter().map(|definition| &decisions[*definition]) {
            for (check, _) in decision.checks.iter().filter(|(_, is_open)| *is_open && defers) {
                let Some(callee) = deferring_function(program, catalog, *check) else { continue };
                changed.extend((!deferred.contains_key(&callee)).then_some(callee));
                deferred.entry(callee).or_default().insert(check.claim);
            }
        }
        // A tail call that is no longer checked gives no facts.
        let is_affected = |id: &DefId| decisions[*id].found.tail_callees.iter().any(|callee| changed.contains(callee));
        pending = decisions.indices().filter(is_affected).collect();
    }
    Analysis { decisions, deferred, search }
}

/// On all cores, unless the prover writes its questions down.
pub(super) fn for_each<Item: Copy + Send + Sync, Output: Send>(
    items: &[Item],
    (obligations, deferred, totals): (&Obligations, &Deferred, &Totals),
    prover: &Prover,
    work: impl Fn(&Generator, Item) -> Output + Sync,
) -> Vec<(Item, Output)> {
    let worker = || {
        let (generator, work) = (inlining::generator(obligations, deferred, totals), &work);
        move |item| work(&generator, item)
    };
    match prover {
        Prover::Printing(_) => items.iter().copied().zip(items.iter().copied().map(worker())).collect(),
        _ => parallel::map(items, worker),
    }
}

fn decide_deeply(
    goals: Goals,
    program: &Program,
    catalog: &Catalog,
    first: &Decision,
    prover: &Prover,
) -> DeepOutcomes {
    let (found, known) = (goals.found(), &first.found);
    let checks: IndexSet<Check, FxBuildHasher> = found.conditions.iter().map(|it| it.check).collect();
    // Its facts rest on the checks that it found, and those that are made are the first walk's.
    let is_alike = checks.iter().eq(first.checks.iter().map(|it| &it.0))
        && (&found.guards, &found.precautions, &found.checked_calls)
            == (&known.guards, &known.precautions, &known.checked_calls);
    let (conditions, mut session) = (found.conditions.clone(), Session::deep(goals, prover));
    let open = first.verdicts.iter().filter(|(_, verdict)| verdict.is_open && is_alike);
    let attempt = |(own, _): (&Subject, _)| {
        let mut conditions = conditions.iter().filter(|it| subject(catalog, it.check) == *own);
        let failure = conditions.find_map(|it| Some((it.check, session.prove_deeply(program, it).err()?)));
        let checks = checks.iter().copied().filter(|check| subject(catalog, *check) == *own).collect();
        Some((*own, failure.map(Err).or_else(|| session.goals.proposition(checks).map(Ok))?))
    };
    open.filter_map(attempt).collect()
}

/// The function whose postcondition `check` is, if making it would cost a tail call.
pub(super) fn deferring_function(program: &Program, catalog: &Catalog, check: Check) -> Option<Callee> {
    let (Claim::Returns(callee) | Claim::Ensures(callee, _)) = check.claim else { return None };
    let is_call = matches!(program[check.place].kind, NodeKind::Apply { .. });
    (is_call && !catalog.interface(callee).parameters.is_empty()).then_some(callee)
}

fn decide(goals: Goals, program: &Program, catalog: &Catalog, definition: DefId, prover: &Prover) -> Decision {
    if !goals.found().conditions.is_empty() {
        prover.comment(|| program[definition].name.to_string());
    }

    let mut session = Session::new(goals, prover);
    let outcomes = session.decide();
    let mut decision = Decision::default();
    let mut checks: IndexMap<Subject, Vec<Check>, FxBuildHasher> = IndexMap::default();
    for (&check, open) in &outcomes {
        let is_open = !open.is_empty();
        decision.checks.push((check, is_open));
        checks.entry(subject(catalog, check)).or_default().push(check);
        let (refutable, proposition, diagnosis) = (check.claim.has_test(), None, Diagnosis::default());
        let verdict =
            Verdict { check, is_open, proposition, refutable, always_fails: false, needs_wrapping: true, diagnosis };
        let verdict = decision.verdicts.entry(subject(catalog, check)).or_insert(verdict);
        if is_open && !verdict.is_open {
            (verdict.check, verdict.is_open) = (check, true);
        }
        verdict.refutable &= open.iter().all(|condition| condition.refutable);
    }
    for (verdict, checks) in decision.verdicts.values_mut().zip(checks.into_values()) {
        verdict.proposition = session.goals.proposition(checks).filter(|_| !verdict.is_open);
    }
    if catalog.has_contracts {
        let may_gain = |claim| !matches!(claim, Claim::InRange | Claim::Count) || session.has_deep_index;
        decision.wants_depth = decision.checks.iter().any(|(check, is_open)| *is_open && may_gain(check.claim));
        decision.unused_calls = lemmas::unused_calls(program, catalog, definition);
    }
    if prover.wants_counterexamples() {
        look_for_counterexamples(program, catalog, definition, &outcomes, &mut session, &mut decision);
    }
    Decision { found: Found { conditions: Vec::new(), loops: Vec::new(), ..session.goals.into_found() }, ..decision }
}
