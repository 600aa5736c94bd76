//! Decides whether a program is accepted, and leaves the graph that the engines run.
//!
//! This crate is internal to irisc and has no stable API.

mod coerce;
mod cost;
mod derive;
mod editing;
mod effects;
mod evaluator;
mod infer;
mod inspect;
mod ownership;
mod patterns;
pub mod proof;
mod queries;
mod refine;
mod report;
mod rewrite;
mod sealing;
mod solver;
mod tail_calls;

use irisc_graph::{Diagnostic, Program, Severity};
use irisc_kernel::{Core, Misfit};

pub use self::editing::type_only;
pub use self::evaluator::*;
use self::infer::Inference;
pub use self::patterns::missing_arms;
pub use self::report::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub strict: bool,
    pub lenient: bool,
    pub detail: Detail,
    /// Check at run time also what was proved, to test the prover.
    pub distrustful: bool,
    /// The program is to be run, so what ARGs, `graph_eval` and edits bring in is dynamic from the start. Otherwise it is
    /// cast to the inferred types, which a report then shows.
    pub runs: bool,
    /// Open obligations get no check at run time.
    pub skips_contracts: bool,
    /// The open obligations of the root module are also tried on many more inputs, for the report.
    pub tests_contracts: bool,
}

/// How much of the report is wanted. The verdict is the same at each level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Just the diagnostics, which is all that running a program needs.
    #[default]
    Diagnostics,
    Fragments,
    /// The fragments and the content of a proof file.
    Proof,
}

/// Checks `program`, and rewrites it into the graph that the engines run if the report has no error.
pub fn check(program: &mut Program, options: Options, evaluator: &dyn Evaluator) -> Report {
    let mut diagnostics = Vec::new();
    let source = (options.detail == Detail::Proof).then(|| proof::Source::of(program));
    let mut inference = elaborate(program, options, &mut diagnostics);
    let reports = options.detail >= Detail::Fragments;
    let mut core = Core::new(program, inference.reading(reports));
    let late: Vec<_> = core.faults().iter().copied().filter(|fault| fault.misfit == Misfit::Generalisation).collect();
    if !late.is_empty() {
        coerce::coerce(program, &mut inference, options.strict, &late);
        core = Core::new(program, inference.reading(reports));
    }
    let is_typed = !diagnostics.iter().any(Diagnostic::is_error);
    diagnostics.extend(core.faults().iter().map(|fault| derive::refusal(&core, *fault)));
    // So each test, of a case or of a generated program, also shows that the kernel refuses nothing.
    debug_assert!(!is_typed || core.faults().is_empty(), "{diagnostics:?}");
    patterns::check(&core, &inference, options.strict, &mut diagnostics);
    ownership::check(&core, &inference, &mut diagnostics);
    let rows = effects::check(&core, &inference, &mut diagnostics);
    let mut verdicts = refine::verify(&core, &inference, options, evaluator, &mut diagnostics);
    let theorems = derive::theorems(&core, &verdicts);
    let costs = cost::check(&core, &theorems, &mut diagnostics);
    if options.strict {
        diagnostics.iter_mut().for_each(|diagnostic| diagnostic.severity = Severity::Error);
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.map(|span| (span.file, span.start)));
    let checked =
        Checked { program: &core, inference: &inference, rows: &rows, verdicts: &verdicts, theorems: &theorems };
    let fragments = if reports { checked.fragments(costs, &diagnostics) } else { Vec::new() };
    let source = source.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    let proof = source.and_then(|source| proof::write(source, &checked).map_err(|fault| diagnostics.push(fault)).ok());
    let (fixes, contract_tests) = (std::mem::take(&mut inference.fixes), std::mem::take(&mut verdicts.tests));
    let report = Report { fragments, diagnostics, fixes, proof, contract_tests };
    if !report.has_errors() {
        refine::instrument(program, verdicts);
        effects::insert_limits(program, &rows);
        inspect::pass_types(program);
        coerce::mark_namings(program);
        sealing::seal_opaque_code(program);
    }
    report
}

/// Makes a core of the front end's graph.
fn elaborate(program: &mut Program, options: Options, diagnostics: &mut Vec<Diagnostic>) -> Inference {
    let mut inference = infer::infer(program, options, diagnostics);
    coerce::coerce(program, &mut inference, options.strict, &[]);
    if options.strict {
        infer::strict_fields::check(program, &inference, diagnostics);
    }
    inference
}

/// The conditions of the program's obligations as an SMT-LIB script, or its type errors.
pub fn conditions(program: &mut Program, options: Options) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    let inference = elaborate(program, options, &mut diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        Err(diagnostics)
    } else {
        Ok(refine::smt_lib(&Core::new(program, inference.reading(false)), &inference))
    }
}
