//! The instances that say something of products: their signs, their order and what they multiply out to.

use irisc_graph::Builtin;
use irisc_kernel::logic::{Factor, Function, Logic, Symbol, Term};
use irisc_kernel::obligations::Instance;

use super::sums::{constant, variable};

/// How many of a query's products get lemmas.
const MAX_PRODUCTS: usize = 6;
/// The product of two numbers up to this does not wrap.
pub(super) const LARGEST_FACTOR: i64 = 1 << 31;
/// A longer factor is not multiplied out.
const MAX_PARTS: usize = 4;

/// The factors of `symbol`, if it is a product.
pub(super) fn factors(logic: &Logic, symbol: Symbol) -> Option<[Term; 2]> {
    let (Function::Exact(Builtin::Mul), factors) = logic.application(symbol)? else { return None };
    factors.try_into().ok()
}

/// `sign * (term - base)`.
fn distance(logic: &Logic, term: Term, base: i64, sign: i64) -> Factor {
    vec![(logic.linear(term).clone(), sign), (constant(base.into()), -sign)]
}

/// That products grow with their factors, as an index like `row * width + column` needs.
pub(super) fn lemmas(logic: &Logic, symbols: &[Symbol]) -> Vec<Instance> {
    let found: Vec<[Term; 2]> = symbols.iter().filter_map(|it| factors(logic, *it)).take(MAX_PRODUCTS).collect();
    let mut lemmas = Vec::new();
    for (position, &[a, b]) in found.iter().enumerate() {
        let corners = [(0, 1, 0), (1, 1, 0), (0, 1, 1), (LARGEST_FACTOR, -1, 0), (LARGEST_FACTOR / 2, 1, 0)];
        lemmas.extend(
            corners.map(|(x, sign, y)| Instance::Sign([distance(logic, a, x, sign), distance(logic, b, y, 1)])),
        );
        for other in &found[..position] {
            lemmas.extend(order(logic, [a, b], *other).into_iter().chain(order(logic, *other, [a, b])));
        }
    }
    lemmas
}

/// If both have the factor `c`, then `c >= 0` and `a < b` give `a * c + c <= b * c`.
fn order(logic: &Logic, lesser: [Term; 2], greater: [Term; 2]) -> Option<Instance> {
    let (own, other) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|(a, b)| lesser[*a] == greater[*b])?;
    let mut gap = distance(logic, greater[1 - other], 1, 1);
    gap.push((logic.linear(lesser[1 - own]).clone(), -1));
    Some(Instance::Sign([gap, distance(logic, lesser[own], 0, 1)]))
}

/// The sign of `(a - x) * (b - y)` on each side of a point, which is linear in `a`, `b` and their product.
pub(super) fn tangents(logic: &Logic, [a, b]: [Term; 2], [x, y]: [i64; 2]) -> [Instance; 4] {
    [(1, 1), (1, -1), (-1, 1), (-1, -1)]
        .map(|(u, v)| Instance::Sign([distance(logic, a, x, u), distance(logic, b, y, v)]))
}

/// That a product of sums is the sum of the products of their symbols, unless both are mere symbols.
pub(super) fn expansion(logic: &Logic, factors: [Term; 2]) -> Option<Instance> {
    let parts = |term: Term| -> Option<Factor> {
        let sum = Some(logic.linear(term)).filter(|sum| sum.terms.len() <= MAX_PARTS)?;
        let part = |&(symbol, factor): &(Symbol, i128)| Some((variable(symbol), i64::try_from(factor).ok()?));
        sum.terms.iter().map(part).chain((sum.constant != 0).then(|| Some((constant(sum.constant), 1)))).collect()
    };
    let both: [Factor; 2] = [parts(factors[0])?, parts(factors[1])?];
    both.iter().any(|factor| !matches!(factor[..], [(_, 1)])).then_some(Instance::Expansion(both))
}
