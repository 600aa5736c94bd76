//! The bounds that the comparisons on the current path put on each symbol.
//!
//! They show that most arithmetic on counters does not wrap, which spares the solver its case splits.

use super::*;

/// A longer comparison gives no bounds.
const MAX_TERMS: usize = 3;
/// How many of a symbol's latest bounds are looked at, to find one that is on the path.
const MAX_LOOKS: usize = 8;

#[derive(Default)]
pub(super) struct Bounds(FxHashMap<Symbol, Vec<(Point, Range)>>);

impl Bounds {
    pub fn of(&self, logic: &Logic, symbol: Symbol, is_on_path: impl Fn(Point) -> bool) -> Range {
        let mut found = self.0.get(&symbol).into_iter().flatten().rev().take(MAX_LOOKS);
        found.find(|(point, _)| is_on_path(*point)).map_or(logic.symbols[symbol as usize].range, |found| found.1)
    }

    /// Notes that `claim` holds from `point` on.
    pub(crate) fn learn(&mut self, logic: &Logic, claim: &Linear, point: Point, is_on_path: impl Fn(Point) -> bool) {
        let known = |bounds: &Bounds, symbol| bounds.of(logic, symbol, &is_on_path);
        for &(symbol, factor) in claim.terms.iter().filter(|_| claim.terms.len() <= MAX_TERMS) {
            let others = claim.terms.iter().copied().filter(|term| term.0 != symbol);
            let (old, rest) = (known(self, symbol), Range::of_sum(others, claim.constant, |other| known(self, other)));
            if old == Range::UNBOUNDED || rest == Range::UNBOUNDED {
                continue;
            }
            let reach = rest.1.div_euclid(factor.saturating_abs());
            let new = if factor > 0 { Range(old.0.max(-reach), old.1) } else { Range(old.0, old.1.min(reach)) };
            if new != old && new.0 <= new.1 {
                self.0.entry(symbol).or_default().push((point, new));
            }
        }
    }
}
