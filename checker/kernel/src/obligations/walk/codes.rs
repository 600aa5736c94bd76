//! Equality of values that are no numbers.
//!
//! A symbol is the *code* of its value. That of an Int is the Int, and that of a Bool is 0 or 1. Other values have the same
//! code just if they have the same structure and their parts have the same codes. A cell or a function has one of its own.

use super::*;

/// How deeply a constructed value is described, and up to which length a sequence is, item by item.
const MAX_DEPTH: u32 = 6;
const MAX_DESCRIBED: usize = 16;

impl Walker<'_> {
    /// What holds if both are one value.
    pub(super) fn same(&mut self, left: &Value, right: &Value) -> Prop {
        self.same_within(left, right, MAX_DEPTH)
    }

    /// Takes both to be one value.
    pub(super) fn equate(&mut self, left: &Value, right: &Value) {
        let is_same = self.same(left, right);
        self.assume(is_same);
    }

    fn same_within(&mut self, left: &Value, right: &Value, depth: u32) -> Prop {
        if let (Value::Bool(a), Value::Bool(b)) = (left, right) {
            return self.logic.same(*a, *b);
        }
        let (a, b) = (self.key(left), self.key(right));
        let mut facts = vec![self.logic.equal(a, b), self.structure(left, depth), self.structure(right, depth)];
        for (known, other) in [(left, right), (right, left)] {
            match *known {
                Value::Bool(prop) => {
                    let truth = self.truth(other);
                    facts.push(self.logic.same(prop, truth));
                }
                Value::Int(_) if matches!(other, Value::Unknown(_)) => facts.push(self.number(other).1),
                _ => {}
            }
        }
        self.logic.all(facts)
    }

    /// Says of the codes of `values` what the walk knows of their parts.
    pub(super) fn expose(&mut self, values: &[Value]) {
        for value in values {
            let facts = self.structure(value, MAX_DEPTH);
            self.assume(facts);
        }
    }

    fn structure(&mut self, value: &Value, depth: u32) -> Prop {
        let (mut facts, mut parts) = (Vec::new(), Vec::new());
        let Some(name) = value.id().filter(|_| depth > 0).map(Value::Opaque) else { return Prop::TRUE };
        match value {
            Value::Variant(_, constructor, fields) => {
                let own = self.constructor(&name);
                facts.push(self.logic.is(own, constructor.raw()));
                parts.extend(fields.iter().enumerate().map(|(at, field)| (self.field(&name, *constructor, at), field)));
            }
            Value::Sequence(sequence) => {
                let length = self.property(Function::Length, &name, Range::LENGTH);
                facts.extend([self.is_sequence(&name), self.logic.equal(length, sequence.length)]);
                let items = sequence.items.iter().filter(|items| items.len() <= MAX_DESCRIBED).flat_map(|it| it.iter());
                parts.extend(items.enumerate().map(|(at, item)| (Value::Unknown(self.item_id(&name, at)), item)));
            }
            Value::Unknown(id) if let Some(&(number, is_int)) = self.numbers.get(id) => {
                let code = self.key(&name);
                let is_same = self.logic.equal(code, number);
                facts.push(self.logic.implies(is_int, is_same));
            }
            _ => {}
        }
        facts.extend(parts.into_iter().map(|(name, part)| self.same_within(&name, part, depth - 1)));
        self.logic.all(facts)
    }

    /// Records that `result` is what a function of codes makes of `operands`.
    pub(super) fn note_result(&mut self, function: Function, operands: &[Value], result: &Value) {
        if self.is_deep {
            self.expose(operands);
            let code = Value::Unknown(self.applied(function, operands, Range::INT));
            self.equate(&code, result);
        }
    }

    /// `value`, to which the core gives this type. One that need not exist has none.
    pub(super) fn typed(&mut self, value: Value, ty: TypeId) -> Value {
        let learns = self.is_deep && !self.is_hypothetical && matches!(value, Value::Unknown(_) | Value::Opaque(_));
        if learns { self.assume_type(value, &Spec::bare(ty)) } else { value }
    }
}
