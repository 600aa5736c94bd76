//! Lowers spreads and slices.

use irisc_graph::*;

use super::Lowerer;
use crate::syntax::tree::{Expr, ExprKind};

impl<'a> Lowerer<'a> {
    /// `[a, ..xs, b]`. A list that is spread first is extended in place, if nothing else holds it.
    pub(super) fn list(&mut self, elements: &'a [Expr<'a>], span: Span) -> NodeId {
        let is_spread = |element: &Expr| matches!(element.kind, ExprKind::Spread(_));
        let mut values = self.operands(elements).into_iter();
        let mut list = None;
        for run in elements.chunk_by(|left, right| !is_spread(left) && !is_spread(right)) {
            let mut operands: Vec<NodeId> = values.by_ref().take(run.len()).collect();
            list = Some(match (list, run) {
                (None, [first]) if is_spread(first) => {
                    // `++` also joins strings, so something must ask for a list.
                    if elements.iter().all(is_spread) {
                        operands.push(self.prim(Op::List, Vec::new(), span));
                        self.builtin(Builtin::Join, operands, span)
                    } else {
                        operands[0]
                    }
                }
                (None, _) => self.prim(Op::List, operands, span),
                (Some(list), [only]) => {
                    let builtin = if is_spread(only) { Builtin::Join } else { Builtin::ListAppend };
                    self.builtin(builtin, vec![list, operands[0]], span)
                }
                (Some(list), _) => {
                    let run = self.prim(Op::List, operands, span);
                    self.builtin(Builtin::Join, vec![list, run], span)
                }
            });
        }
        list.unwrap_or_else(|| self.prim(Op::List, Vec::new(), span))
    }

    /// A check of the bounds, and then `list_take` and `list_drop`.
    pub(super) fn slice(&mut self, list: &'a Expr<'a>, ends: [Option<&'a Expr<'a>>; 2], span: Span) -> NodeId {
        let list = self.value(list);
        let (at, list) = (self.program[list].span, self.store(list));
        let [from, to] = ends.map(|end| {
            let end = self.value(end?);
            if matches!(self.program[end].kind, NodeKind::Lit(_)) {
                return Some(end);
            }
            let variable = self.store(end);
            Some(self.local(variable, self.program[end].span))
        });
        let low = from.and_then(|from| self.copy(from)).unwrap_or_else(|| self.int(0, span));
        let high = to.and_then(|to| self.copy(to)).unwrap_or_else(|| self.length(list, at));
        let operands = vec![self.borrow(list, at), low, high];
        let check = self.builtin(Builtin::CheckSlice, operands, span);
        self.discard(check);
        let steps = [(Builtin::ListTake, to), (Builtin::ListDrop, from)].into_iter();
        steps.fold(self.local(list, at), |part, (step, end)| {
            end.map_or(part, |end| self.builtin(step, vec![part, end], span))
        })
    }

    /// For looking at a list that may be linear.
    pub(super) fn borrow(&mut self, list: VarId, span: Span) -> NodeId {
        let list = self.local(list, span);
        self.prim(Op::Borrow, vec![list], span)
    }

    pub(super) fn length(&mut self, list: VarId, span: Span) -> NodeId {
        let list = self.borrow(list, span);
        self.builtin(Builtin::ListLen, vec![list], span)
    }
}
