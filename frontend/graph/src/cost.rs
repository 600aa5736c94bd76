//! Cost bounds, as declared and as derived, and their order.

use serde::{Deserialize, Serialize};

use crate::{Program, VarId};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Cost {
    Zero,
    Const(u64),
    Linear(VarId),
    NLogN(VarId),
    Polynomial(VarId, u32),
    Sum(Box<Cost>, Box<Cost>),
    Sup(Box<Cost>, Box<Cost>),
    Mul(Box<Cost>, Box<Cost>),
    Unknown,
}

/// `n ^ power * (log n) ^ logs`. The derived order is that of growth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Degree {
    pub power: u32,
    pub logs: u32,
}

impl Degree {
    pub const CONSTANT: Degree = Degree { power: 0, logs: 0 };
    pub const LOGARITHMIC: Degree = Degree { power: 0, logs: 1 };
    pub const LINEAR: Degree = Degree { power: 1, logs: 0 };
    pub const N_LOG_N: Degree = Degree { power: 1, logs: 1 };

    pub fn times(self, other: Degree) -> Degree {
        Degree { power: self.power.saturating_add(other.power), logs: self.logs.saturating_add(other.logs) }
    }
}

impl Cost {
    /// One after the other.
    pub fn sum(self, other: Cost) -> Cost {
        self.combine(other, u64::saturating_add, Cost::Sum)
    }

    /// One or the other.
    pub fn sup(self, other: Cost) -> Cost {
        self.combine(other, u64::max, Cost::Sup)
    }

    /// One for each step of the other.
    pub fn times(self, other: Cost) -> Cost {
        self.combine(other, u64::saturating_mul, Cost::Mul)
    }

    fn combine(self, other: Cost, steps: fn(u64, u64) -> u64, form: fn(Box<Cost>, Box<Cost>) -> Cost) -> Cost {
        match (self.steps(), other.steps()) {
            (Some(left), Some(right)) if steps(left, right) == 0 => Cost::Zero,
            (Some(left), Some(right)) => Cost::Const(steps(left, right)),
            _ if self == Cost::Unknown || other == Cost::Unknown => Cost::Unknown,
            _ => form(Box::new(self), Box::new(other)),
        }
    }

    /// The number of steps, if the cost is a constant.
    pub fn steps(&self) -> Option<u64> {
        match self {
            Cost::Zero => Some(0),
            Cost::Const(steps) => Some(*steps),
            Cost::Sum(left, right) => Some(left.steps()?.saturating_add(right.steps()?)),
            Cost::Sup(left, right) => Some(left.steps()?.max(right.steps()?)),
            Cost::Mul(left, right) => Some(left.steps()?.saturating_mul(right.steps()?)),
            Cost::Linear(_) | Cost::NLogN(_) | Cost::Polynomial(..) | Cost::Unknown => None,
        }
    }

    pub fn is_unknown(&self) -> bool {
        match self {
            Cost::Sum(left, right) | Cost::Sup(left, right) | Cost::Mul(left, right) => {
                left.is_unknown() || right.is_unknown()
            }
            other => *other == Cost::Unknown,
        }
    }

    /// The variables that it names, in order, with repeats.
    pub fn variables(&self) -> Vec<VarId> {
        match self {
            Cost::Linear(variable) | Cost::NLogN(variable) | Cost::Polynomial(variable, _) => vec![*variable],
            Cost::Sum(left, right) | Cost::Sup(left, right) | Cost::Mul(left, right) => {
                [left.variables(), right.variables()].concat()
            }
            Cost::Zero | Cost::Const(_) | Cost::Unknown => Vec::new(),
        }
    }

    /// How a cost that is not unknown grows in `variable`, with the others fixed.
    pub fn degree(&self, variable: VarId) -> Degree {
        match self {
            Cost::Linear(named) if *named == variable => Degree::LINEAR,
            Cost::NLogN(named) if *named == variable => Degree::N_LOG_N,
            Cost::Polynomial(named, power) if *named == variable => Degree { power: *power, logs: 0 },
            Cost::Sum(left, right) | Cost::Sup(left, right) => left.degree(variable).max(right.degree(variable)),
            Cost::Mul(left, right) => left.degree(variable).times(right.degree(variable)),
            _ => Degree::CONSTANT,
        }
    }

    /// The order of the lattice: constants by their steps, then growth in each variable, and `Unknown` on top.
    pub fn at_most(&self, bound: &Cost) -> bool {
        if bound.is_unknown() || self.is_unknown() {
            return bound.is_unknown();
        }
        match (self.steps(), bound.steps()) {
            (steps, Some(limit)) => steps.is_some_and(|steps| steps <= limit),
            (_, None) => self.variables().into_iter().all(|variable| self.degree(variable) <= bound.degree(variable)),
        }
    }

    /// As it is written in a `cost` clause.
    pub fn text(&self, program: &Program) -> String {
        let pair = |form, left: &Cost, right: &Cost| format!("{form}({}, {})", left.text(program), right.text(program));
        match self {
            Cost::Zero => "Zero".into(),
            Cost::Const(steps) => format!("Const({steps})"),
            Cost::Linear(variable) => format!("Linear({})", program[*variable].name),
            Cost::NLogN(variable) => format!("NLogN({})", program[*variable].name),
            Cost::Polynomial(variable, degree) => format!("Polynomial({}, {degree})", program[*variable].name),
            Cost::Sum(left, right) => pair("Sum", left, right),
            Cost::Sup(left, right) => pair("Sup", left, right),
            Cost::Mul(left, right) => pair("Mul", left, right),
            Cost::Unknown => "Unknown".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Cost::*;
    use crate::VarId;

    const N: VarId = VarId::from_raw_unchecked(0);
    const M: VarId = VarId::from_raw_unchecked(1);

    #[test]
    fn the_chain_is_strictly_ordered() {
        let chain = [Zero, Const(1), Const(9), Linear(N), NLogN(N), Polynomial(N, 2), Polynomial(N, 3), Unknown];
        for (i, left) in chain.iter().enumerate() {
            for (j, right) in chain.iter().enumerate() {
                assert_eq!(left.at_most(right), i <= j, "{left:?} and {right:?}");
            }
        }
    }

    #[test]
    fn composites_follow_their_parts() {
        assert_eq!(Const(2).sum(Const(3)).sup(Const(4)).times(Const(2)), Const(10));
        assert_eq!(Zero.times(Unknown), Unknown);
        assert!(Const(5).at_most(&Sum(Box::new(Const(2)), Box::new(Const(3)))));
        assert!(Linear(M).at_most(&Linear(N).sum(Linear(M))) && !Linear(M).at_most(&Polynomial(N, 5)));
        assert!(Linear(N).times(Linear(N)).at_most(&Polynomial(N, 2)));
        assert!(!Linear(N).times(NLogN(N)).at_most(&Polynomial(N, 2)) && !NLogN(N).at_most(&Polynomial(N, 1)));
    }
}
