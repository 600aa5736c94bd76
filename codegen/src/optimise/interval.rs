//! Arithmetic on the bounds of Ints.

use crate::ir::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub(super) const ALL: Range = Range { low: i64::MIN, high: i64::MAX };

    /// The hull of some exact results, or everything if one of them wraps.
    fn around(values: impl IntoIterator<Item = i128>) -> Range {
        let single = |value| i64::try_from(value).map_or(Range::ALL, |value| Range { low: value, high: value });
        values.into_iter().map(single).reduce(Range::join).unwrap_or(Range::ALL)
    }

    pub(super) fn join(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// A bound that moves jumps to the next of a few thresholds, so that loops settle.
    pub(super) fn widen(self, next: Range) -> Range {
        const THRESHOLDS: [i64; 3] = [0, 1 << 32, 1 << 50];
        let high = THRESHOLDS.into_iter().find(|limit| next.high <= *limit).unwrap_or(i64::MAX);
        let low = [1, 0, -1].into_iter().find(|limit| next.low >= *limit).unwrap_or(i64::MIN);
        Range {
            low: if next.low < self.low { low } else { self.low },
            high: if next.high > self.high { high } else { self.high },
        }
    }

    pub(super) fn of_binary(op: Binary, a: Range, b: Range) -> Range {
        let corners = |f: fn(i128, i128) -> i128| {
            Range::around([a.low, a.high].into_iter().flat_map(|x| [b.low, b.high].map(|y| f(x.into(), y.into()))))
        };
        match op {
            Binary::Add => corners(|x, y| x + y),
            Binary::Sub => corners(|x, y| x - y),
            Binary::Mul => corners(|x, y| x * y),
            Binary::Div | Binary::UnsignedDiv if b.low > 0 => corners(|x, y| x / y),
            Binary::Rem | Binary::UnsignedRem if b.low >= 0 => {
                let most = b.high.max(1) - 1;
                Range { low: if a.low >= 0 { 0 } else { -most }, high: most }
            }
            Binary::Rem if a.low >= 0 => Range { low: 0, high: a.high },
            Binary::And if b.low >= 0 => Range { low: 0, high: b.high },
            Binary::And if a.low >= 0 => Range { low: 0, high: a.high },
            Binary::Shr if b.low >= 0 && b.high < 64 => corners(|x, y| x >> y),
            Binary::Shr if a.low >= 0 => Range { low: 0, high: a.high },
            Binary::Or | Binary::Xor if a.low >= 0 && b.low >= 0 => Range { low: 0, high: i64::MAX },
            _ => Range::ALL,
        }
    }
}
