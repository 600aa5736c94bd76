//! Comparisons. In a predicate, the arithmetic directly under one does not wrap.

use super::*;

impl Walker<'_> {
    pub(super) fn comparison(&mut self, relation: Builtin, operands: [NodeId; 2]) -> Prop {
        let exact = (!self.has_run()).then(|| operands.map(|at| Exact::of(self.program, self.catalog, at)));
        let [left, right] = match exact.filter(|exact| !exact.iter().all(Exact::is_operand)) {
            Some(exact) => exact.map(|operand| self.evaluate_exactly(&operand)),
            None => operands.map(|operand| self.evaluate(operand)),
        };
        // NaN is not equal to itself.
        let traits = self.catalog.traits.of(self.program[operands[0]].ty);
        let is_sequence_or_text = matches!(left, Value::Sequence(_) | Value::Opaque(_) | Value::Typed(..));
        if traits.is_passive() && !traits.float && is_sequence_or_text && left.id() == right.id() {
            return Prop::constant(matches!(relation, Builtin::Eq | Builtin::Le | Builtin::Ge));
        }
        let has_parts = !is_bare(&left) && !is_bare(&right);
        let may_change = has_parts && operands.iter().all(|it| self.catalog.may_change(self.program[*it].ty));
        let [left, right] = [left, right].map(|value| if may_change { self.as_of_now(value) } else { value });
        let is_exact = |operand: &NodeId| {
            let traits = self.catalog.traits.of(self.program[*operand].ty);
            traits.is_passive() && !traits.inexact
        };
        let by_codes = self.is_deep && operands.iter().all(is_exact) && left.id().or(right.id()).is_some() && has_parts;
        match relation {
            Builtin::Eq | Builtin::Ne => {
                let mut is_equal = self.equals(&left, &right);
                if by_codes {
                    let (a, b) = (self.key(&left), self.key(&right));
                    let by_parts = std::mem::replace(&mut is_equal, self.logic.equal(a, b));
                    let agree = self.logic.same(by_parts, is_equal);
                    self.expose(&[left, right]);
                    self.assume(agree);
                }
                if relation == Builtin::Eq { is_equal } else { !is_equal }
            }
            Builtin::Gt => self.relation(Builtin::Lt, &right, &left),
            Builtin::Ge => self.relation(Builtin::Le, &right, &left),
            _ => self.relation(relation, &left, &right),
        }
    }

    /// `value` under a new name, since what it holds may differ from one look to the next.
    pub(super) fn as_of_now(&mut self, value: Value) -> Value {
        let id = self.fresh();
        match &value {
            Value::Unknown(_) => {
                let (number, length) = (self.number(&value), self.length(&value));
                self.numbers.insert(id, number);
                self.lengths.insert(id, length);
                Value::Unknown(id)
            }
            Value::Sequence(sequence) => {
                Value::Sequence(Rc::new(Sequence { id, items: None, ..Sequence::clone(sequence) }))
            }
            Value::Int(_) | Value::Int32(_) | Value::Bool(_) => value,
            _ => Value::Opaque(id),
        }
    }

    pub(super) fn equals(&mut self, left: &Value, right: &Value) -> Prop {
        let is_unit = |value: &Value| matches!(value, Value::Sequence(s) if s.items.as_ref().is_some_and(|items| items.is_empty()));
        let is_flat = |items: &[Value]| items.len() <= 16 && items.iter().all(|item| item.id().is_none());
        let parts = match (left, right) {
            (Value::Bool(a), Value::Bool(b)) => return self.logic.same(*a, *b),
            _ if is_unit(left) => return self.is_empty(right, Builtin::Eq),
            _ if is_unit(right) => return self.is_empty(left, Builtin::Eq),
            _ if is_bare(left) || is_bare(right) => {
                let (a, b) = (self.constructor(left), self.constructor(right));
                return self.logic.equal(a, b);
            }
            (Value::Variant(_, a, _), Value::Variant(_, b, _)) if a != b => return Prop::FALSE,
            (Value::Variant(_, _, a), Value::Variant(_, _, b)) => Some((a, b)),
            (Value::Sequence(a), Value::Sequence(b)) => a.items.as_ref().zip(b.items.as_ref()),
            _ => None,
        };
        if let Some((a, b)) = parts.filter(|(a, b)| a.len() == b.len() && is_flat(a)) {
            let pairs: Vec<Prop> = a.iter().zip(b.iter()).map(|(a, b)| self.equals(a, b)).collect();
            return self.logic.all(pairs);
        }
        let (first, second) = if self.key(right) < self.key(left) { (right, left) } else { (left, right) };
        let equal = self.relation(Builtin::Eq, first, second);
        if let (Value::Sequence(a), Value::Sequence(b)) = (left, right) {
            let as_long = self.logic.equal(a.length, b.length);
            return self.logic.all([equal, as_long]);
        }
        equal
    }

    /// `value == ()` or `is_unit value`, which are known only of a sequence.
    pub(super) fn is_empty(&mut self, value: &Value, test: Builtin) -> Prop {
        let (is_sequence, length) = (self.is_sequence(value), self.length(value));
        let (is_empty, otherwise) = (self.logic.is(length, 0), self.predicate_of(Function::Builtin(test), value));
        self.logic.either(is_sequence, is_empty, otherwise)
    }

    /// `Eq`, `Lt` or `Le`. It is opaque unless both values are integers.
    fn relation(&mut self, relation: Builtin, left: &Value, right: &Value) -> Prop {
        if let Some(order) = self.order_of_literals(left, right) {
            return Prop::constant(match relation {
                Builtin::Eq => order.is_eq(),
                Builtin::Lt => order.is_lt(),
                _ => order.is_le(),
            });
        }
        let is_number = |value: &Value| matches!(value, Value::Int(_) | Value::Bool(_) | Value::Unknown(_));
        let (holds, are_ints) = match (self.as_int32(left), self.as_int32(right)) {
            (Some(a), Some(b)) => (self.integer_relation(relation, a, b), Prop::TRUE),
            _ if is_number(left) && is_number(right) => {
                let (a, b) = (self.number(left), self.number(right));
                (self.integer_relation(relation, a.0, b.0), self.logic.all([a.1, b.1]))
            }
            _ => (Prop::FALSE, Prop::FALSE),
        };
        if are_ints == Prop::TRUE {
            return holds;
        }
        let symbol = self.applied(Function::Builtin(relation), &[left.clone(), right.clone()], Range::UNBOUNDED);
        let otherwise = self.logic.flag(symbol);
        self.logic.either(are_ints, holds, otherwise)
    }

    /// Strings and floats are opaque, but for their literals.
    fn order_of_literals(&self, left: &Value, right: &Value) -> Option<std::cmp::Ordering> {
        match (self.literals.get(&left.id()?)?, self.literals.get(&right.id()?)?) {
            (Literal::String(left), Literal::String(right)) => Some(left.cmp(right)),
            (Literal::Float64(left), Literal::Float64(right)) => left.partial_cmp(right),
            _ => None,
        }
    }

    fn integer_relation(&mut self, relation: Builtin, left: Term, right: Term) -> Prop {
        match relation {
            Builtin::Eq => self.logic.equal(left, right),
            Builtin::Lt => self.logic.less(left, right),
            _ => self.logic.at_most(left, right),
        }
    }
}

fn is_bare(value: &Value) -> bool {
    matches!(value, Value::Variant(_, _, fields) if fields.is_empty())
}
