//! Linear forms over quantities, and facts about them.

use std::ops::Rem;

use super::shared::{Draft, Shared};

index_vec::define_index_type! {
    /// A quantity: an integer that is not known.
    pub(super) struct Atom = u32;
}

/// No class tells a number up to this from 0. It is above every constant that a form starts with.
pub(super) const SLACK: i128 = 1 << 36;
/// A fact with more parts says nothing.
const MAX_WEIGHT: usize = 48;

/// A sum of multiples of atoms, in their order, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Form {
    pub terms: Shared<(Atom, i128)>,
    pub constant: i128,
}

impl Form {
    pub fn of(atom: Atom) -> Form {
        Form { terms: Shared::of([(atom, 1)]), constant: 0 }
    }

    pub fn number(constant: i128) -> Form {
        Form { terms: Shared::EMPTY, constant }
    }

    pub fn as_number(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn factor(&self, atom: Atom) -> i128 {
        self.terms.iter().find(|term| term.0 == atom).map_or(0, |term| term.1)
    }

    /// `self + factor * other`.
    pub fn add(&self, factor: i128, other: &Form) -> Form {
        let scaled = |number: i128| match factor {
            1 => number,
            -1 => number.saturating_neg(),
            _ => number.saturating_mul(factor),
        };
        let constant = self.constant.saturating_add(scaled(other.constant));
        if other.terms.is_empty() {
            return Form { terms: self.terms.clone(), constant };
        } else if self.terms.is_empty() && factor == 1 {
            return Form { terms: other.terms.clone(), constant };
        }
        let (mut terms, mut rest) = (Draft::new(), &self.terms[..]);
        for &(atom, added) in other.terms.iter() {
            let mut sum = scaled(added);
            while let Some(&(own, number)) = rest.first().filter(|term| term.0 <= atom) {
                if own == atom {
                    sum = sum.saturating_add(number)
                } else {
                    terms.push((own, number))
                }
                rest = &rest[1..];
            }
            if sum != 0 {
                terms.push((atom, sum));
            }
        }
        rest.iter().for_each(|term| terms.push(*term));
        Form { terms: terms[..].into(), constant }
    }

    pub fn times(&self, factor: i128) -> Form {
        Form::default().add(factor, self)
    }

    pub fn offset(&self, by: i128) -> Form {
        Form { terms: self.terms.clone(), constant: self.constant.saturating_add(by) }
    }

    /// Some of the terms, without the constant.
    pub fn part(&self, keeps: impl Fn(Atom, i128) -> bool) -> Form {
        let kept = self.terms.iter().copied().filter(|term| keeps(term.0, term.1));
        let terms = match kept.clone().count() {
            0 => Shared::EMPTY,
            count if count == self.terms.len() => self.terms.clone(),
            _ => kept.collect(),
        };
        Form { terms, constant: 0 }
    }

    pub fn is_atom(&self, atom: Atom) -> bool {
        self.constant == 0 && *self.terms == [(atom, 1)]
    }

    pub fn replace(&self, mut by: impl FnMut(Atom) -> Form) -> Form {
        if let [(atom, 1)] = self.terms[..] {
            let form = by(atom);
            return Form { constant: self.constant.saturating_add(form.constant), ..form };
        }
        self.terms.iter().fold(Form::number(self.constant), |sum, term| sum.add(term.1, &by(term.0)))
    }

    /// A form that grows as this one does, with the least factors and no constant.
    pub fn reduced(&self) -> Form {
        if self.terms.iter().any(|term| matches!(term.1, 1 | -1)) {
            return Form { terms: self.terms.clone(), constant: 0 };
        }
        let common = self.terms.iter().fold(0, |all, term| gcd(term.1.saturating_abs(), all)).max(1);
        Form { terms: self.terms.iter().map(|term| (term.0, term.1 / common)).collect(), constant: 0 }
    }

    pub fn is_within(&self, limit: i128) -> bool {
        let range = -limit..=limit;
        range.contains(&self.constant) && self.terms.iter().all(|term| range.contains(&term.1))
    }
}

pub(super) fn gcd<N: Copy + Default + PartialEq + Rem<Output = N>>(a: N, b: N) -> N {
    if b == N::default() { a } else { gcd(b, a % b) }
}

#[derive(Clone)]
pub(super) enum Fact {
    /// The form is at least 0.
    Holds(Form),
    All(Shared<Fact>),
    Any(Shared<Fact>),
}

impl Fact {
    pub fn truth(is_true: bool) -> Fact {
        if is_true { Fact::All(Shared::EMPTY) } else { Fact::Any(Shared::EMPTY) }
    }

    pub fn at_most(low: &Form, high: &Form) -> Fact {
        Fact::Holds(high.add(-1, low))
    }

    /// That the two are equal, and that they are not.
    pub fn equal(a: &Form, b: &Form) -> [Fact; 2] {
        let sides = |gap| Shared::of([Fact::at_most(&a.offset(gap), b), Fact::at_most(&b.offset(gap), a)]);
        [Fact::All(sides(0)), Fact::Any(sides(1))]
    }

    pub fn all(facts: impl IntoIterator<Item = Fact>) -> Fact {
        let facts: Shared<Fact> = facts.into_iter().collect();
        if facts.iter().any(Fact::is_false) { Fact::truth(false) } else { Fact::All(facts) }
    }

    pub fn any(facts: impl IntoIterator<Item = Fact>) -> Fact {
        let mut facts: Draft<Fact> = facts.into_iter().filter(|fact| !fact.is_false()).collect();
        let fact = if facts.len() == 1 { facts.remove(0) } else { Fact::Any(facts[..].into()) };
        if fact.weight() > MAX_WEIGHT { Fact::truth(true) } else { fact }
    }

    fn is_false(&self) -> bool {
        matches!(self, Fact::Any(cases) if cases.is_empty())
    }

    fn weight(&self) -> usize {
        match self {
            Fact::Holds(_) => 1,
            Fact::All(parts) | Fact::Any(parts) => parts.iter().map(Fact::weight).sum::<usize>().max(1),
        }
    }

    /// Whether `test` accepts one of its forms. It stops at the first.
    pub fn has(&self, test: &mut impl FnMut(&Form) -> bool) -> bool {
        match self {
            Fact::Holds(form) => test(form),
            Fact::All(parts) | Fact::Any(parts) => parts.iter().any(|part| part.has(test)),
        }
    }

    pub fn map(&self, change: &mut impl FnMut(&Form) -> Form) -> Fact {
        match self {
            Fact::Holds(form) => Fact::Holds(change(form)),
            Fact::All(parts) => Fact::All(parts.iter().map(|part| part.map(change)).collect()),
            Fact::Any(parts) => Fact::Any(parts.iter().map(|part| part.map(change)).collect()),
        }
    }
}
