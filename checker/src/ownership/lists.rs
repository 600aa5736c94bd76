//! Lists of linear values: taking them apart with a pattern, and joining them.

use irisc_graph::{Builtin, NodeId, NodeKind, Op, Span, VarId};

use super::ledger::Binding;
use super::usage::{Usage, UsageId};
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    /// Binds a list whose parts a pattern hands out. They answer for it from here on, so it has no account.
    pub(super) fn open_list(&mut self, variable: VarId, usage: UsageId, ignored: Option<Span>) {
        let elements = self.usages.bare(usage);
        if let Some(ignored) =
            ignored.filter(|_| self.usages.holds(usage).linear && self.usages.holds(elements).obligation)
        {
            self.report_discarded(ignored, "this pattern throws a linear value away");
        }
        let usage = if matches!(self.usages[usage], Usage::Borrow { .. }) { usage } else { elements };
        self.bindings.insert(variable, Binding { usage, serial: None, depth: self.ledger.barriers.len() });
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
        let usages = [self.value(front, None)?, self.value(back, None)?];
        let mut elements = usages.map(|usage| match self.usages[usage] {
            Usage::Many(element) => Some(element),
            Usage::Plain => Some(UsageId::PLAIN),
            _ => None,
        });
        if builtin == Builtin::ListAppend {
            elements[1] = Some(usages[1]).filter(|usage| !self.usages.holds(*usage).borrow);
        }
        if let [Some(left), Some(right)] = elements {
            let element = self.usages.merge(left, right);
            for (operand, usage) in [(front, left), (back, right)] {
                self.settle(operand, usage, Some(Want { usage: element, ..Want::PLAIN }));
            }
            return Some(self.usages.intern(Usage::Many(element)));
        }
        self.settle_read(front, usages[0]);
        match builtin {
            Builtin::ListAppend => self.settle(back, usages[1], Some(Want::PLAIN)),
            _ => self.settle_read(back, usages[1]),
        };
        let stays_linear = builtin.info().updates && self.usages.holds(usages[0]).linear;
        Some(if stays_linear { self.usages.linear(UsageId::PLAIN, true) } else { UsageId::PLAIN })
    }

    /// The usage of a read from an opened list, if that is what the built-in is.
    fn part_of_opened_list(&mut self, builtin: Builtin, mut list: NodeId) -> Option<UsageId> {
        while let NodeKind::Prim { op: Op::Borrow | Op::Builtin(Builtin::ListTake), args, .. } =
            self.program.bare_kind(list)
        {
            list = args[0];
        }
        let list = self.program.as_local(list).filter(|list| self.program.sugar.opened_lists.contains_key(list))?;
        let whole = self.bindings.get(&list).map_or(UsageId::PLAIN, |binding| binding.usage);
        Some(match (builtin, self.usages[self.usages.bare(whole)].clone()) {
            (Builtin::ListNth, Usage::Tuple(parts)) => {
                let part = parts.into_iter().fold(UsageId::PLAIN, |a, b| self.usages.merge(a, b));
                self.usages.seen_through(whole, part)
            }
            (Builtin::ListNth, _) => self.usages.element(whole, 0),
            (Builtin::ListTake | Builtin::ListDrop, Usage::Many(_)) => whole,
            _ => UsageId::PLAIN,
        })
    }
}
