//! Decides whether a program is accepted, and leaves the graph that the engines run.
//!
//! This crate is internal to irisc and has no stable API.

pub mod cost;
pub mod effects;
mod evaluator;
pub mod infer;
pub mod ownership;
pub mod patterns;
pub mod proof;
pub mod refine;
mod report;
pub mod solver;

pub use evaluator::*;
use irisc_graph::{Program, Severity};
pub use report::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub strict: bool,
    pub lenient: bool,
    pub detail: Detail,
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
    let inference = infer::elaborate(program, options, &mut diagnostics);
    patterns::check(program, &inference, &mut diagnostics);
    let rows = effects::check(program, &inference, &mut diagnostics);
    let verdicts = refine::verify(program, &inference, options, evaluator, &mut diagnostics);
    if options.strict {
        diagnostics.iter_mut().for_each(|diagnostic| diagnostic.severity = Severity::Error);
    }
    let report = Report { diagnostics, fixes: inference.fixes, ..Report::default() };
    if !report.has_errors() {
        refine::instrument(program, verdicts);
        effects::insert_limits(program, &rows);
    }
    report
}
