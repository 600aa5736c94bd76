//! Lints: warnings about accepted code that only `check` and the editor show. They are found after the checker has
//! given its verdict, so `--strict` never makes errors of them. Their numbers are the eighties of each family.

mod declarations;
mod failures;
mod locals;

use irisc_graph::{Diagnostic, NodeId, Program};

use crate::pipeline::Analysis;

const UNUSED_LOCAL: u16 = 280;
const UNUSED_IMPORT: u16 = 281;
const UNUSED_PRIVATE: u16 = 282;
const DROPPED_FUNCTION: u16 = 380;
const DROPPED_RESULT: u16 = 381;
const ALWAYS_FAILS: u16 = 580;

impl Analysis {
    /// Adds the lints of the root file, if the program is accepted.
    pub fn with_lints(mut self) -> Analysis {
        let Analysis { program, report } = &mut self;
        if report.has_errors() {
            return self;
        }
        let nodes = own_nodes(program);
        let found = [declarations::unused(program), locals::unused(program, &nodes), failures::find(program, &nodes)];
        let mut lints = found.concat();
        // The graph may hold a piece of the source twice, and the checker may have spoken of it already.
        lints.sort_by_key(|lint| (lint.span, lint.number));
        lints.dedup_by_key(|lint| (lint.span, lint.number));
        lints.retain(|lint| report.diagnostics.iter().all(|known| known.span != lint.span));
        report.diagnostics.extend(lints);
        report.diagnostics.sort_by_key(|it| it.span.map(|span| (span.file, span.start)));
        self
    }
}

/// Whether it marks code that could be removed.
pub fn is_about_unused(diagnostic: &Diagnostic) -> bool {
    [UNUSED_LOCAL, UNUSED_IMPORT, UNUSED_PRIVATE].contains(&diagnostic.number)
}

/// The nodes of the root file's definitions, parents first.
fn own_nodes(program: &Program) -> Vec<NodeId> {
    let (root, mut nodes) = (program[program.root()].file, Vec::new());
    for definition in program.definitions.iter().filter(|definition| definition.span.file == root) {
        program.for_each_node(definition.body, |node| nodes.extend((program[node].span.file == root).then_some(node)));
    }
    nodes
}
