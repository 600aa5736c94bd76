//! Literals and arithmetic, which wraps in code.

use super::*;

impl Walker<'_> {
    pub(super) fn literal(&mut self, literal: &Literal) -> Value {
        let function = match literal {
            Literal::Int(number) => return Value::Int(self.logic.constant(*number)),
            Literal::Int32(number) => return Value::Int32(self.logic.constant(*number)),
            Literal::Bool(truth) => return Value::Bool(Prop::constant(*truth)),
            Literal::Float64(number) => Function::Float(number.to_bits(), true),
            Literal::Float32(number) => Function::Float(number.to_bits().into(), false),
            Literal::String(text) => Function::Text(text.clone()),
        };
        let id = self.logic.opaque(function, &[], Range::INT);
        self.literals.insert(id, literal.clone());
        if let Literal::String(text) = literal {
            let length = self.logic.constant(text.len() as i128);
            self.lengths.insert(id, length);
        }
        Value::Opaque(id)
    }

    /// An operand of a comparison in a predicate, or the length in a type.
    pub(super) fn evaluate_exactly(&mut self, exact: &Exact) -> Value {
        match exact {
            Exact::Operand(node) => match self.evaluate(*node) {
                Value::Int32(term) => Value::Int(term),
                value => value,
            },
            Exact::Arithmetic(operation, operands) => {
                let operands: Vec<Value> = operands.iter().map(|operand| self.evaluate_exactly(operand)).collect();
                self.arithmetic(*operation, &operands, true)
            }
            Exact::Choice(condition, branches) => {
                self.guard(*condition, Tail::OPERAND, |walker, side| walker.evaluate_exactly(&branches[side]))
            }
        }
    }

    pub(super) fn arithmetic(&mut self, operation: Builtin, operands: &[Value], exact: bool) -> Value {
        use Builtin::*;
        if operands.iter().any(|operand| matches!(operand, Value::Int32(_))) {
            return self.narrow_arithmetic(operation, operands);
        }
        // Only on floats does a predicate compute just what code does, so only then may the two share a symbol.
        let is_opaque = !operands.iter().all(|it| matches!(it, Value::Int(_) | Value::Bool(_) | Value::Unknown(_)));
        if is_opaque && (!exact || self.has_float(operands)) {
            return self.opaque_arithmetic(operation, operands);
        }
        let (terms, kinds): (Vec<Term>, Vec<Prop>) = operands.iter().map(|operand| self.number(operand)).unzip();
        let are_ints = self.logic.all(kinds.iter().copied());
        if are_ints == Prop::TRUE {
            self.divides(operation, &terms);
        } else {
            self.divides_unknown(operation, operands);
        }
        let result = match self.logic.exact(operation, &terms) {
            Some(result) if exact => result,
            // What is noted below of a value of unknown kind must hold on every path.
            Some(result) if are_ints == Prop::TRUE && Range::INT.contains(self.facts.range(&self.logic, result)) => {
                result
            }
            Some(result) => self.logic.wrap(result, Range::INT),
            None => self.logic.machine(operation, &terms),
        };
        if are_ints == Prop::TRUE {
            return Value::Int(result);
        }
        let mut key: Vec<Operand> = operands.iter().map(|operand| Operand::Term(self.key(operand))).collect();
        key.extend([Operand::Prop(are_ints), Operand::Prop(Prop::constant(exact))]);
        let id = self.logic.defined((Function::Builtin(operation), key), Range::INT, |_, _| Prop::TRUE);
        // Only these never make an Int of anything else.
        let number = if matches!(operation, Add | Sub | Mul | Div | Mod | Neg) {
            (result, are_ints)
        } else {
            let (own, is_int) = (self.logic.variable(id), self.predicate_of(Function::IsInt, &Value::Opaque(id)));
            (self.logic.choose(are_ints, result, own), self.logic.any([are_ints, is_int]))
        };
        self.numbers.insert(id, number);
        self.sharpened(Value::Unknown(id))
    }

    /// Goes on past an operation, which fails if it divides and its last operand is zero.
    pub(super) fn divides(&mut self, operation: Builtin, operands: &[Term]) {
        if let (Builtin::Div | Builtin::Mod, Some(divisor)) = (operation, operands.last()) {
            let is_safe = !self.logic.is(*divisor, 0);
            self.survives(is_safe);
        }
    }

    /// The same for operands of unknown kinds. Whoever knows them as integers learns from a predicate that its divisor
    /// is not zero, so that must be proved here too, or else that the same division has given a result.
    fn divides_unknown(&mut self, operation: Builtin, operands: &[Value]) {
        let (function, divides) = (Function::Builtin(operation), matches!(operation, Builtin::Div | Builtin::Mod));
        if divides && !self.has_float(operands) && self.catalog.called.contains(&function) {
            let (id, (divisor, is_int)) = (self.applied(function, operands, Range::INT), self.number(&operands[1]));
            let is_not_zero = [is_int, !self.logic.is(divisor, 0)];
            let cases = [self.logic.all(is_not_zero), self.returns(id).unwrap_or(Prop::FALSE)];
            let is_safe = self.logic.any(cases);
            self.survives(is_safe);
        }
    }

    fn opaque_arithmetic(&mut self, operation: Builtin, operands: &[Value]) -> Value {
        self.divides_unknown(operation, operands);
        let id = self.applied(Function::Builtin(operation), operands, Range::INT);
        self.floats.extend(self.has_float(operands).then_some(id));
        Value::Opaque(id)
    }

    fn has_float(&self, operands: &[Value]) -> bool {
        operands.iter().filter_map(Value::id).any(|id| self.floats.contains(&id))
    }

    fn narrow_arithmetic(&mut self, operation: Builtin, operands: &[Value]) -> Value {
        let terms: Option<Vec<Term>> = operands.iter().map(|operand| self.as_int32(operand)).collect();
        terms.iter().for_each(|terms| self.divides(operation, terms));
        let exact = terms.and_then(|terms| self.logic.exact(operation, &terms));
        let Some(exact) = exact else { return self.opaque_arithmetic(operation, operands) };
        Value::Int32(self.logic.wrap(exact, Range::INT32))
    }

    /// The number in an Int32, or in an Int that narrowing does not change.
    pub(super) fn as_int32(&mut self, value: &Value) -> Option<Term> {
        match *value {
            Value::Int32(term) => Some(term),
            Value::Int(term) => Some(term).filter(|term| Range::INT32.contains(self.logic.range(*term))),
            _ => None,
        }
    }
}
