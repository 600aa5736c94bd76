//! The part of checking that an editor waits for at each keystroke.

use irisc_graph::{Diagnostic, Program};

use crate::{Options, infer, patterns};

/// Gives the graph its types, and finds the errors of types and patterns. The graph may have had errors already.
/// It is of no further use to `check`, nor to an engine.
pub fn type_only(program: &mut Program, lenient: bool) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    let inference = infer::infer(program, Options { lenient, ..Options::default() }, &mut diagnostics);
    patterns::check(program, &inference, false, &mut diagnostics);
    diagnostics.retain(Diagnostic::is_error);
    diagnostics
}
