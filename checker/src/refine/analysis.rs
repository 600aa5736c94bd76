//! Decides the checks of all definitions.

use index_vec::IndexVec;
use indexmap::IndexMap;
use irisc_graph::*;
use irisc_kernel::certificate::Valid;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::catalog::Catalog;
use super::claim::{Callee, Check, Claim, Purpose};
use super::decide::{Prover, Session};
use super::doubts::examine_doubts;
use super::parallel;
use super::plain::plain_divisions;
use super::walk::{Deferred, Found, Walk, World};
use crate::Sample;
use crate::infer::Inference;

/// An obligation: one claim, at one place or at all places where it is made.
pub(super) type Subject = (Claim, Option<NodeId>);

pub(super) fn subject(catalog: &Catalog, check: Check) -> Subject {
    let is_spread = match check.claim {
        Claim::Returns(_) | Claim::Ensures(..) | Claim::Typed(_, Purpose::Variable(_)) => true,
        Claim::Requires(callee, _) => catalog.interface(callee).is_block,
        _ => false,
    };
    (check.claim, (!is_spread).then_some(check.place))
}

/// What is known about an obligation.
pub(super) struct Verdict {
    /// Its first check that is open, or else its first.
    pub check: Check,
    pub is_open: bool,
    pub proofs: Vec<Valid>,
    /// A run that breaks it would refute it.
    pub refutable: bool,
    pub always_fails: bool,
    /// The solver found that only wrapping breaks it.
    pub needs_wrapping: bool,
}

/// What was decided about one definition.
#[derive(Default)]
pub(super) struct Decision {
    pub verdicts: IndexMap<Subject, Verdict, FxBuildHasher>,
    /// Each check, in the order of the walk, and whether it is open.
    pub checks: Vec<(Check, bool)>,
    pub found: Found,
    /// Inputs that break open conditions, if the facts were the whole truth.
    pub witnesses: Vec<Vec<Sample>>,
}

impl Decision {
    /// Whether a run might refute an obligation.
    pub fn has_doubts(&self) -> bool {
        self.verdicts.values().any(|verdict| verdict.is_open && verdict.refutable)
    }
}

pub(super) struct Analysis {
    pub decisions: IndexVec<DefId, Decision>,
    pub deferred: Deferred,
}

/// `defers` is false if tail calls may be given up, to check everything where it is claimed.
pub(super) fn analyse(
    program: &Program,
    catalog: &Catalog,
    inference: &Inference,
    prover: &mut Prover,
    defers: bool,
) -> Analysis {
    let mut decisions: IndexVec<DefId, Decision> = program.definitions.iter().map(|_| Decision::default()).collect();
    let (mut pending, mut deferred) = (Vec::new(), Deferred::default());
    for definition in program.definitions.indices().filter(|id| !inference.rejected.contains(id)) {
        match plain_divisions(program, catalog, definition) {
            Some(places) => decisions[definition].checks.extend(places.into_iter().map(harmless)),
            None => pending.push(definition),
        }
    }
    while !pending.is_empty() {
        let world = || World::new(program, catalog, &deferred);
        let decided = if let Prover::Solver = prover {
            parallel::map(&pending, || {
                let world = world();
                move |definition| decide(&world, program, catalog, definition, &mut Prover::Solver)
            })
        } else {
            let world = world();
            pending.iter().map(|id| (*id, decide(&world, program, catalog, *id, prover))).collect()
        };
        let mut changed = FxHashSet::default();
        for (definition, decision) in decided {
            for (check, _) in decision.checks.iter().filter(|(_, is_open)| *is_open && defers) {
                let Some(callee) = deferring_function(program, catalog, *check) else { continue };
                changed.extend((!deferred.contains_key(&callee)).then_some(callee));
                deferred.entry(callee).or_default().insert(check.claim);
            }
            decisions[definition] = decision;
        }
        // A tail call that is no longer checked gives no facts.
        let is_affected = |id: &DefId| decisions[*id].found.tail_callees.iter().any(|callee| changed.contains(callee));
        pending = decisions.indices().filter(is_affected).collect();
    }
    Analysis { decisions, deferred }
}

fn harmless(place: NodeId) -> (Check, bool) {
    (Check { claim: Claim::Harmless, place }, false)
}

/// The function whose postcondition `check` is, if making it would cost a tail call.
pub(super) fn deferring_function(program: &Program, catalog: &Catalog, check: Check) -> Option<Callee> {
    let (Claim::Returns(callee) | Claim::Ensures(callee, _)) = check.claim else { return None };
    let is_call = matches!(program[check.place].kind, NodeKind::Apply { .. });
    (is_call && !catalog.interface(callee).parameters.is_empty()).then_some(callee)
}

fn decide(world: &World, program: &Program, catalog: &Catalog, definition: DefId, prover: &mut Prover) -> Decision {
    prover.comment(|| program[definition].name.to_string());
    let is_thorough = prover.is_thorough();
    let Walk { logic, facts, mut found, inputs } = world.walk(definition);
    let (conditions, loops) = (std::mem::take(&mut found.conditions), std::mem::take(&mut found.loops));
    let mut session = Session::new(logic, &facts, &loops, prover);
    let outcomes = session.decide(&conditions);

    let checks = outcomes.iter().map(|(check, outcome)| (*check, !outcome.open.is_empty())).collect();
    let mut decision = Decision { checks, found, ..Decision::default() };
    for (check, outcome) in outcomes.iter().filter(|(check, _)| check.claim != Claim::Harmless) {
        let verdict = Verdict {
            check: *check,
            is_open: false,
            proofs: Vec::new(),
            refutable: check.claim.has_test(),
            always_fails: false,
            needs_wrapping: true,
        };
        let verdict = decision.verdicts.entry(subject(catalog, *check)).or_insert(verdict);
        if !outcome.open.is_empty() && !verdict.is_open {
            (verdict.check, verdict.is_open) = (*check, true);
        }
        verdict.refutable &= outcome.open.iter().all(|condition| condition.refutable);
    }
    if is_thorough {
        examine_doubts(program, catalog, definition, &inputs, &outcomes, &mut session, &mut decision);
    }
    for (check, mut outcome) in outcomes {
        if let Some(verdict) = decision.verdicts.get_mut(&subject(catalog, check)) {
            verdict.proofs.append(&mut outcome.proofs);
        }
    }
    decision
}
