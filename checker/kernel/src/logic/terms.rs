//! Linear sums of symbols.

use super::*;

impl Logic {
    pub fn linear(&self, term: Term) -> &Linear {
        &self.terms[term.0 as usize]
    }

    pub(crate) fn term(&mut self, linear: Linear) -> Term {
        Term(self.terms.insert_full(linear).0 as u32)
    }

    pub(crate) fn constant(&mut self, constant: impl Into<i128>) -> Term {
        self.term(Linear { terms: Vec::new(), constant: constant.into() })
    }

    pub(crate) fn variable(&mut self, symbol: Symbol) -> Term {
        self.term(Linear { terms: vec![(symbol, 1)], constant: 0 })
    }

    pub(crate) fn fresh_term(&mut self, range: Range) -> Term {
        let symbol = self.fresh(range);
        self.variable(symbol)
    }

    pub fn as_constant(&self, term: Term) -> Option<i128> {
        let linear = self.linear(term);
        linear.terms.is_empty().then_some(linear.constant)
    }

    pub fn age(&self, term: Term) -> Symbol {
        self.linear(term).terms.iter().map(|term| self.symbols[term.0 as usize].age).max().unwrap_or(0)
    }

    pub fn range(&self, term: Term) -> Range {
        let linear = self.linear(term);
        Range::of_sum(linear.terms.iter().copied(), linear.constant, |symbol| self.symbols[symbol as usize].range)
    }

    /// `left * left_factor + right * right_factor`.
    pub(crate) fn sum(&mut self, left: Term, left_factor: i128, right: Term, right_factor: i128) -> Term {
        let sum = Linear::sum(self.linear(left), left_factor, self.linear(right), right_factor);
        if let Some(sum) = sum { self.term(sum) } else { self.fresh_term(Range::UNBOUNDED) }
    }

    pub(crate) fn add(&mut self, left: Term, right: Term) -> Term {
        let sum = self.sum(left, 1, right, 1);
        self.shortened(sum)
    }

    pub(crate) fn subtract(&mut self, left: Term, right: Term) -> Term {
        let difference = self.sum(left, 1, right, -1);
        self.shortened(difference)
    }

    pub(crate) fn offset(&mut self, term: Term, offset: i128) -> Term {
        let offset = self.constant(offset);
        self.sum(term, 1, offset, 1)
    }

    pub(crate) fn scale(&mut self, term: Term, factor: i128) -> Term {
        self.sum(term, factor, term, 0)
    }

    fn shortened(&mut self, term: Term) -> Term {
        if self.linear(term).terms.len() <= MAX_OPERANDS { term } else { self.alias(Function::Itself, term) }
    }

    /// A symbol of its own that is equal to `term`.
    pub(crate) fn alias(&mut self, function: Function, term: Term) -> Term {
        let key = (function, vec![Operand::Term(term)]);
        self.defined_term(key, self.range(term), |logic, name| logic.equal(name, term))
    }

    /// The term for a sum that the search has written, unless a symbol of it does not exist.
    pub(crate) fn given(&mut self, sum: &Linear) -> Option<Term> {
        sum.terms.iter().try_fold(self.constant(sum.constant), |total, &(symbol, factor)| {
            let part = (symbol < self.now()).then(|| self.variable(symbol))?;
            Some(self.sum(total, 1, part, factor))
        })
    }
}
