//! Classes of growth.

use irisc_graph::{Degree, Program, VarId};

use super::shared::{Draft, Shared};

index_vec::define_index_type! { pub(super) struct FormId = u32; }

/// A quantity that can grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Symbol {
    /// The positive part of a form over the atoms of parameters.
    Above(FormId),
    /// Nothing if the first form is at least 0, and otherwise the second, or no bound.
    Unless(FormId, Option<FormId>),
    /// In a report, the magnitude of a parameter that is a number, and otherwise its length or its number of constructors.
    Size(VarId),
    /// In a report, the size of the largest element of any parameter.
    Element,
}

/// Beyond every polynomial.
pub(super) const EXPONENTIAL: Degree = Degree { power: u32::MAX, logs: 0 };

/// A class with more terms is simplified.
const MAX_TERMS: usize = 12;

/// A product of powers that are not constant, sorted by symbol.
#[derive(Clone, Debug, Default, PartialEq)]
struct Term(Shared<(Symbol, Degree)>);

/// A sum of terms, none of which dominates another. The empty sum is the constant class.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Class(Shared<Term>);

/// A class whose terms are being gathered.
#[derive(Default)]
struct Sum(Draft<Term>);

impl Term {
    fn degree(&self, symbol: Symbol) -> Degree {
        self.0.iter().find(|factor| factor.0 == symbol).map_or(Degree::CONSTANT, |factor| factor.1)
    }

    fn at_most(&self, other: &Term) -> bool {
        let mut others = other.0.iter();
        let is_covered = |own: &(Symbol, Degree)| others.find(|it| it.0 == own.0).is_some_and(|it| own.1 <= it.1);
        self.0.len() <= other.0.len() && self.0.iter().all(is_covered)
    }

    fn merge(&self, other: &Term, both: fn(Degree, Degree) -> Degree) -> Term {
        let mut factors = Draft::from_slice(&self.0);
        other.merge_into(&mut factors, both);
        Term(factors[..].into())
    }

    fn merge_into(&self, factors: &mut Draft<(Symbol, Degree)>, both: fn(Degree, Degree) -> Degree) {
        for &(symbol, degree) in self.0.iter() {
            match factors.iter().position(|factor| factor.0 >= symbol) {
                Some(at) if factors[at].0 == symbol => factors[at].1 = both(factors[at].1, degree),
                Some(at) => factors.insert(at, (symbol, degree)),
                None => factors.push((symbol, degree)),
            }
        }
    }

    /// The product of a class for each factor.
    fn replace(&self, mut factor: impl FnMut(Symbol, Degree) -> Option<Class>) -> Option<Class> {
        if let [(symbol, degree)] = self.0[..] {
            return factor(symbol, degree);
        }
        // Most are single terms, which are multiplied in place.
        let (mut single, mut rest) = (Draft::new(), self.0.iter());
        let class = |factors: &[_]| {
            if factors.is_empty() { Class::CONSTANT } else { Class(Shared::of([Term(factors.into())])) }
        };
        while let Some(&(symbol, degree)) = rest.next() {
            let next = factor(symbol, degree)?;
            if next.0.len() > 1 {
                return rest.try_fold(class(&single).times(&next), |all, it| Some(all.times(&factor(it.0, it.1)?)));
            }
            next.0.iter().for_each(|term| term.merge_into(&mut single, Degree::times));
        }
        Some(class(&single))
    }
}

impl Sum {
    fn add(&mut self, term: Term) {
        if !term.0.is_empty() && !self.0.iter().any(|larger| term.at_most(larger)) {
            if self.0.iter().any(|smaller| smaller.at_most(&term)) {
                self.0.retain(|smaller| !smaller.at_most(&term));
            }
            self.0.push(term);
        }
    }

    fn class(&self) -> Class {
        Class(self.0[..].into())
    }
}

impl FromIterator<Term> for Class {
    fn from_iter<T: IntoIterator<Item = Term>>(terms: T) -> Class {
        let mut sum = Sum::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.class()
    }
}

impl Class {
    pub const CONSTANT: Class = Class(Shared::EMPTY);

    pub fn of(symbol: Symbol, degree: Degree) -> Class {
        Class(Shared::of([Term(Shared::of([(symbol, degree)]))]))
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

    /// The degrees of each term in some symbols.
    pub fn degrees(&self, symbols: &[Symbol]) -> impl Iterator<Item = Vec<Degree>> {
        self.0.iter().map(|term| symbols.iter().map(|symbol| term.degree(*symbol)).collect())
    }

    pub fn at_most(&self, other: &Class) -> bool {
        self.0.iter().all(|term| other.0.iter().any(|larger| term.at_most(larger)))
    }

    pub fn plus(self, other: Class) -> Class {
        if self.is_constant() {
            return other;
        } else if other.at_most(&self) {
            return self;
        }
        let mut sum = Sum(self.0.iter().cloned().collect());
        other.0.iter().for_each(|term| sum.add(term.clone()));
        sum.class()
    }

    pub fn times(&self, other: &Class) -> Class {
        if self.is_constant() || other.is_constant() {
            return if self.is_constant() { other.clone() } else { self.clone() };
        }
        self.0.iter().flat_map(|left| other.0.iter().map(|right| left.merge(right, Degree::times))).collect()
    }

    /// What a cost of this degree in `n` is, if `n` is of this class.
    pub fn raised(&self, outer: Degree) -> Class {
        if outer == Degree::LINEAR || self.is_constant() {
            return self.clone();
        }
        let raise = |inner: Degree| Degree {
            power: if outer == EXPONENTIAL { u32::MAX } else { inner.power.saturating_mul(outer.power) },
            logs: if outer == EXPONENTIAL { 0 } else { inner.logs.saturating_mul(outer.power) },
        };
        let power = |term: &Term| Term(term.0.iter().map(|factor| (factor.0, raise(factor.1))).collect());
        let logarithm = |symbol| Term(Shared::of([(symbol, Degree { power: 0, ..outer })]));
        let powers: Class = self.0.iter().filter(|_| outer.power > 0).map(power).collect();
        powers.times(&self.symbols().filter(|_| outer.logs > 0).map(logarithm).collect())
    }

    /// Replaces each factor by a class. There is no result if one has none.
    pub fn replace(&self, mut factor: impl FnMut(Symbol, Degree) -> Option<Class>) -> Option<Class> {
        if let [only] = &self.0[..] {
            return only.replace(factor);
        }
        let mut sum = Sum::default();
        for term in self.0.iter() {
            term.replace(&mut factor)?.0.iter().for_each(|term| sum.add(term.clone()));
        }
        Some(sum.class())
    }

    /// A class of few terms that is at most this one.
    pub fn rounded_down(self) -> Class {
        if self.0.len() <= MAX_TERMS { self } else { Class(self.0[..MAX_TERMS].into()) }
    }

    /// A class of few terms that is at least this one.
    pub fn rounded_up(self) -> Class {
        if self.0.len() <= MAX_TERMS {
            return self;
        }
        Class(Shared::of([self.0.iter().fold(Term::default(), |all, term| all.merge(term, Degree::max))]))
    }

    /// Multiplies each term by a power of `symbol` that depends on the term's own degree in it.
    pub fn scaled(&self, symbol: Symbol, factor: impl Fn(Degree) -> Degree) -> Class {
        let scale = |term: &Term| {
            let extra = Some((symbol, factor(term.degree(symbol)))).filter(|extra| extra.1 > Degree::CONSTANT);
            term.merge(&Term(extra.into_iter().collect()), Degree::times)
        };
        self.0.iter().chain([&Term::default()]).map(scale).collect()
    }

    /// In the words of a `cost` clause, as far as it has them. The sizes of elements count as fixed.
    pub fn text(&self, program: &Program) -> Option<String> {
        let shown = self.replace(|symbol, degree| match symbol {
            Symbol::Element => Some(Class::default()),
            symbol => Some(Class::of(symbol, degree)),
        })?;
        let mut shown = shown.0.to_vec();
        shown.sort_by(|left, right| left.0.cmp(&right.0));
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
            shown.iter().filter_map(|term| term.0.iter().filter_map(factor).reduce(|a, b| format!("Mul({a}, {b})")));
        terms.reduce(|a, b| format!("Sum({a}, {b})"))
    }
}
