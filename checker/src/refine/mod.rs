//! Contracts and refinements: each obligation is proved, refuted, or left to a check at run time.
//!
//! `walk` states the conditions of a definition in the terms of `logic`, and `decide` puts them to the solver.
//! `checks` writes what stays open into a copy of the graph, and `trials` runs that copy to look for counterexamples.

mod analysis;
mod catalog;
mod checks;
mod claim;
mod decide;
mod doubts;
mod exact;
mod logic;
mod messages;
mod parallel;
mod plain;
mod prepare;
mod traits;
mod trials;
mod walk;

use std::borrow::Cow;

use analysis::{Analysis, Decision, analyse};
use catalog::Catalog;
use checks::{Blame, Builder};
use claim::Claim;
use decide::{Evidence, Prover};
use index_vec::IndexVec;
use irisc_graph::{DefId, Diagnostic, NodeId, NodeKind, Program, Span};
use irisc_kernel::certificate::Valid;
use messages::Wording;
use rustc_hash::FxHashMap;
use trials::Bench;

use crate::infer::Inference;
use crate::solver::SMT_LIB_HEADER;
use crate::{Detail, Evaluator, Options};

/// Something that a definition must make true.
#[derive(Debug)]
pub struct Obligation {
    pub node: NodeId,
    pub span: Span,
    pub description: String,
    /// The checked conditions that it follows from, if it is proved.
    pub proof: Option<Vec<Valid>>,
}

/// What became of each obligation of a program.
#[derive(Debug, Default)]
pub struct Verdicts {
    obligations: IndexVec<DefId, Vec<Obligation>>,
    evidence: Evidence,
    /// The program with its checks and marks, or just the operations to mark if it needs no check.
    checked: Option<Program>,
    harmless: Vec<NodeId>,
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
    program: &Program,
    inference: &Inference,
    options: Options,
    evaluator: &dyn Evaluator,
    diagnostics: &mut Vec<Diagnostic>,
) -> Verdicts {
    let (catalog, distrustful) = (Catalog::new(program, inference), options.distrustful);
    let mut prover =
        if options.detail == Detail::Proof { Prover::Recording(Evidence::default()) } else { Prover::Solver };
    let mut prepared = prepared(program, &catalog);
    let mut analysis = analyse(&prepared, &catalog, inference, &mut prover, !distrustful);
    let mut verdicts =
        Verdicts { obligations: obligations(program, &prepared, &catalog, &mut analysis), ..Verdicts::default() };
    if let Prover::Recording(evidence) = prover {
        verdicts.evidence = evidence;
    }
    let operations = analysis.decisions.iter().flat_map(|decision| &decision.checks);
    let operations =
        operations.filter(|(check, _)| matches!(check.claim, Claim::InRange | Claim::Count | Claim::Harmless));
    let (open, proved): (Vec<_>, Vec<_>) = operations.partition(|(_, is_open)| *is_open);
    let harmless = proved
        .into_iter()
        .filter(|(check, _)| check.claim != Claim::Count && !distrustful)
        .map(|(check, _)| check.place)
        .collect();

    let doubted = analysis.decisions.iter_enumerated().filter(|(_, decision)| decision.has_doubts());
    let mut callers: FxHashMap<DefId, DefId> = doubted.map(|(definition, _)| (definition, definition)).collect();
    let mut report = |checked: &Program, blames: &FxHashMap<NodeId, Blame>, callers: &FxHashMap<DefId, DefId>| {
        let mut bench = (!callers.is_empty()).then(|| Bench {
            program,
            catalog: &catalog,
            blames,
            trials: evaluator.open(checked),
        });
        for (definition, decision) in analysis.decisions.iter_enumerated() {
            let found = bench
                .as_mut()
                .zip(callers.get(&definition))
                .map(|(bench, caller)| bench.refute(definition, *caller, decision));
            diagnose(checked, &catalog, decision, &found.unwrap_or_default(), options, diagnostics);
        }
    };
    if !catalog.has_contracts && !distrustful {
        report(program, &open.into_iter().map(|(check, _)| (check.place, Blame::Check(check))).collect(), &callers);
        return Verdicts { harmless, ..verdicts };
    }

    let checked = prepared.to_mut();
    mark(checked, harmless);
    let mut builder = Builder::new(checked, &catalog);
    for (definition, decision) in analysis.decisions.iter_enumerated() {
        builder.place_checks(definition, decision, &analysis.deferred, distrustful);
    }
    callers
        .iter_mut()
        .for_each(|(definition, caller)| *caller = builder.checking_caller(*definition, &analysis.deferred));
    report(builder.program, &builder.blames, &callers);
    builder.program.definitions.truncate(program.definitions.len());
    builder.guard_entries(&analysis.deferred);
    Verdicts { checked: Some(prepared.into_owned()), ..verdicts }
}

/// Gives each obligation its verdict from `evidence`, without a search.
pub fn replay(program: &Program, inference: &Inference, evidence: &[u8]) -> Option<Verdicts> {
    let (catalog, mut prover) = (Catalog::new(program, inference), Prover::Replaying(Evidence::from_bytes(evidence)?));
    let prepared = prepared(program, &catalog);
    let mut analysis = analyse(&prepared, &catalog, inference, &mut prover, true);
    Some(Verdicts { obligations: obligations(program, &prepared, &catalog, &mut analysis), ..Verdicts::default() })
}

/// Adds the checks of the open obligations, and marks the operations that cannot fail if the types `are_confirmed`.
pub fn instrument(program: &mut Program, verdicts: Verdicts, are_confirmed: bool) {
    mark(program, verdicts.harmless);
    if let Some(checked) = verdicts.checked {
        (program.nodes, program.variables, program.definitions) =
            (checked.nodes, checked.variables, checked.definitions);
        (program.tables.comparisons, program.entry) = (checked.tables.comparisons, checked.entry);
    }
    if !are_confirmed {
        for node in &mut program.nodes {
            if let NodeKind::Prim { proved, .. } = &mut node.kind {
                *proved = false;
            }
        }
    }
}

/// Every question that the program's obligations put to the solver, as an SMT-LIB script. `unsat` means proved.
pub fn smt_lib(program: &Program, inference: &Inference) -> String {
    let (catalog, mut prover) = (Catalog::new(program, inference), Prover::Printing(SMT_LIB_HEADER.to_string()));
    analyse(&prepared(program, &catalog), &catalog, inference, &mut prover, true);
    if let Prover::Printing(script) = prover { script } else { String::new() }
}

fn prepared<'a>(program: &'a Program, catalog: &Catalog) -> Cow<'a, Program> {
    let mut program = Cow::Borrowed(program);
    if catalog.has_contracts {
        prepare::prepare(program.to_mut(), catalog);
    }
    program
}

fn mark(program: &mut Program, harmless: Vec<NodeId>) {
    for node in harmless {
        if let NodeKind::Prim { proved, .. } = &mut program[node].kind {
            *proved = true;
        }
    }
}

fn obligations(
    program: &Program,
    prepared: &Program,
    catalog: &Catalog,
    analysis: &mut Analysis,
) -> IndexVec<DefId, Vec<Obligation>> {
    let of_definition = |(definition, decision): (DefId, &mut Decision)| {
        let obligations = decision.verdicts.values_mut().map(|verdict| {
            let Wording { claim: description, span, .. } = Wording::of(prepared, catalog, verdict.check);
            let node = Some(verdict.check.place).filter(|place| place.index() < program.nodes.len());
            let proof = (!verdict.is_open).then(|| std::mem::take(&mut verdict.proofs));
            Obligation { node: node.unwrap_or(program[definition].body), span, description, proof }
        });
        obligations.collect()
    };
    analysis.decisions.iter_mut_enumerated().map(of_definition).collect()
}

fn diagnose(
    program: &Program,
    catalog: &Catalog,
    decision: &Decision,
    found: &FxHashMap<analysis::Subject, trials::Counterexample>,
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
            None if options.strict => Some(wording(verdict.check).open_under_strict()),
            None => (verdict.refutable && verdict.always_fails).then(|| wording(verdict.check).always_fails()),
        });
    }
}
