//! Notes where the code of each line of the source starts, for a debugger.

use irisc_graph::{NodeId, NodeKind, Place};

use super::Task;
use super::lowering::Lowering;
use crate::ir::Op;

impl Lowering<'_, '_> {
    pub fn note_start(&mut self, task: Task) {
        let program = self.program;
        self.b.function.start = match task {
            Task::Function(id)
                if let function = &self.world.functions.all[id]
                    && function.name.is_some() =>
            {
                program.place(function.node)
            }
            _ => program.sources.place(program[self.definition].span),
        };
    }

    /// What follows belongs to `place`.
    pub fn note_line(&mut self, place: Place) {
        let line = (self.b.block, Place { column: 0, ..place });
        if self.world.options.has_lines && place != Place::default() && self.line.replace(line) != Some(line) {
            self.b.emit(Op::Line(place), &[], &[]);
        }
    }

    /// An operand that is only a name or a literal is no step of its own.
    pub fn note_node(&mut self, node: NodeId, is_operand: bool) {
        let is_plain = || matches!(self.program.bare_kind(node), NodeKind::Lit(_) | NodeKind::Ref(_));
        let span = self.program[node].span;
        if self.world.options.has_lines && span.start < span.end && !(is_operand && is_plain()) {
            self.note_line(self.place(node));
        }
    }
}
