//! Intervals of integers.

use super::Symbol;

/// Bounds that hold on every path, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range(pub i128, pub i128);

impl Range {
    pub const UNBOUNDED: Range = Range(i128::MIN, i128::MAX);
    pub const INT: Range = Range(i64::MIN as i128, i64::MAX as i128);
    pub const INT32: Range = Range(i32::MIN as i128, i32::MAX as i128);
    pub const NAT: Range = Range(0, i64::MAX as i128);
    /// No list or string that fits in memory is longer.
    pub const LENGTH: Range = Range(0, 1 << 48);

    pub fn union(self, other: Range) -> Range {
        Range(self.0.min(other.0), self.1.max(other.1))
    }

    pub fn contains(self, other: Range) -> bool {
        self.union(other) == self
    }

    pub(super) fn of_sum(
        mut terms: impl Iterator<Item = (Symbol, i128)>,
        constant: i128,
        of: impl Fn(Symbol) -> Range,
    ) -> Range {
        let sum = terms.try_fold(Range(constant, constant), |sum, (symbol, factor)| {
            let range = Some(of(symbol)).filter(|range| *range != Range::UNBOUNDED)?;
            let (a, b) = (factor.checked_mul(range.0)?, factor.checked_mul(range.1)?);
            Some(Range(sum.0.checked_add(a.min(b))?, sum.1.checked_add(a.max(b))?))
        });
        Range::modest(sum.map(|sum| sum.0), sum.map(|sum| sum.1))
    }

    /// Bounds that are too large to compute with are given up.
    pub(super) fn modest(low: Option<i128>, high: Option<i128>) -> Range {
        match (low, high) {
            (Some(low), Some(high)) if Range(-1 << 100, 1 << 100).contains(Range(low, high)) => Range(low, high),
            _ => Range::UNBOUNDED,
        }
    }
}
