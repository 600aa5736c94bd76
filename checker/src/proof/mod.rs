//! Proof files.

use irisc_graph::{Diagnostic, Program};

/// What a replay confirmed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Replayed {
    pub theorems: usize,
    pub steps: usize,
    pub trusted: usize,
    pub proved: usize,
    pub open: usize,
}

/// Derives each theorem of `proof` again. `program` is as the front end gives it, not yet checked.
pub fn replay(_proof: &[u8], _program: Program) -> Result<Replayed, Diagnostic> {
    Err(Diagnostic::error(931, None, "this build cannot read proofs"))
}
