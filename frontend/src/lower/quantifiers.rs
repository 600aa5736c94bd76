//! Lowers `forall` and `exists` to a built-in that tests a lambda on a range of Ints.

use irisc_graph::*;

use super::Lowerer;
use super::callees::Operation;
use super::flow::Frame;
use crate::syntax::tree::Quantifier;

impl<'a> Lowerer<'a> {
    /// The lambda is no function of its own here. It is called at once, so it may read the `var`s around it.
    pub(super) fn quantifier(&mut self, written: &'a Quantifier<'a>, span: Span) -> NodeId {
        let Quantifier { is_existential, element, first, high, predicate } = written;
        let (mut operands, list) = match high {
            Some(high) => (self.operands([first, high]), None),
            None => {
                let (value, list) = (self.value(first), self.variable("_", first.span));
                self.push(Frame::Let(list, value, span));
                (vec![self.int(0, first.span), self.list_length(list, first.span)], Some(list))
            }
        };

        let mark = self.mark();
        let index = self.counter_variable(element, list.is_some(), if *is_existential { "exists" } else { "forall" });
        list.into_iter().for_each(|list| self.bind_element(element, list, index));
        let holds = self.predicate(predicate);
        let holds = self.negated_if(*is_existential, holds, predicate.span);
        let body = self.close(mark, holds);

        operands.push(self.lambda(vec![index], body, LambdaRole::Written, span));
        let all = self.builtin(Builtin::ForAll, operands, span);
        self.negated_if(*is_existential, all, span)
    }

    fn negated_if(&mut self, negates: bool, condition: NodeId, span: Span) -> NodeId {
        if negates { self.saturated(Operation::Not, vec![condition], span) } else { condition }
    }
}
