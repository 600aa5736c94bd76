//! What is known of the Ints at one point of a function: the range of each, and by how much one can exceed another.
//!
//! All facts are about mathematical integers. Whoever adds one must know that nothing has wrapped.

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::interval::Range;
use crate::ir::*;

/// How many bounds one question follows.
const MAX_STEPS: usize = 24;
/// A looser bound says no more than the ranges do.
const MAX_OFFSET: i128 = 1 << 31;

/// Some Int is at most `var + offset`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Bound {
    pub var: Var,
    pub offset: i64,
}

impl Bound {
    /// `None` if it is too loose to be of use.
    pub fn new(var: Var, offset: i128) -> Option<Bound> {
        (offset <= MAX_OFFSET).then(|| Bound { var, offset: offset.max(-MAX_OFFSET) as i64 })
    }
}

pub(super) type Bounds = SmallVec<[Bound; MAX_STEPS]>;

enum Undo {
    Range(Var, Range),
    Bound(Var),
}

pub(super) struct Known {
    ranges: IndexVec<Var, Range>,
    /// The latest is the last.
    bounds: IndexVec<Var, Vec<Bound>>,
    constants: IndexVec<Var, Option<i64>>,
    undo: Vec<Undo>,
}

impl Known {
    pub fn new(function: &Function) -> Known {
        let (ranges, bounds) = (function.per_var(Range::ALL), function.per_var(Vec::new()));
        Known { ranges, bounds, constants: function.constants(), undo: Vec::new() }
    }

    pub fn range(&self, var: Var) -> Range {
        self.ranges[var]
    }

    pub fn constant(&self, var: Var) -> Option<i64> {
        self.constants[var]
    }

    pub fn define(&mut self, var: Var, range: Range) {
        self.ranges[var] = range;
    }

    /// The variable itself, and then what is known to bound it, the nearest first.
    pub fn bounds(&self, var: Var) -> Bounds {
        let (mut found, mut next) = (Bounds::from_slice(&[Bound { var, offset: 0 }]), 0);
        let mut steps = 1..MAX_STEPS;
        while let Some(&near) = found.get(next) {
            for (far, _) in self.bounds[near.var].iter().rev().zip(&mut steps) {
                let offset = near.offset + far.offset;
                if !found.iter().any(|known| known.var == far.var && known.offset <= offset) {
                    found.push(Bound { var: far.var, offset });
                }
            }
            next += 1;
        }
        found
    }

    /// The most that `a - b` can be.
    pub fn excess(&self, a: Var, b: Var) -> i128 {
        let through = |bound: &Bound| {
            let rest = i128::from(self.range(bound.var).high) - i128::from(self.range(b).low);
            i128::from(bound.offset) + if bound.var == b { 0 } else { rest }
        };
        self.bounds(a).iter().map(through).min().unwrap_or(i128::MAX)
    }

    /// Notes that `a <= b + offset`.
    pub fn relate(&mut self, a: Var, b: Var, offset: i128) {
        self.narrow(a, i128::MIN, i128::from(self.range(b).high) + offset);
        self.narrow(b, i128::from(self.range(a).low) - offset, i128::MAX);
        if let Some(bound) = Bound::new(b, offset).filter(|_| self.constant(a).or(self.constant(b)).is_none()) {
            self.bounds[a].push(bound);
            self.undo.push(Undo::Bound(a));
        }
    }

    pub fn narrow(&mut self, var: Var, low: i128, high: i128) {
        let known = self.range(var);
        let (low, high) = (low.max(known.low.into()), high.min(known.high.into()));
        let narrower = Range { low: low as i64, high: high as i64 };
        // An empty range means that this code never runs, where any bound is right.
        if low <= high && narrower != known {
            self.undo.push(Undo::Range(var, std::mem::replace(&mut self.ranges[var], narrower)));
        }
    }

    /// Stands for all that has been learnt so far.
    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        for undo in self.undo.drain(mark..).rev() {
            match undo {
                Undo::Range(var, before) => self.ranges[var] = before,
                Undo::Bound(var) => drop(self.bounds[var].pop()),
            }
        }
    }
}
