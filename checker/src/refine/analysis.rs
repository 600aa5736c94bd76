//! Decides the checks of all definitions.

use index_vec::IndexVec;
use indexmap::IndexMap;
use irisc_graph::*;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::decide::{Prover, Session};
use super::doubts::examine_doubts;
use super::parallel;
use irisc_kernel::obligations::Catalog;
use irisc_kernel::obligations::{Callee, Check, Claim, Purpose};

use crate::Sample;
use crate::infer::Inference;
use irisc_kernel::obligations::{Deferred, Found, Generator, Goals, Obligations, Proposition};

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
    pub proposition: Option<Proposition>,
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
pub(super) fn analyse(obligations: &Obligations, inference: &Inference, prover: &mut Prover, defers: bool) -> Analysis {
    let (program, catalog) = (obligations.program(), obligations.catalog());
    let mut decisions: IndexVec<DefId, Decision> = program.definitions.iter().map(|_| Decision::default()).collect();
    let mut pending: Vec<DefId> = program.definitions.indices().filter(|id| !inference.rejected.contains(id)).collect();
    let mut deferred = Deferred::default();
    while !pending.is_empty() {
        let decide = |generator: &Generator, definition, prover: &mut Prover| {
            let goals = generator.goals(definition);
            goals.map(|goals| decide(goals, program, catalog, definition, prover)).unwrap_or_default()
        };
        let decided = if let Prover::Solver = prover {
            parallel::map(&pending, || {
                let generator = Generator::new(obligations, &deferred);
                move |definition| decide(&generator, definition, &mut Prover::Solver)
            })
        } else {
            let generator = Generator::new(obligations, &deferred);
            pending.iter().map(|id| (*id, decide(&generator, *id, prover))).collect()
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

/// The function whose postcondition `check` is, if making it would cost a tail call.
pub(super) fn deferring_function(program: &Program, catalog: &Catalog, check: Check) -> Option<Callee> {
    let (Claim::Returns(callee) | Claim::Ensures(callee, _)) = check.claim else { return None };
    let is_call = matches!(program[check.place].kind, NodeKind::Apply { .. });
    (is_call && !catalog.interface(callee).parameters.is_empty()).then_some(callee)
}

fn decide(goals: Goals, program: &Program, catalog: &Catalog, definition: DefId, prover: &mut Prover) -> Decision {
    if !goals.found().conditions.is_empty() {
        prover.comment(|| program[definition].name.to_string());
    }
    let is_thorough = prover.is_thorough();
    let mut session = Session::new(goals, prover);
    let outcomes = session.decide();
    let mut decision = Decision::default();
    let mut checks: IndexMap<Subject, Vec<Check>, FxBuildHasher> = IndexMap::default();
    for (&check, open) in &outcomes {
        let is_open = !open.is_empty();
        decision.checks.push((check, is_open));
        checks.entry(subject(catalog, check)).or_default().push(check);
        let (refutable, proposition) = (check.claim.has_test(), None);
        let verdict = Verdict { check, is_open, proposition, refutable, always_fails: false, needs_wrapping: true };
        let verdict = decision.verdicts.entry(subject(catalog, check)).or_insert(verdict);
        if is_open && !verdict.is_open {
            (verdict.check, verdict.is_open) = (check, true);
        }
        verdict.refutable &= open.iter().all(|condition| condition.refutable);
    }
    for (verdict, checks) in decision.verdicts.values_mut().zip(checks.into_values()) {
        verdict.proposition = session.goals.proposition(checks).filter(|_| !verdict.is_open);
    }
    if is_thorough {
        examine_doubts(program, catalog, definition, &outcomes, &mut session, &mut decision);
    }
    Decision { found: Found { conditions: Vec::new(), loops: Vec::new(), ..session.goals.into_found() }, ..decision }
}
