//! The built-ins that iterate, where their function is written out.

use super::*;

impl Walker<'_> {
    /// How many elements a fold takes from `input`.
    fn count(&mut self, input: &Value) -> Term {
        match input {
            Value::Int(count) => self.at_least_zero(*count),
            Value::Sequence(sequence) => sequence.length,
            _ => {
                let (is_sequence, length) = (self.is_sequence(input), self.length(input));
                let otherwise = self.logic.fresh_term(Range::NAT);
                self.logic.choose(is_sequence, length, otherwise)
            }
        }
    }

    pub(super) fn fold(&mut self, stop: Option<NodeId>, initial: NodeId, step: NodeId, input: NodeId) -> Value {
        stop.into_iter().for_each(|stop| drop(self.evaluate(stop)));
        let initial = self.evaluate(initial);
        let step = self.after_bindings(step);
        if self.code(step, 2).is_none() {
            [step, input].into_iter().for_each(|operand| drop(self.evaluate(operand)));
            return self.unknown();
        }
        let input = self.evaluate(input);
        let (zero, count) = (self.logic.constant(0), self.count(&input));
        self.iterate(vec![Value::Int(zero), initial], |walker, state| {
            let index = walker.key(&state[0]);
            let bounds = [walker.logic.not_negative(index), walker.logic.at_most(index, count)];
            bounds.into_iter().for_each(|bound| walker.assume(bound));
            let goes_on = walker.logic.less(index, count);
            let next = walker.scoped(|walker| {
                walker.assume(goes_on);
                let element = match &input {
                    Value::Int(_) => Value::Int(index),
                    Value::Sequence(sequence) => walker.read(sequence, index),
                    _ => walker.unknown(),
                };
                let result = walker.run(step, vec![state[1].clone(), element]);
                let next = Value::Int(walker.logic.offset(index, 1));
                walker.branch(vec![next, result])
            });
            if stop.is_none() {
                walker.assume(!goes_on);
            }
            (state[1].clone(), vec![next])
        })
    }

    pub(super) fn map_or_filter(&mut self, step: NodeId, input: NodeId, filters: bool) -> Value {
        let is_code = self.code(step, 1).is_some();
        // The order of the operands differs between the built-ins, so neither may rely on what the other found out.
        if !is_code {
            self.scoped(|walker| walker.evaluate(step));
        }
        // As for a fold, an Int counts. Of a value that may be one, the length is only a name for that count.
        let mut input = self.evaluate(input);
        if let Value::Int(end) = input {
            let (zero, count) = (self.logic.constant(0), self.count(&input));
            input = self.list(count, Rc::new(Elements::Between(zero, end)), false);
        }
        let input = self.as_sequence(&input);
        let mut elements = if filters { input.elements.clone() } else { any_elements() };
        if is_code {
            let horizon = self.logic.now();
            let outline = self.scoped(|walker| {
                let element = walker.some_element(&input);
                let result = walker.run(step, vec![element]);
                if walker.is_dead() { Outline::Nothing } else { walker.outline(&result, horizon) }
            });
            if (self.catalog.has_contracts || filters) && self.inlining().stages.contains(&step) {
                let captured = self.values_of(self.program.free_variables([step]));
                let source = self.lightened(input.elements.clone());
                elements = Rc::new(Elements::Through(source, Stage { lambda: step, captured, filters }));
            } else if !filters {
                elements = Rc::new(Elements::Like(outline));
            }
        }
        if filters { self.list_up_to(input.length, elements) } else { self.list(input.length, elements, false) }
    }
}
