//! How a quantity grows with the parameters.

use std::collections::BTreeSet;
use std::mem::replace;

use irisc_graph::Degree;

use super::{CallId, Kind, MAX_CALLS, Sizes};
use crate::cost::class::{Class, Symbol};
use crate::cost::estimate::Estimate;
use crate::cost::form::{Atom, Form, SLACK};

impl Sizes {
    /// Nothing if `condition` is at least 0, which a caller may know, and otherwise `fallback`.
    pub fn unless(&mut self, condition: &Form, fallback: Option<&Form>) -> Estimate {
        let is_open = |form: &Form| form.atoms().all(|atom| self.parameter(atom).is_some());
        let can_wait = !condition.terms.is_empty() && fallback.is_none_or(is_open);
        if self.proves(condition) {
            Estimate::CONSTANT
        } else if can_wait {
            let fallback = fallback.map(|form| self.intern(form.clone()));
            Estimate::of(Symbol::Unless(self.intern(condition.clone()), fallback)).at_most()
        } else {
            fallback.map_or(Estimate::UNKNOWN, |form| self.grow(form).at_most())
        }
    }

    /// An estimate in which each element that is visited from the atom `first` on counts as the greatest.
    pub fn at_greatest(&mut self, estimate: &Estimate, first: Atom) -> Estimate {
        estimate.revise(|symbol| match self.visited(symbol) {
            Some((most, _, owner)) if owner >= first => {
                let growth = self.grow(&most);
                Some(self.at_greatest(&growth, first))
            }
            _ => None,
        })
    }

    fn visited(&self, symbol: Symbol) -> Option<(Form, Form, Atom)> {
        let Symbol::Above(form) = symbol else { return None };
        let Kind::Each { most, total, owner } = &self.atoms[self.forms[form.index()].atoms().next()?].kind else {
            return None;
        };
        Some((most.clone(), total.clone(), *owner))
    }

    /// Splits the time of a pass of a loop into what every pass takes, and what the elements take between them.
    pub fn share_out(&mut self, time: &Estimate, first: Atom) -> [Estimate; 2] {
        let is_own = |symbol: &Symbol| self.visited(*symbol).is_some_and(|visited| visited.2 == first);
        let own: Vec<Symbol> =
            time.high.iter().flat_map(Class::symbols).filter(is_own).collect::<BTreeSet<_>>().into_iter().collect();
        let greatest = self.at_greatest(time, first);
        let is_linear =
            |degrees: Vec<Degree>| degrees.into_iter().fold(Degree::CONSTANT, Degree::times) <= Degree::LINEAR;
        if own.is_empty() || !time.high.as_ref().is_some_and(|high| high.degrees(&own).all(is_linear)) {
            return [greatest, Estimate::CONSTANT];
        }
        let [fixed, shared] = [false, true].map(|is_shared| {
            let part = time.substitute(|symbol| match self.visited(symbol).filter(|_| own.contains(&symbol)) {
                Some((_, total, _)) if is_shared => self.grow(&total),
                Some(_) => Estimate::CONSTANT,
                None => Estimate::of(symbol),
            });
            self.at_greatest(&part, first)
        });
        [Estimate { low: greatest.low, high: fixed.high }, shared.at_most()]
    }

    /// An estimate of a function, as it is in one call here.
    pub fn estimate_in(&mut self, call: CallId, estimate: &Estimate) -> Estimate {
        self.at_greatest(estimate, self.calls[call].first).substitute(|symbol| match symbol {
            Symbol::Above(form) => {
                let form = self.instance(call, &self.form(form));
                self.grow(&form)
            }
            Symbol::Unless(condition, fallback) => {
                let mut instance = |form| self.instance(call, &self.form(form));
                let (condition, fallback) = (instance(condition), fallback.map(instance));
                self.unless(&condition, fallback.as_ref())
            }
            _ => Estimate::of(symbol),
        })
    }

    /// How the positive part of a form grows, given the facts in force.
    pub fn grow(&mut self, form: &Form) -> Estimate {
        let estimate = self.sum_up(form, MAX_CALLS);
        let is_symbol = form.atoms().all(|atom| self.parameter(atom).is_some());
        let may_cancel = !is_symbol && form.terms.len() > 1 && form.terms.iter().any(|term| term.1 < 0);
        if estimate.is_constant() || (self.facts.is_empty() && !self.follows_labels && !may_cancel) {
            return estimate;
        } else if self.proves(&Form::number(SLACK).add(-1, form)) {
            return Estimate::CONSTANT;
        } else if self.facts.is_empty() || (is_symbol && form.terms.len() == 1) {
            return estimate;
        }
        estimate.revise(|symbol| {
            let Symbol::Above(form) = symbol else { return None };
            self.proves(&self.form(form).times(-1).offset(SLACK)).then_some(Estimate::CONSTANT)
        })
    }

    pub fn is_fixed(&mut self, form: &Form) -> bool {
        [1, -1].into_iter().all(|sign| self.sum_up(&form.times(sign), 0).is_constant())
    }

    fn sum_up(&mut self, form: &Form, quotients: u8) -> Estimate {
        if form.terms.is_empty() {
            return Estimate::CONSTANT;
        }
        // A multiple of the form has the dividend in it, which may cancel.
        for &(atom, factor) in form.terms.iter().filter(|_| quotients > 0) {
            if let Some(Kind::Quotient { form: dividend, divisor, .. }) = self.exactly(atom) {
                return self
                    .sum_up(&form.part(|it, _| it != atom).times(divisor).add(factor, &dividend), quotients - 1);
            }
        }
        // A difference of parameters stays whole, since a caller may make it cancel.
        let sizes = form.part(|atom, _| matches!(self.parameter(atom), Some((_, 0))));
        let is_whole = sizes.terms.iter().any(|term| term.1 > 0) && sizes.terms.iter().any(|term| term.1 < 0);
        let mut total = if is_whole { Estimate::of(self.symbol(&sizes)) } else { Estimate::CONSTANT };
        for &(atom, factor) in form.terms.iter().filter(|term| !is_whole || sizes.factor(term.0) == 0) {
            total = total.plus(self.growth(atom, factor > 0));
        }
        if form.terms.iter().all(|term| term.1 > 0) || sizes.terms.len() == form.terms.len() {
            return total;
        }
        let taken = form.part(|_, factor| factor < 0).times(-1);
        let (added, taken) = (self.sum_up(&form.part(|_, factor| factor > 0), 0).low, self.sum_up(&taken, 0).high);
        let atoms = |symbol| if let Symbol::Above(form) = symbol { &self.forms[form.index()].terms[..] } else { &[] };
        let may_cancel = |taken: Class| {
            taken.symbols().flat_map(atoms).any(|it| added.symbols().flat_map(atoms).any(|own| own == it))
        };
        if taken.is_none_or(may_cancel) { total.at_most() } else { total }
    }

    /// How an atom grows, or else its negation, wherever it is.
    fn growth(&mut self, atom: Atom, is_up: bool) -> Estimate {
        if !is_up && self.atoms[atom].is_natural {
            return Estimate::CONSTANT;
        }
        if let Some(known) = &self.atoms[atom].growth[usize::from(is_up)] {
            return (**known).clone();
        }
        let outer = (std::mem::take(&mut self.facts), replace(&mut self.follows_labels, false));
        let growth = self.find_growth(atom, if is_up { 1 } else { -1 });
        (self.facts, self.follows_labels) = outer;
        self.atoms[atom].growth[usize::from(is_up)] = Some(Box::new(growth.clone()));
        growth
    }

    fn find_growth(&mut self, atom: Atom, sign: i128) -> Estimate {
        match self.atoms[atom].kind.clone() {
            Kind::Parameter { role: 0, .. } | Kind::Each { .. } => {
                Estimate::of(self.symbol(&Form::of(atom).times(sign)))
            }
            Kind::Parameter { .. } => Estimate::of(self.symbol(&Form::of(atom))).at_most(),
            Kind::Grown(growth) => growth[usize::from(sign < 0)].clone(),
            Kind::Like { form, is_tight: true } | Kind::AtMost(form) | Kind::Part(form) if sign > 0 => self.grow(&form),
            Kind::Like { form, .. } => self.grow(&form).at_most(),
            Kind::AtMost(_) | Kind::Part(_) => Estimate::CONSTANT,
            Kind::Quotient { form, .. } => self.grow(&form.times(sign)),
            Kind::Product([a, b]) => [1, -1].into_iter().fold(Estimate::CONSTANT, |all, side| {
                all.plus(self.grow(&a.times(side)).times(&self.grow(&b.times(side * sign))))
            }),
            Kind::Extreme(forms, is_greater) => {
                let [a, b] = forms.map(|form| self.grow(&form.times(sign)));
                if is_greater == (sign > 0) { a.plus(b) } else { a.least(&b) }
            }
            Kind::Cases(cases) => cases.iter().fold(Estimate::CONSTANT, |all, (fact, form)| {
                all.plus(self.given(std::slice::from_ref(fact), |this| this.grow(&form.times(sign))))
            }),
            Kind::Instance(original, ..) if self.parameter(original).is_some() => Estimate::UNKNOWN,
            Kind::Instance(original, call, _) => {
                let growth = self.growth(original, sign > 0);
                self.estimate_in(call, &growth)
            }
        }
    }
}
