//! The forms that work on both strings and lists: `++`, and `for x in xs`.

use irisc_graph::{Builtin, NodeId, NodeKind};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Ty};

impl Walk<'_> {
    pub(super) fn join(&mut self, node: NodeId, args: &[NodeId], goal: Option<Goal>) -> Ty {
        let types = [self.infer(args[0]), self.infer(args[1])];
        let why = |index: usize| Why::Operand { parent: node, index: index as u32 };
        // A class may still grow, so only a term decides.
        let heads = types.map(|ty| self.solver.as_term(ty).map(|term| term.head).filter(|head| *head != Head::Any));
        let result = match heads[0].or(heads[1]) {
            Some(Head::String) => Ty::STRING,
            Some(head) if head.is_sequence() || head == Head::Collection => {
                let element = self.solver.fresh();
                self.solver.list(element)
            }
            _ => self.solver.fresh(),
        };
        let joinable = self.solver.term(Head::Joinable, &[]);
        self.solver.bind_to(result, joinable);
        for (index, (arg, ty)) in args.iter().zip(types).enumerate() {
            if self.solver.is_class(result) {
                self.edge(*arg, ty, Goal::operand(joinable, why(index)));
            }
            // `list_concat` would append a second operand that is no list, so a dynamic one is cast.
            let goal = if result == Ty::STRING { Goal::operand } else { Goal::new };
            self.edge(*arg, ty, goal(result, why(index)));
        }
        self.claim_lists(args, &types, goal);
        self.step(Step::Overload { node, ty: result });
        result
    }

    /// The `list_len` or the `list_nth` of a `for`.
    pub(super) fn loop_read(&mut self, node: NodeId, builtin: Builtin, args: &[NodeId]) -> Ty {
        let is_text = self.program.as_local(args[0]).is_some_and(|list| self.findings.texts.contains(&list));
        let for_text = if builtin == Builtin::ListLen { Builtin::StrLen } else { Builtin::CharAt };
        let ty = self.builtin(node, if is_text { for_text } else { builtin }, args, None);
        self.step(Step::Overload { node, ty: if is_text { Ty::STRING } else { self.nodes[args[0]] } });
        ty
    }

    /// Tells the next round which loops run over a String.
    pub(super) fn note_loops_over_text(&mut self) {
        for read in &self.program.sugar.loop_reads {
            if let NodeKind::Prim { args, .. } = &self.program[*read].kind
                && self.solver.head(self.nodes[args[0]]) == Some(Head::String)
            {
                self.solver.evidence.texts.extend(self.program.as_local(args[0]));
            }
        }
    }
}
