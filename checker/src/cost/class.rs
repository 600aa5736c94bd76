//! Classes of growth, and estimates that bound one from both sides.

use irisc_graph::{Degree, Program, VarId};

/// A quantity that can grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symbol {
    /// The value of a parameter that is a number, and otherwise its length or its number of constructors.
    Size(VarId),
    /// The size of the largest element of any parameter.
    Element,
}

/// Beyond every polynomial.
pub(super) const EXPONENTIAL: Degree = Degree { power: u32::MAX, logs: 0 };

/// A class with more terms is simplified.
const MAX_TERMS: usize = 6;

/// A product of powers, sorted by symbol.
#[derive(Clone, Debug, Default, PartialEq)]
struct Term(Vec<(Symbol, Degree)>);

/// A sum of terms, none of which dominates another. The empty sum is the constant class.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Class(Vec<Term>);

/// The worst case grows at least as `low` and, if that is known, at most as `high`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Estimate {
    pub low: Class,
    pub high: Option<Class>,
}

impl Term {
    fn degree(&self, symbol: Symbol) -> Degree {
        self.0.iter().find(|factor| factor.0 == symbol).map_or(Degree::CONSTANT, |factor| factor.1)
    }

    fn at_most(&self, other: &Term) -> bool {
        self.0.iter().all(|(symbol, degree)| *degree <= other.degree(*symbol))
    }

    fn merge(mut self, other: &Term, both: fn(Degree, Degree) -> Degree) -> Term {
        for &(symbol, degree) in &other.0 {
            match self.0.binary_search_by_key(&symbol, |factor| factor.0) {
                Ok(at) => self.0[at].1 = both(self.0[at].1, degree),
                Err(at) => self.0.insert(at, (symbol, degree)),
            }
        }
        self
    }
}

impl Class {
    pub fn of(symbol: Symbol, degree: Degree) -> Class {
        Class(vec![Term(vec![(symbol, degree)])])
    }

    pub fn is_constant(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self, symbol: Symbol) -> Degree {
        self.0.iter().map(|term| term.degree(symbol)).max().unwrap_or_default()
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.iter().flat_map(|term| term.0.iter().map(|factor| factor.0))
    }

    pub fn shares_a_symbol(&self, other: &Class) -> bool {
        self.symbols().any(|symbol| other.degree(symbol) > Degree::CONSTANT)
    }

    fn at_most(&self, other: &Class) -> bool {
        self.0.iter().all(|term| other.0.iter().any(|larger| term.at_most(larger)))
    }

    fn add(&mut self, term: Term) {
        if !term.0.is_empty() && !self.0.iter().any(|larger| term.at_most(larger)) {
            self.0.retain(|smaller| !smaller.at_most(&term));
            self.0.push(term);
        }
    }

    fn plus(mut self, other: Class) -> Class {
        other.0.into_iter().for_each(|term| self.add(term));
        self
    }

    fn times(&self, other: &Class) -> Class {
        if self.is_constant() || other.is_constant() {
            return self.clone().plus(other.clone());
        }
        let mut product = Class::default();
        for left in &self.0 {
            other.0.iter().for_each(|right| product.add(left.clone().merge(right, Degree::times)));
        }
        product
    }

    /// What a cost of this degree in `n` is, if `n` is of this class.
    fn raised(&self, outer: Degree) -> Class {
        let raise = |inner: Degree| Degree {
            power: inner.power.saturating_mul(outer.power),
            logs: inner.logs.saturating_mul(outer.power),
        };
        let (mut powers, mut logarithms) = (Class::default(), Class::default());
        if outer.power > 0 {
            self.0.iter().for_each(|term| powers.add(Term(term.0.iter().map(|f| (f.0, raise(f.1))).collect())));
        }
        if outer.logs > 0 {
            self.symbols().for_each(|symbol| logarithms.add(Term(vec![(symbol, Degree { power: 0, ..outer })])));
        }
        powers.times(&logarithms)
    }

    /// Replaces each factor by a class. There is no result if one has none.
    fn replace(&self, factor: impl Fn(Symbol, Degree) -> Option<Class>) -> Option<Class> {
        self.0.iter().try_fold(Class::default(), |sum, term| {
            let product =
                term.0.iter().try_fold(Class::default(), |product, f| Some(product.times(&factor(f.0, f.1)?)));
            Some(sum.plus(product?))
        })
    }

    /// In the words of a `cost` clause, as far as it has them. The sizes of elements count as fixed.
    pub fn text(&self, program: &Program) -> Option<String> {
        let mut shown = self.replace(|symbol, degree| match symbol {
            Symbol::Element => Some(Class::default()),
            symbol => Some(Class::of(symbol, degree)),
        })?;
        shown.0.sort_by(|left, right| left.0.cmp(&right.0));
        let factor = |&(symbol, degree): &(Symbol, Degree)| {
            let Symbol::Size(variable) = symbol else { return None };
            let name = &program[variable].name;
            Some(match degree {
                Degree::LOGARITHMIC => format!("Log({name})"),
                Degree::LINEAR => format!("Linear({name})"),
                Degree::N_LOG_N => format!("NLogN({name})"),
                Degree { power: u32::MAX, .. } => format!("Exponential({name})"),
                Degree { power: 0, .. } => format!("Linear({name})"),
                Degree { power, logs } => format!("Polynomial({name}, {})", power + u32::from(logs > 0)),
            })
        };
        let terms =
            shown.0.iter().filter_map(|term| term.0.iter().filter_map(factor).reduce(|a, b| format!("Mul({a}, {b})")));
        terms.reduce(|a, b| format!("Sum({a}, {b})"))
    }
}

impl Default for Estimate {
    fn default() -> Estimate {
        Estimate::CONSTANT
    }
}

impl Estimate {
    pub const CONSTANT: Estimate = Estimate { low: Class(Vec::new()), high: Some(Class(Vec::new())) };
    pub const UNKNOWN: Estimate = Estimate { low: Class(Vec::new()), high: None };

    pub fn of(symbol: Symbol) -> Estimate {
        let class = Class::of(symbol, Degree::LINEAR);
        Estimate { low: class.clone(), high: Some(class) }
    }

    fn new(mut low: Class, mut high: Option<Class>) -> Estimate {
        low.0.truncate(MAX_TERMS);
        if let Some(high) = high.as_mut().filter(|high| high.0.len() > MAX_TERMS) {
            high.0 = vec![high.0.iter().fold(Term::default(), |all, term| all.merge(term, Degree::max))];
        }
        Estimate { low, high }
    }

    pub fn is_constant(&self) -> bool {
        self.high.as_ref().is_some_and(Class::is_constant)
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

    /// Puts an estimate in the place of each symbol that has one.
    pub fn substitute(&self, by: &impl Fn(Symbol) -> Option<Estimate>) -> Estimate {
        let side = |class: &Class, pick: fn(Estimate) -> Option<Class>| {
            class.replace(|symbol, degree| match by(symbol) {
                Some(estimate) => pick(estimate).map(|class| class.raised(degree)),
                None => Some(Class::of(symbol, degree)),
            })
        };
        let low = side(&self.low, |estimate| Some(estimate.low)).unwrap_or_default();
        Estimate::new(low, self.high.as_ref().and_then(|high| side(high, |estimate| estimate.high)))
    }

    /// Multiplies each term by a power of `symbol` that depends on the term's own degree in it.
    pub fn scaled(&self, symbol: Symbol, factor: impl Fn(Degree) -> Degree) -> Estimate {
        let side = |class: &Class| {
            let mut scaled = Class::default();
            for term in class.0.iter().chain([&Term::default()]) {
                let extra = Some((symbol, factor(term.degree(symbol)))).filter(|extra| extra.1 > Degree::CONSTANT);
                scaled.add(term.clone().merge(&Term(extra.into_iter().collect()), Degree::times));
            }
            scaled
        };
        Estimate::new(side(&self.low), self.high.as_ref().map(side))
    }
}
