//! Contracts and refinements: each obligation is proved, refuted, or left to a check at run time.
//!
//! The kernel states the conditions of a definition, and `decide` puts them to the solver. `checks` writes what stays
//! open into a copy of the graph, and `trials` runs that copy on inputs from `samples` to look for counterexamples.

mod analysis;
mod checks;
mod counterexamples;
mod decide;
mod decision;
mod descents;
mod ends;
mod inlining;
mod lemmas;
mod messages;
mod parallel;
mod samples;
mod totals;
mod trials;

use index_vec::IndexVec;
use irisc_graph::{DefId, Diagnostic, NodeId, NodeKind, Program, Span};
use irisc_kernel::Core;
use irisc_kernel::obligations::{Catalog, Claim, Deferred, Obligations, Proposition};
use rustc_hash::{FxHashMap, FxHashSet};

use self::analysis::{Analysis, analyse};
use self::checks::{Blame, Builder, Scrutiny};
use self::decide::{Evidence, Prover};
use self::decision::{Decision, Subject};
pub use self::ends::Ends;
use self::messages::{Wording, reasons};
use self::trials::Runner;
use crate::infer::Inference;
use crate::solver::SMT_LIB_HEADER;
use crate::{ContractTest, Detail, Evaluator, Options};

/// Something that a definition must make true.
#[derive(Debug)]
pub struct Obligation {
    pub span: Span,
    pub description: String,
    /// What is known of why it is open.
    pub reasons: Vec<String>,
    /// Absent if it is open.
    pub proposition: Option<Proposition>,
}

/// What became of each obligation of a program.
#[derive(Debug, Default)]
pub struct Verdicts {
    obligations: IndexVec<DefId, Vec<Obligation>>,
    pub ends: IndexVec<DefId, Ends>,
    pub tests: Vec<ContractTest>,
    evidence: Evidence,

    /// The program with its checks and marks, or just the indices to mark as proved if it needs no check.
    checked: Option<Program>,
    in_range: Vec<NodeId>,
}

impl Verdicts {
    pub fn of(&self, definition: DefId) -> &[Obligation] {
        self.obligations.get(definition).map_or(&[], Vec::as_slice)
    }

    /// The solver's answers, from which `replay` reaches the same verdicts. It has them at `Detail::Proof`.
    pub fn evidence(&self) -> Vec<u8> {
        self.evidence.to_bytes()
    }
}

/// Gives each obligation its verdict.
pub fn verify(
    core: &Core,
    inference: &Inference,
    options: Options,
    evaluator: &dyn Evaluator,
    diagnostics: &mut Vec<Diagnostic>,
) -> Verdicts {
    let scrutiny = match () {
        _ if !core.faults().is_empty() => Scrutiny::Unproved,
        _ if options.distrustful => Scrutiny::Distrusted,
        _ => Scrutiny::Open,
    };
    let prover = if options.detail == Detail::Proof { Prover::Recording(Default::default()) } else { Prover::Solver };
    let stated = Obligations::of(core);
    let mut analysis = analyse(&stated, inference, &prover, scrutiny == Scrutiny::Open);
    let mut verdicts = Verdicts { obligations: obligations(core, &stated, &mut analysis), ..Verdicts::default() };
    if options.detail >= Detail::Fragments && core.faults().is_empty() {
        verdicts.ends = ends::ends(&stated, inference, &analysis, &prover);
    }
    verdicts.evidence = prover.into_evidence();
    let generator = inlining::generator(&stated, &analysis.deferred, &analysis.search.totals);
    let inside = || stated.catalog().predicates.iter().map(|root| (*root, generator.inside(*root))).collect();
    let (inside, spare) = (inside(), options.skips_contracts.then(inside));
    let (prepared, catalog) = stated.into_parts();

    let checks = || analysis.decisions.iter().flat_map(|decision| &decision.checks);
    let proved = checks().filter(|(check, is_open)| check.claim == Claim::InRange && !is_open);
    let in_range = proved.filter(|_| scrutiny == Scrutiny::Open).map(|(check, _)| check.place).collect();
    let is_tested = |id, decision| options.tests_contracts && trials::is_testable(core, id, decision);
    let tried = analysis.decisions.iter_enumerated().filter(|(id, it)| it.may_be_refuted() || is_tested(*id, it));
    let mut callers: FxHashMap<DefId, DefId> = tried.map(|(definition, _)| (definition, definition)).collect();
    let mut report = |checked: &Program, blames: &FxHashMap<NodeId, Blame>, callers: &FxHashMap<DefId, DefId>| {
        let open = || Runner { program: core, catalog: &catalog, blames, trials: evaluator.open(checked) };
        let mut runner = (!callers.is_empty()).then(open);
        for (definition, decision) in analysis.decisions.iter_enumerated() {
            let mut trial = runner.as_mut().zip(callers.get(&definition).copied());
            let found = trial.as_mut().map(|(runner, caller)| runner.refute(definition, *caller, decision));
            let tested = trial.filter(|_| is_tested(definition, decision));
            verdicts.tests.extend(tested.map(|(runner, caller)| runner.test(checked, definition, caller, decision)));
            diagnose(checked, &catalog, decision, &found.unwrap_or_default(), options, diagnostics);
        }
    };
    if !catalog.has_contracts && scrutiny == Scrutiny::Open {
        let open = checks().filter(|(_, is_open)| *is_open);
        report(core, &open.map(|(check, _)| (check.place, Blame::Check(*check))).collect(), &callers);
        return Verdicts { in_range, ..verdicts };
    }

    let mut checked = prepared.into_owned();
    mark(&mut checked, in_range);
    let editable: FxHashSet<DefId> =
        if core.edits_programs() { core.reflected().collect() } else { FxHashSet::default() };
    for (definition, decision) in analysis.decisions.iter_enumerated() {
        if scrutiny == Scrutiny::Open && !editable.contains(&definition) {
            lemmas::drop_calls(&mut checked, &catalog, &analysis.search.totals, decision);
        }
    }
    let unchecked = spare.map(|inside| {
        let (mut unchecked, deferred) = (checked.clone(), Deferred::default());
        Builder::new(&mut unchecked, &catalog, &deferred, inside).guard_entries();
        unchecked
    });

    let mut builder = Builder::new(&mut checked, &catalog, &analysis.deferred, inside);
    for (definition, decision) in analysis.decisions.iter_enumerated() {
        let scrutiny = match scrutiny {
            _ if !editable.contains(&definition) => scrutiny,
            Scrutiny::Open => Scrutiny::Editable,
            _ => Scrutiny::Unproved,
        };
        builder.place_checks(Some(definition), &decision.checks, &decision.found, scrutiny);
    }
    callers.iter_mut().for_each(|(definition, caller)| *caller = builder.checking_caller(*definition));
    report(builder.program, &builder.blames, &callers);
    builder.program.definitions.truncate(core.definitions.len());
    builder.guard_entries();
    Verdicts { checked: unchecked.or(Some(checked)), ..verdicts }
}

/// Gives each obligation its verdict from `evidence`, without a search.
pub fn replay(core: &Core, inference: &Inference, evidence: &[u8]) -> Option<Verdicts> {
    let (stated, prover) = (Obligations::of(core), Prover::Replaying(Evidence::from_bytes(evidence)?));
    let mut analysis = analyse(&stated, inference, &prover, true);
    let ends = ends::ends(&stated, inference, &analysis, &prover);
    Some(Verdicts { obligations: obligations(core, &stated, &mut analysis), ends, ..Verdicts::default() })
}

/// Adds the checks of the open obligations, and marks the indices that are proved.
pub fn instrument(program: &mut Program, verdicts: Verdicts) {
    mark(program, verdicts.in_range);
    if let Some(checked) = verdicts.checked {
        *program = checked;
    }
}

/// Every question that the program's obligations put to the solver, as an SMT-LIB script. `unsat` means proved.
pub fn smt_lib(core: &Core, inference: &Inference) -> String {
    let prover = Prover::Printing(SMT_LIB_HEADER.to_string().into());
    analyse(&Obligations::of(core), inference, &prover, true);
    prover.into_script()
}

fn mark(program: &mut Program, in_range: Vec<NodeId>) {
    for node in in_range {
        if let NodeKind::Prim { proved, .. } = &mut program[node].kind {
            *proved = true;
        }
    }
}

fn obligations(core: &Core, stated: &Obligations, analysis: &mut Analysis) -> IndexVec<DefId, Vec<Obligation>> {
    let of_definition = |decision: &mut Decision| {
        let obligations = decision.verdicts.values_mut().map(|verdict| {
            let Wording { claim: description, span, .. } =
                Wording::of(stated.program(), stated.catalog(), verdict.check);
            let reasons =
                if verdict.is_open { reasons(stated.program(), stated.catalog(), verdict) } else { Vec::new() };
            let proposition = verdict.proposition.take().filter(|_| core.faults().is_empty());
            Obligation { span, description, reasons, proposition }
        });
        obligations.collect()
    };
    analysis.decisions.iter_mut().map(of_definition).collect()
}

fn diagnose(
    program: &Program,
    catalog: &Catalog,
    decision: &Decision,
    found: &FxHashMap<Subject, trials::Counterexample>,
    options: Options,
    diagnostics: &mut Vec<Diagnostic>,
) {
    // A run ends at its first failure, so what comes after a refuted obligation has had no fair trial.
    let is_refuted = found.values().any(|counterexample| !counterexample.wrapped);
    for (subject, verdict) in decision.verdicts.iter().filter(|(_, verdict)| verdict.is_open) {
        let wording = |check| Wording::of(program, catalog, check);
        diagnostics.extend(match found.get(subject) {
            Some(found) if found.wrapped => Some(wording(found.check).overflows(&found.inputs)),
            Some(found) => Some(wording(found.check).refuted(&found.inputs)),
            None if is_refuted => None,
            None if subject.0.needs_proof() => Some(wording(verdict.check).not_invariant()),
            None if options.strict => {
                Some(wording(verdict.check).open_under_strict(&reasons(program, catalog, verdict)))
            }
            None => (verdict.refutable && verdict.always_fails).then(|| wording(verdict.check).always_fails()),
        });
    }
}
