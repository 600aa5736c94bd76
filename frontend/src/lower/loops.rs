//! Lowers `while` and `for` to a local function that calls itself.

use irisc_graph::*;

use super::Lowerer;
use super::flow::{Destination, Frame, LoopLabels};
use super::locals::Meaning;
use crate::codes;
use crate::syntax::tree::{self as ast, ExprKind, Ident, Loop, LoopHead};

/// What a `for` runs over.
struct Range<'a> {
    low: VarId,
    high: VarId,
    /// The list of `for x in xs`.
    list: Option<VarId>,
    element: &'a ast::Pattern<'a>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn repeat(&mut self, repeated: &'a Loop<'a>, span: Span) {
        let range = self.range(&repeated.head);
        let slots = self.assigned(if range.is_some() { repeated.body.span } else { span });
        let (exit, again) = (self.new_label(slots.clone(), false), self.new_label(slots.clone(), false));
        let head = Span { end: repeated.body.span.start, ..span };
        let mut arguments = self.locals(&self.scope.locals.versions(&slots), head);

        let (mark, function) = (self.mark(), self.variable("loop", head));
        let mut parameters = self.next_versions(&slots, head);
        let counter = range.as_ref().map(|range| self.counter(range));
        if let Some(counter) = counter {
            parameters.insert(0, counter.variable);
            arguments.insert(0, self.local(counter.low, head));
        } else if slots.is_empty() {
            parameters.push(self.variable("_", head));
            arguments.push(self.unit(head));
        }
        let mut invariants: Vec<_> = repeated.invariants.iter().map(|invariant| self.predicate(invariant)).collect();
        invariants.extend(repeated.measure.iter().flat_map(|measure| self.measure(measure)));
        let condition = match (&repeated.head, counter) {
            (LoopHead::While(condition), _) => match condition.unparenthesized().kind {
                ExprKind::Literal(Literal::Bool(true)) => None,
                _ => Some(self.value(condition)),
            },
            (_, counter) => counter.map(|counter| {
                let operands = self.locals(&[counter.variable, counter.high], head);
                self.builtin(Builtin::Lt, operands, head)
            }),
        };
        let mut step = self.iteration(repeated, range.as_ref().zip(counter), LoopLabels { exit, again });
        if let Some(condition) = condition {
            let leave = self.deliver_unit(Destination::Label(exit), head);
            step = self.guard(condition, step, leave, head);
        }
        let step = self.close(mark, step);
        self.call_label(again, function, |this, span| {
            let operands = vec![this.local(counter?.variable, span), this.literal(Literal::Int(1), span)];
            Some(this.builtin(Builtin::Add, operands, span))
        });

        let lambda = self.lambda(parameters, step, LambdaRole::Loop { invariants, counter }, span);
        let start = self.local(function, head);
        let start = self.apply(start, arguments, head);
        let whole = self.node(NodeKind::LetRec { bindings: vec![(function, lambda)], body: start }, span);
        self.continue_at(exit, whole, false, span);
    }

    /// Evaluates the bounds of a `for`, once.
    fn range(&mut self, head: &'a LoopHead<'a>) -> Option<Range<'a>> {
        let (element, low, high, list) = match head {
            LoopHead::While(_) => return None,
            LoopHead::Range(counter, low, high) => {
                let low = self.value(low);
                (counter, self.bound(low), self.value(high), None)
            }
            LoopHead::Each(element, written) => {
                let list = self.value(written);
                let list = self.store(list);
                let low = self.int(0, written.span);
                (element, self.bound(low), self.list_length(list, written.span), Some(list))
            }
        };
        element.names().into_iter().for_each(|name| self.forbid_shadowing(name));
        Some(Range { low, high: self.bound(high), list, element })
    }

    fn bound(&mut self, value: NodeId) -> VarId {
        let span = self.program[value].span;
        let variable = self.variable("_", span);
        self.program[variable].declared = Some(TypeId::INT);
        self.push(Frame::Let(variable, value, span));
        variable
    }

    fn counter(&mut self, range: &Range<'a>) -> Counter {
        let variable = self.counter_variable(range.element, range.list.is_some(), "for");
        Counter { variable, low: range.low, high: range.high }
    }

    /// Binds what the `keyword` counts with. Over a list, that has no name.
    pub(super) fn counter_variable(&mut self, element: &ast::Pattern<'a>, is_over_list: bool, keyword: &str) -> VarId {
        let name = match element.unparenthesized().kind {
            _ if is_over_list => Ident { text: "_", span: element.span },
            ast::PatternKind::Name(name) => name,
            _ => {
                let article = if keyword == "exists" { "an" } else { "a" };
                let message = format!("the counter of {article} `{keyword}` is a name");
                self.error(codes::MISPLACED, element.span, message, format!("Write `{keyword} i in 0..n {{ … }}`."));
                Ident { text: "_", span: element.span }
            }
        };
        let variable = self.variable(name.text, name.span);
        self.scope.locals.bind(name, Meaning::Constant(variable));
        variable
    }

    pub(super) fn list_length(&mut self, list: VarId, span: Span) -> NodeId {
        let whole = self.local(list, span);
        let length = self.builtin(Builtin::ListLen, vec![whole], span);
        self.program.sugar.loop_reads.insert(length);
        length
    }

    pub(super) fn bind_element(&mut self, element: &'a ast::Pattern<'a>, list: VarId, index: VarId) {
        let operands = self.locals(&[list, index], element.span);
        let value = self.builtin(Builtin::ListNth, operands, element.span);
        self.program.sugar.loop_reads.insert(value);
        self.destructure(element, value, element.span);
    }

    /// One pass through the body of a loop.
    fn iteration(
        &mut self,
        repeated: &'a Loop<'a>,
        counted: Option<(&Range<'a>, Counter)>,
        labels: LoopLabels,
    ) -> NodeId {
        let mark = self.mark();
        if let Some((&Range { list: Some(list), element, .. }, counter)) = counted {
            self.bind_element(element, list, counter.variable);
        }
        let outer = self.body.loop_labels.replace(labels);
        let body = self.tail(&repeated.body, Destination::Label(labels.again));
        self.body.loop_labels = outer;
        self.close(mark, body)
    }
}
