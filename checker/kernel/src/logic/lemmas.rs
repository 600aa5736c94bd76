//! What is true of opaque symbols, but too costly to put into every query.

use irisc_graph::Builtin;

use super::{Function, Logic, Prop, Range, Symbol, Term};

/// How many of a query's products get lemmas.
const MAX_PRODUCTS: usize = 6;
/// The product of two numbers up to this does not wrap.
pub const LARGEST_FACTOR: i128 = 1 << 31;

#[derive(Clone, Copy, PartialEq)]
pub enum Lemmas {
    None,
    /// Products grow with their factors, as an index like `row * width + column` needs.
    Products,
}

impl Logic {
    /// Whether any query might get some.
    pub fn has_lemmas(&self, kind: Lemmas) -> bool {
        kind == Lemmas::Products && self.has_products
    }

    /// The lemmas about `symbols`, which are in rising order.
    pub(super) fn lemmas(&mut self, symbols: &[Symbol]) -> Vec<Prop> {
        let product = |symbol: &Symbol| {
            let (function, factors) = self.application(*symbol)?;
            (*function == Function::Exact(Builtin::Mul)).then_some((*symbol, factors))
        };
        let found: Vec<(Symbol, Vec<Term>)> = symbols.iter().filter_map(product).take(MAX_PRODUCTS).collect();
        let mut lemmas = Vec::new();
        for (position, (symbol, operands)) in found.iter().enumerate() {
            let result = self.variable(*symbol);
            lemmas.extend(self.bounds_of_product(result, operands[0], operands[1]));
            for (other, others) in &found[..position] {
                let other = self.variable(*other);
                lemmas.extend(self.order_of_products((result, operands), (other, others)));
                lemmas.extend(self.order_of_products((other, others), (result, operands)));
            }
        }
        lemmas.retain(|lemma| *lemma != Prop::TRUE);
        lemmas
    }

    fn bounds_of_product(&mut self, product: Term, left: Term, right: Term) -> [Prop; 5] {
        let mut lemma = |range: Range, conclusion: &dyn Fn(&mut Logic) -> Prop| {
            let premises = [self.within(left, range), self.within(right, range)];
            let (premise, conclusion) = (self.all(premises), conclusion(self));
            self.implies(premise, conclusion)
        };
        let positive = Range(1, Range::NAT.1);
        [
            lemma(Range::NAT, &|logic| logic.not_negative(product)),
            lemma(positive, &|logic| logic.at_most(left, product)),
            lemma(positive, &|logic| logic.at_most(right, product)),
            lemma(Range(0, LARGEST_FACTOR), &|logic| logic.within(product, Range(0, LARGEST_FACTOR.pow(2)))),
            lemma(Range(LARGEST_FACTOR / 2, Range::NAT.1), &|logic| !logic.within(product, Range::LENGTH)),
        ]
    }

    /// If both have the factor `c`, then `c >= 0` and `a < b` give `a * c + c <= b * c`.
    fn order_of_products(&mut self, lesser: (Term, &[Term]), greater: (Term, &[Term])) -> Option<Prop> {
        let (own, other) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|(a, b)| lesser.1[*a] == greater.1[*b])?;
        let common = lesser.1[own];
        let premises = [self.not_negative(common), self.less(lesser.1[1 - own], greater.1[1 - other])];
        let next = self.add(lesser.0, common);
        let (premise, conclusion) = (self.all(premises), self.at_most(next, greater.0));
        Some(self.implies(premise, conclusion))
    }
}
