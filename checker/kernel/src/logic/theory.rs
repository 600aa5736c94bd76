//! Propositions about codes and products that are true on every path, whichever symbols the search names.

use super::*;

/// A sum of multiples of sums.
pub type Factor = Vec<(Linear, i64)>;

impl Logic {
    /// The function and the operands that `symbol` stands for, if those are terms.
    pub fn application(&self, symbol: Symbol) -> Option<(&Function, Vec<Term>)> {
        let ((function, operands), _) = self.applications.get_index(self.symbols.get(symbol as usize)?.application?)?;
        let term = |operand: &Operand| if let Operand::Term(term) = operand { Some(*term) } else { None };
        Some((function, operands.iter().map(term).collect::<Option<_>>()?))
    }

    pub(crate) fn of(&mut self, function: Function, operands: &[Term], range: Range) -> Term {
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
        let (zero, index) = (self.constant(0), self.fresh_term(Range::LENGTH));
        let [a, b] = both.map(|it| self.of(Function::Element, &[it, index], Range::INT));
        let differs = [self.between(zero, index, length), !self.equal(a, b)];
        let cases = [!self.equal(length, other), self.all(differs), self.equal(both[0], both[1])];
        self.any(kinds.into_iter().chain(cases))
    }

    /// A product is the sum of the products of its factors' parts. That sum `is_signed` as the factors say.
    pub(crate) fn expansion(&mut self, factors: &[Factor; 2], is_signed: bool) -> Option<Prop> {
        let mut terms = |sum: &Factor| sum.iter().map(|it| Some((self.given(&it.0)?, i128::from(it.1)))).collect();
        let (left, right): (Vec<_>, Vec<_>) = Option::zip(terms(&factors[0]), terms(&factors[1]))?;
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let products = pairs.map(|(a, b)| (self.multiply(a.0, b.0), a.1 * b.1)).collect();
        let [a, b, expanded] = [left, right, products].map(|parts| self.total(parts));
        if !is_signed {
            let product = self.multiply(a, b);
            return Some(self.equal(product, expanded));
        }
        let cases = [!self.not_negative(a), !self.not_negative(b), self.not_negative(expanded)];
        Some(self.any(cases))
    }

    /// The sum of the terms, each times its factor.
    pub(crate) fn total(&mut self, parts: impl IntoIterator<Item = (Term, i128)>) -> Term {
        parts.into_iter().fold(self.constant(0), |total, (term, factor)| self.sum(total, 1, term, factor))
    }
}
