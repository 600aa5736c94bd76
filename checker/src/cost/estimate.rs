//! Estimates, which bound a class of growth from both sides.

use irisc_graph::Degree;

use super::class::{Class, Symbol};
use super::shared::Draft;

/// The worst case grows at least as `low` and, if that is known, at most as `high`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Estimate {
    pub low: Class,
    pub high: Option<Class>,
}

impl Default for Estimate {
    fn default() -> Estimate {
        Estimate::CONSTANT
    }
}

impl Estimate {
    pub const CONSTANT: Estimate = Estimate { low: Class::CONSTANT, high: Some(Class::CONSTANT) };
    pub const UNKNOWN: Estimate = Estimate { low: Class::CONSTANT, high: None };

    pub fn of(symbol: Symbol) -> Estimate {
        let class = Class::of(symbol, Degree::LINEAR);
        Estimate { low: class.clone(), high: Some(class) }
    }

    fn new(low: Class, high: Option<Class>) -> Estimate {
        Estimate { low: low.rounded_down(), high: high.map(Class::rounded_up) }
    }

    pub fn is_constant(&self) -> bool {
        self.high.as_ref().is_some_and(Class::is_constant)
    }

    fn is_exact(&self) -> bool {
        self.high.as_ref() == Some(&self.low)
    }

    /// No more than this, and perhaps much less.
    pub fn at_most(&self) -> Estimate {
        Estimate { low: Class::default(), high: self.high.clone() }
    }

    /// No less than this, and perhaps much more.
    pub fn at_least(&self) -> Estimate {
        Estimate { low: self.low.clone(), high: None }
    }

    /// The sum, which grows as the greater of the two does.
    pub fn plus(self, other: Estimate) -> Estimate {
        Estimate::new(self.low.plus(other.low), self.high.zip(other.high).map(|(left, right)| left.plus(right)))
    }

    pub fn times(&self, other: &Estimate) -> Estimate {
        let high = self.high.as_ref().zip(other.high.as_ref()).map(|(left, right)| left.times(right));
        Estimate::new(self.low.times(&other.low), high)
    }

    pub fn raised(&self, degree: Degree) -> Estimate {
        Estimate::new(self.low.raised(degree), self.high.as_ref().map(|high| high.raised(degree)))
    }

    /// The lesser of the two. Of two that do not compare, the first stands for both.
    pub fn least(&self, other: &Estimate) -> Estimate {
        let lesser = |left: &Class, right: &Class| if right.at_most(left) { right.clone() } else { left.clone() };
        let high = match (&self.high, &other.high) {
            (Some(left), Some(right)) => Some(lesser(left, right)),
            (left, right) => left.clone().or(right.clone()),
        };
        Estimate { low: lesser(&self.low, &other.low), high }
    }

    /// Puts an estimate in the place of each symbol.
    pub fn substitute(&self, mut by: impl FnMut(Symbol) -> Estimate) -> Estimate {
        self.revise(|symbol| Some(by(symbol)))
    }

    /// The same, where a symbol that is given no estimate stays.
    pub fn revise(&self, mut by: impl FnMut(Symbol) -> Option<Estimate>) -> Estimate {
        let mut found: Draft<(Symbol, Option<Estimate>)> = Draft::new();
        self.high.iter().chain([&self.low]).flat_map(Class::symbols).for_each(|symbol| {
            if found.iter().all(|known| known.0 != symbol) {
                found.push((symbol, by(symbol)));
            }
        });
        if found.iter().all(|known| known.1.is_none()) {
            return self.clone();
        }
        let side = |class: &Class, pick: fn(&Estimate) -> Option<&Class>| {
            class.replace(|symbol, degree| match &found.iter().find(|known| known.0 == symbol)?.1 {
                Some(estimate) => Some(pick(estimate)?.raised(degree)),
                None => Some(Class::of(symbol, degree)),
            })
        };
        let low = side(&self.low, |estimate| Some(&estimate.low)).unwrap_or_default();
        if self.is_exact() && found.iter().all(|known| known.1.as_ref().is_none_or(Estimate::is_exact)) {
            return Estimate::new(low.clone(), Some(low));
        }
        Estimate::new(low, self.high.as_ref().and_then(|high| side(high, |estimate| estimate.high.as_ref())))
    }

    pub fn scaled(&self, symbol: Symbol, factor: impl Fn(Degree) -> Degree) -> Estimate {
        let side = |class: &Class| class.scaled(symbol, &factor);
        Estimate::new(side(&self.low), self.high.as_ref().map(side))
    }
}
