//! Contracts and refinements.

use irisc_graph::{DefId, Diagnostic, NodeId, Program, Span};
use irisc_kernel::certificate::Valid;

use crate::infer::Inference;
use crate::{Evaluator, Options};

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
pub struct Verdicts {}

impl Verdicts {
    pub fn of(&self, _definition: DefId) -> &[Obligation] {
        &[]
    }

    /// The solver's answers, from which `replay` reaches the same verdicts.
    pub fn evidence(&self) -> Vec<u8> {
        Vec::new()
    }
}

/// Gives each obligation its verdict.
pub fn verify(_: &Program, _: &Inference, _: Options, _: &dyn Evaluator, _: &mut Vec<Diagnostic>) -> Verdicts {
    Verdicts::default()
}

/// Gives each obligation its verdict from `evidence`, without a search.
pub fn replay(_: &Program, _: &Inference, _evidence: &[u8]) -> Option<Verdicts> {
    Some(Verdicts::default())
}

/// Adds the checks of the open obligations, and marks the operations that cannot fail.
pub fn instrument(_: &mut Program, _: Verdicts) {}

/// The conditions of the program's obligations as an SMT-LIB script, in which `unsat` means proved.
pub fn smt_lib(_: &Program, _: &Inference) -> String {
    String::new()
}
