//! Decides whether a program is accepted, and leaves the graph that the engines run.
//!
//! This crate is internal to irisc and has no stable API.

mod cost;
mod derive;
mod effects;
mod evaluator;
mod infer;
mod ownership;
mod patterns;
pub mod proof;
mod refine;
mod report;
mod solver;

pub use evaluator::*;
use irisc_graph::{Diagnostic, Program, Severity};
use irisc_kernel::Kernel;
pub use report::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub strict: bool,
    pub lenient: bool,
    pub detail: Detail,
    /// Check at run time also what was proved, to test the prover.
    pub distrustful: bool,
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
    let mut inference = infer::elaborate(program, options, &mut diagnostics);
    patterns::check(program, &inference, options.strict, &mut diagnostics);
    ownership::check(program, &inference, &mut diagnostics);
    let rows = effects::check(program, &inference, &mut diagnostics);
    let verdicts = refine::verify(program, &inference, options, evaluator, &mut diagnostics);
    let reports = options.detail >= Detail::Fragments;
    let mut kernel = if reports { Kernel::auditing(program) } else { Kernel::new(program) };
    let theorems = derive::theorems(program, &mut kernel, &inference, &verdicts, &mut diagnostics);
    let costs = cost::check(program, &theorems, &mut diagnostics);

    if options.strict {
        diagnostics.iter_mut().for_each(|diagnostic| diagnostic.severity = Severity::Error);
        derive::forbid_trust(&theorems, &mut diagnostics);
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.map(|span| (span.file, span.start)));
    let checked = Checked { program, inference: &inference, rows: &rows, verdicts: &verdicts, theorems: &theorems };
    let fragments = if reports { checked.fragments(&mut kernel, costs, &diagnostics) } else { Vec::new() };
    let source = source.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    let proof = source.and_then(|source| proof::write(source, &checked).map_err(|fault| diagnostics.push(fault)).ok());
    let report = Report { fragments, diagnostics, fixes: std::mem::take(&mut inference.fixes), proof };
    if !report.has_errors() {
        refine::instrument(program, verdicts, derive::confirms_types(&theorems));
        effects::insert_limits(program, &rows);
        if options.strict {
            infer::bind_arguments(program, &inference);
        }
    }
    report
}

/// The conditions of the program's obligations as an SMT-LIB script, or its type errors.
pub fn conditions(program: &mut Program, options: Options) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    let inference = infer::elaborate(program, options, &mut diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        Err(diagnostics)
    } else {
        Ok(refine::smt_lib(program, &inference))
    }
}
