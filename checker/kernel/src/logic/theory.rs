//! Propositions about codes and products that are true on every path, whichever symbols the search names.

use irisc_graph::{Builtin, ConstructorId};

use super::{Function, Logic, Operand, Prop, Range, Symbol, Term};

impl Logic {
    /// The function and the operands that `symbol` stands for, if those are terms.
    pub fn application(&self, symbol: Symbol) -> Option<(&Function, Vec<Term>)> {
        let ((function, operands), _) = self.applications.get_index(self.symbols.get(symbol as usize)?.application?)?;
        let term = |operand: &Operand| if let Operand::Term(term) = operand { Some(*term) } else { None };
        Some((function, operands.iter().map(term).collect::<Option<_>>()?))
    }

    fn of(&mut self, function: Function, operands: &[Term], range: Range) -> Term {
        let symbol = self.opaque(function, operands, range);
        self.variable(symbol)
    }

    /// Equal operands give equal results, for a function that the caller knows to be one of codes. Two texts differ.
    pub(crate) fn congruence(&mut self, left: Symbol, right: Symbol) -> Option<Prop> {
        let [a, b] = [left, right].map(|symbol| self.variable(symbol));
        let ((function, own), (other, others)) = (self.application(left)?, self.application(right)?);
        if let (Function::Text(_), Function::Text(_), true) = (function, other, left != right) {
            return Some(!self.equal(a, b));
        }
        (function == other && own.len() == others.len()).then_some(())?;
        let mut cases: Vec<Prop> = own.into_iter().zip(others).map(|(x, y)| !self.equal(x, y)).collect();
        cases.push(self.equal(a, b));
        Some(self.any(cases))
    }

    /// Variants with this constructor are equal if their fields are.
    pub(crate) fn same_variants(&mut self, both: [Term; 2], constructor: ConstructorId, arity: usize) -> Prop {
        let tags = both.map(|it| self.of(Function::Constructor, &[it], Range::UNBOUNDED));
        let mut cases = tags.map(|tag| !self.is(tag, constructor.raw())).to_vec();
        for at in 0..arity {
            let [a, b] = both.map(|it| self.of(Function::Field(constructor, at), &[it], Range::INT));
            cases.push(!self.equal(a, b));
        }
        cases.push(self.equal(both[0], both[1]));
        self.any(cases)
    }

    /// Sequences of one length are equal, or differ at some index.
    pub(crate) fn same_sequences(&mut self, both: [Term; 2]) -> Prop {
        let kinds = both.map(|it| self.opaque(Function::IsSequence, &[it], Range::UNBOUNDED)).map(|it| !self.flag(it));
        let [length, other] = both.map(|it| self.of(Function::Length, &[it], Range::LENGTH));
        let (index, zero) = (self.fresh(Range::LENGTH), self.constant(0));
        let index = self.variable(index);
        let [a, b] = both.map(|it| self.of(Function::Element, &[it, index], Range::INT));
        let differs = [self.between(zero, index, length), !self.equal(a, b)];
        let cases = [!self.equal(length, other), self.all(differs), self.equal(both[0], both[1])];
        self.any(kinds.into_iter().chain(cases))
    }

    /// `(a - x) * (b - y)` has the sign that its factors give it, which is linear in `a`, `b` and their product.
    pub(crate) fn tangent(&mut self, product: Symbol, [x, y]: [i64; 2]) -> Option<Prop> {
        let (Function::Exact(Builtin::Mul), factors) = self.application(product)? else { return None };
        let (a, b, x, y) = (factors[0], factors[1], i128::from(x), i128::from(y));
        let (plane, product) = (self.sum(a, y, b, x), self.variable(product));
        let (plane, [x, y]) = (self.offset(plane, -x * y), [x, y].map(|it| self.constant(it)));
        let quadrants = [(true, true), (true, false), (false, true), (false, false)].map(|(right, up)| {
            let mut order = |rises: bool, from, to| if rises { self.at_most(from, to) } else { self.at_most(to, from) };
            let cases = [!order(right, x, a), !order(up, y, b), order(right == up, plane, product)];
            self.any(cases)
        });
        Some(self.all(quadrants))
    }
}
