//! Lists of linear values: taking them apart with a pattern, and joining them.

use irisc_graph::{Builtin, NodeId, NodeKind, Op, Span, VarId};

use super::ledger::Binding;
use super::shape::{Shape, ShapeId};
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    /// Binds a list whose parts a pattern hands out. They answer for it from here on, so it has no account.
    pub(super) fn open_list(&mut self, variable: VarId, shape: ShapeId, ignored: Option<Span>) {
        let elements = self.shapes.bare(shape);
        if let Some(ignored) =
            ignored.filter(|_| self.shapes.holds(shape).linear && self.shapes.holds(elements).obligation)
        {
            self.report_discarded(ignored, "this pattern throws a linear value away");
        }
        let shape = if matches!(self.shapes[shape], Shape::Borrow { .. }) { shape } else { elements };
        self.bindings.insert(variable, Binding { shape, serial: None, depth: self.ledger.fences.len() });
    }

    /// Built-ins that lose no element, and reads from an opened list. For any other it gives `None`.
    pub(super) fn list_operation(&mut self, builtin: Builtin, args: &[NodeId]) -> Option<Outcome> {
        match (builtin, args) {
            (Builtin::ListNth | Builtin::ListTake | Builtin::ListDrop | Builtin::ListLen, [list, ..]) => {
                self.part_of_opened_list(builtin, *list).map(Some)
            }
            (Builtin::ListConcat, &[_, back]) if self.may_be_lone(back) => None,
            (Builtin::ListConcat | Builtin::ListAppend, &[front, back]) if !self.may_be_lone(front) => {
                Some(self.joined(builtin, front, back))
            }
            _ => None,
        }
    }

    fn joined(&mut self, builtin: Builtin, front: NodeId, back: NodeId) -> Outcome {
        let shapes = [self.value(front, None)?, self.value(back, None)?];
        let mut elements = shapes.map(|shape| match self.shapes[shape] {
            Shape::Many(element) => Some(element),
            Shape::Plain => Some(ShapeId::PLAIN),
            _ => None,
        });
        if builtin == Builtin::ListAppend {
            elements[1] = Some(shapes[1]).filter(|shape| !self.shapes.holds(*shape).borrow);
        }
        if let [Some(left), Some(right)] = elements {
            let element = self.shapes.merge(left, right);
            for (operand, shape) in [(front, left), (back, right)] {
                self.settle(operand, shape, Some(Want { shape: element, ..Want::PLAIN }));
            }
            return Some(self.shapes.intern(Shape::Many(element)));
        }
        self.settle_read(front, shapes[0]);
        match builtin {
            Builtin::ListAppend => self.settle(back, shapes[1], Some(Want::PLAIN)),
            _ => self.settle_read(back, shapes[1]),
        };
        let stays_linear = builtin.info().updates && self.shapes.holds(shapes[0]).linear;
        Some(if stays_linear { self.shapes.linear(ShapeId::PLAIN, true) } else { ShapeId::PLAIN })
    }

    /// The shape of a read from an opened list, if that is what the built-in is.
    fn part_of_opened_list(&mut self, builtin: Builtin, mut list: NodeId) -> Option<ShapeId> {
        while let NodeKind::Prim { op: Op::Borrow | Op::Builtin(Builtin::ListTake), args, .. } =
            self.program.bare_kind(list)
        {
            list = args[0];
        }
        let list = self.program.as_local(list).filter(|list| self.program.sugar.opened_lists.contains_key(list))?;
        let whole = self.bindings.get(&list).map_or(ShapeId::PLAIN, |binding| binding.shape);
        Some(match (builtin, self.shapes[self.shapes.bare(whole)].clone()) {
            (Builtin::ListNth, Shape::Tuple(parts)) => {
                let part = parts.into_iter().fold(ShapeId::PLAIN, |a, b| self.shapes.merge(a, b));
                self.shapes.seen_through(whole, part)
            }
            (Builtin::ListNth, _) => self.shapes.element(whole, 0),
            (Builtin::ListTake | Builtin::ListDrop, Shape::Many(_)) => whole,
            _ => ShapeId::PLAIN,
        })
    }
}
