//! Classes of growth.

use irisc_graph::{Degree, Program, VarId};

/// A quantity that can grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Symbol {
    /// The positive part of a form over the atoms of parameters, by its number.
    Above(usize),
    /// Nothing if the first form is at least 0, and otherwise the second, or no bound.
    Unless(usize, Option<usize>),
    /// In a report, the magnitude of a parameter that is a number, and otherwise its length or its number of constructors.
    Size(VarId),
    /// In a report, the size of the largest element of any parameter.
    Element,
}

/// Beyond every polynomial.
pub(super) const EXPONENTIAL: Degree = Degree { power: u32::MAX, logs: 0 };

/// A class with more terms is simplified.
const MAX_TERMS: usize = 12;

/// A product of powers, sorted by symbol.
#[derive(Clone, Debug, Default, PartialEq)]
struct Term(Vec<(Symbol, Degree)>);

/// A sum of terms, none of which dominates another. The empty sum is the constant class.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Class(Vec<Term>);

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
    pub const CONSTANT: Class = Class(Vec::new());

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

    /// The degrees of each term in some symbols.
    pub fn degrees(&self, symbols: &[Symbol]) -> impl Iterator<Item = Vec<Degree>> {
        self.0.iter().map(|term| symbols.iter().map(|symbol| term.degree(*symbol)).collect())
    }

    pub fn at_most(&self, other: &Class) -> bool {
        self.0.iter().all(|term| other.0.iter().any(|larger| term.at_most(larger)))
    }

    fn add(&mut self, term: Term) {
        if !term.0.is_empty() && !self.0.iter().any(|larger| term.at_most(larger)) {
            self.0.retain(|smaller| !smaller.at_most(&term));
            self.0.push(term);
        }
    }

    pub fn plus(mut self, other: Class) -> Class {
        other.0.into_iter().for_each(|term| self.add(term));
        self
    }

    pub fn times(&self, other: &Class) -> Class {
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
    pub fn raised(&self, outer: Degree) -> Class {
        let raise = |inner: Degree| Degree {
            power: if outer == EXPONENTIAL { u32::MAX } else { inner.power.saturating_mul(outer.power) },
            logs: if outer == EXPONENTIAL { 0 } else { inner.logs.saturating_mul(outer.power) },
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
    pub fn replace(&self, mut factor: impl FnMut(Symbol, Degree) -> Option<Class>) -> Option<Class> {
        self.0.iter().try_fold(Class::default(), |sum, term| {
            let product =
                term.0.iter().try_fold(Class::default(), |product, f| Some(product.times(&factor(f.0, f.1)?)));
            Some(sum.plus(product?))
        })
    }

    /// A class of few terms that is at most this one.
    pub fn rounded_down(mut self) -> Class {
        self.0.truncate(MAX_TERMS);
        self
    }

    /// A class of few terms that is at least this one.
    pub fn rounded_up(self) -> Class {
        if self.0.len() <= MAX_TERMS {
            return self;
        }
        Class(vec![self.0.iter().fold(Term::default(), |all, term| all.merge(term, Degree::max))])
    }

    /// Multiplies each term by a power of `symbol` that depends on the term's own degree in it.
    pub fn scaled(&self, symbol: Symbol, factor: impl Fn(Degree) -> Degree) -> Class {
        let mut scaled = Class::default();
        for term in self.0.iter().chain([&Term::default()]) {
            let extra = Some((symbol, factor(term.degree(symbol)))).filter(|extra| extra.1 > Degree::CONSTANT);
            scaled.add(term.clone().merge(&Term(extra.into_iter().collect()), Degree::times));
        }
        scaled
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
