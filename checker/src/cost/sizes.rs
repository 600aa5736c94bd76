//! The quantities of a program: what each is exactly, and how it grows with the parameters.
//!
//! Integers are taken not to wrap. Nothing is worked out until a time depends on it.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::mem::replace;
use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use irisc_graph::{Degree, VarId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::class::{Class, FormId, Symbol};
use super::estimate::Estimate;
use super::form::{Atom, Fact, Form, SLACK};
use super::prover::Case;
use super::shared::Shared;

/// How many atoms a parameter has: one for each form of a `Value`.
pub(super) const ROLES: usize = 4;
/// Through how many calls a quantity is known exactly.
const MAX_CALLS: u8 = 4;
const MAX_ALTERNATIVES: usize = 12;

index_vec::define_index_type! { pub(super) struct CallId = u32; }

#[derive(Clone)]
pub(super) enum Kind {
    /// `first` is the first atom of its function. The accumulator of a fold has no variable.
    Parameter {
        variable: Option<VarId>,
        role: usize,
        first: Atom,
    },
    /// How it grows, and how its negation does.
    Grown(Rc<[Estimate; 2]>),
    /// Its magnitude is at most a multiple of the form. If it is tight, it may well be that large.
    Like {
        form: Form,
        is_tight: bool,
    },
    /// It is natural, and at most the form.
    AtMost(Form),
    /// The size of a field of a variant that is of the variant's own type, and has this size.
    Part(Form),
    /// It is rounded towards zero, or else down.
    Quotient {
        form: Form,
        divisor: i128,
        truncates: bool,
    },
    Product([Form; 2]),
    /// The greater, or else the lesser.
    Extreme([Form; 2], bool),
    /// One of the forms, with what holds in that case.
    Cases(Shared<(Fact, Form)>),
    /// A quantity of the element that a pass of a loop visits, with its greatest value and its sum over all passes.
    /// `owner` is the first atom of the loop.
    Each {
        most: Form,
        total: Form,
        owner: Atom,
    },
    /// An atom of a function, in one call of it, and how many calls that makes.
    Instance(Atom, CallId, u8),
}

struct Quantity {
    kind: Kind,
    is_natural: bool,
    /// That of its negation, and its own.
    growth: [Option<Box<Estimate>>; 2],
}

/// The forms that stand for the atoms from `first` on.
pub(super) struct Call {
    pub first: Atom,
    pub arguments: Vec<Form>,
    /// The call that gave the function.
    pub outer: Option<CallId>,
}

#[derive(Default)]
pub(super) struct Sizes {
    atoms: IndexVec<Atom, Quantity>,
    forms: IndexSet<Form, FxBuildHasher>,
    pub calls: IndexVec<CallId, Call>,
    instances: FxHashMap<(CallId, Atom), Atom>,
    /// What `exactly` has found for instances, and `definition` for any atom.
    exact: FxHashMap<Atom, Kind>,
    definitions: FxHashMap<Atom, Option<Fact>>,
    /// The prover's lists, which are kept for their memory.
    pub case: Case,
    /// What holds at the current place.
    pub facts: Vec<Fact>,
    /// What each jump to a label says of its parameters, by the first of them.
    pub entries: FxHashMap<Atom, Vec<Fact>>,
    /// Whether every jump to the labels in question has been seen.
    pub follows_labels: bool,
    /// How many cases the prover may still try for the current definition.
    pub fuel: u32,
}

impl Sizes {
    pub fn next_atom(&self) -> Atom {
        self.atoms.next_idx()
    }

    pub fn fresh(&mut self, kind: Kind) -> Form {
        let is_natural =
            matches!(kind, Kind::AtMost(_) | Kind::Part(_) | Kind::Each { .. } | Kind::Parameter { role: 1.., .. });
        Form::of(self.atoms.push(Quantity { kind, is_natural, growth: [None, None] }))
    }

    pub fn grown(&mut self, growth: Estimate) -> Form {
        self.fresh(Kind::Grown(Rc::new([growth.clone(), growth])))
    }

    pub fn like(&mut self, form: &Form, is_tight: bool) -> Form {
        self.fresh(Kind::Like { form: form.clone(), is_tight })
    }

    /// Notes that a form, if it is an atom from `first` on, is not negative.
    pub fn make_natural(&mut self, form: &Form, first: Atom) {
        if let ([(atom, 1)], 0) = (&form.terms[..], form.constant) {
            self.atoms[*atom].is_natural |= *atom >= first;
        }
    }

    pub fn is_natural(&self, form: &Form) -> bool {
        form.constant >= 0 && form.terms.iter().all(|&(atom, factor)| factor > 0 && self.atoms[atom].is_natural)
    }

    /// Whether `a - b` is natural.
    fn is_at_least(&self, a: &Form, b: &Form) -> bool {
        let is_natural = |atom: Atom| match a.factor(atom).cmp(&b.factor(atom)) {
            Ordering::Greater => self.atoms[atom].is_natural,
            order => order.is_eq(),
        };
        a.constant >= b.constant && b.atoms().all(is_natural) && a.atoms().all(is_natural)
    }

    pub fn is_part(&self, form: &Form) -> bool {
        form.atoms().any(|atom| matches!(self.atoms[atom].kind, Kind::Part(_)))
    }

    pub fn extreme(&mut self, a: &Form, b: &Form, is_greater: bool) -> Form {
        let is_over = self.is_at_least(a, b);
        if is_over || self.is_at_least(b, a) {
            return if is_over == is_greater { a.clone() } else { b.clone() };
        }
        let form = self.fresh(Kind::Extreme([a.clone(), b.clone()], is_greater));
        if [a, b].into_iter().filter(|side| self.is_natural(side)).count() > usize::from(!is_greater) {
            self.make_natural(&form, Atom::new(0));
        }
        form
    }

    pub fn magnitude(&mut self, form: &Form) -> Form {
        self.extreme(form, &form.times(-1), true)
    }

    /// The variable and the role of a parameter.
    pub fn parameter(&self, atom: Atom) -> Option<(Option<VarId>, usize)> {
        if let Kind::Parameter { variable, role, .. } = self.atoms[atom].kind { Some((variable, role)) } else { None }
    }

    pub fn first_parameter(&self, atom: Atom) -> Option<Atom> {
        match self.atoms[atom].kind {
            Kind::Parameter { first, .. } if self.follows_labels && self.entries.contains_key(&first) => Some(first),
            _ => None,
        }
    }

    /// A form of a function, as it is in one call.
    pub fn instance(&mut self, call: CallId, form: &Form) -> Form {
        form.replace(|atom| {
            let Call { first, ref arguments, outer } = self.calls[call];
            if atom < first {
                return outer.map_or_else(|| Form::of(atom), |outer| self.instance(outer, &Form::of(atom)));
            } else if let Some(argument) = arguments.get(atom.index() - first.index()) {
                return argument.clone();
            }
            let Quantity { ref kind, is_natural, .. } = self.atoms[atom];
            let calls = if let Kind::Instance(.., calls) = kind { calls.saturating_add(1) } else { 1 };
            let instance = Quantity { kind: Kind::Instance(atom, call, calls), is_natural, growth: [None, None] };
            Form::of(*self.instances.entry((call, atom)).or_insert_with(|| self.atoms.push(instance)))
        })
    }

    /// What an atom is exactly, as far as that is known.
    fn exactly(&mut self, atom: Atom) -> Option<Kind> {
        let (original, call) = match &self.atoms[atom].kind {
            &Kind::Instance(original, call, ..=MAX_CALLS) => (original, call),
            kind
            @ (Kind::AtMost(_) | Kind::Quotient { .. } | Kind::Product(_) | Kind::Extreme(..) | Kind::Cases(_)) => {
                return Some(kind.clone());
            }
            _ => return None,
        };
        if let Some(known) = self.exact.get(&atom) {
            return Some(known.clone());
        }
        let mut kind = self.exactly(original)?;
        let mut instance = |form: &Form| self.instance(call, form);
        match &mut kind {
            Kind::AtMost(form) | Kind::Quotient { form, .. } => *form = instance(form),
            Kind::Product(forms) | Kind::Extreme(forms, _) => *forms = forms.each_ref().map(instance),
            Kind::Cases(cases) => {
                *cases = cases.iter().map(|case| (case.0.map(&mut instance), instance(&case.1))).collect()
            }
            _ => return None,
        }
        self.exact.insert(atom, kind.clone());
        Some(kind)
    }

    /// What holds wherever the atom has been computed.
    pub fn definition(&mut self, atom: Atom) -> impl Iterator<Item = Fact> + use<> {
        let definition = self.definitions.get(&atom).cloned().unwrap_or_else(|| {
            let found = self.find_definition(atom);
            self.definitions.insert(atom, found.clone());
            found
        });
        let jumps = || self.entries.get(&atom).filter(|_| self.follows_labels).map(|jumps| Fact::Any(jumps[..].into()));
        self.atoms[atom].is_natural.then(|| Fact::Holds(Form::of(atom))).into_iter().chain(definition.or_else(jumps))
    }

    fn find_definition(&mut self, atom: Atom) -> Option<Fact> {
        let (kind, own) = (self.exactly(atom)?, Form::of(atom));
        let is = |fact: Fact, form: &Form| Fact::all([fact, Fact::equal(&own, form)[0].clone()]);
        match kind {
            Kind::AtMost(form) => Some(Fact::at_most(&own, &form)),
            Kind::Quotient { form, divisor, truncates } => {
                let rest = form.add(-divisor, &own);
                let between =
                    |low: i128, high| [Fact::Holds(rest.offset(-low)), Fact::at_most(&rest, &Form::number(high))];
                let case = |sign: Form, low, high| Fact::all(between(low, high).into_iter().chain([Fact::Holds(sign)]));
                let (low, high) = if truncates { (1 - divisor, 0) } else { (0, divisor - 1) };
                Some(Fact::any([case(form.clone(), 0, divisor - 1), case(form.times(-1).offset(-1), low, high)]))
            }
            Kind::Product([a, b]) => {
                Some(Fact::any([a.times(-1).offset(-1), b.times(-1).offset(-1), own.clone()].map(Fact::Holds)))
            }
            Kind::Extreme([a, b], is_greater) => {
                let (high, low) = if is_greater { (&a, &b) } else { (&b, &a) };
                Some(Fact::any([is(Fact::at_most(low, high), &a), is(Fact::at_most(high, low), &b)]))
            }
            Kind::Cases(cases) => Some(Fact::any(cases.iter().map(|(fact, form)| is(fact.clone(), form)))),
            _ => None,
        }
    }

    /// Forms of which one is at least `form`. It takes apart only the atoms from `first` on.
    pub fn alternatives(&mut self, form: Form, first: Atom) -> Vec<Form> {
        let (mut pending, mut done, mut room) = (vec![form], Vec::new(), MAX_ALTERNATIVES);
        while let Some(form) = pending.pop() {
            let choice = form.terms.iter().rev().filter(|term| term.0 >= first).find_map(|&(atom, factor)| {
                let forms = match self.exactly(atom)? {
                    Kind::AtMost(form) if factor > 0 => vec![form],
                    Kind::Extreme(forms, is_greater) if is_greater == (factor > 0) => forms.into(),
                    Kind::Cases(cases) => cases.iter().map(|case| case.1.clone()).collect(),
                    _ => return None,
                };
                room = room.checked_sub(forms.len())?;
                Some((form.add(-factor, &Form::of(atom)), factor, forms))
            });
            match choice {
                Some((rest, factor, forms)) => pending.extend(forms.iter().map(|one| rest.add(factor, one))),
                None => done.push(form),
            }
        }
        done
    }

    pub fn intern(&mut self, form: Form) -> FormId {
        FormId::new(self.forms.insert_full(form).0)
    }

    pub fn form(&self, id: FormId) -> Form {
        self.forms[id.index()].clone()
    }

    /// The symbol for a form over parameters.
    pub fn symbol(&mut self, form: &Form) -> Symbol {
        Symbol::Above(self.intern(form.reduced()))
    }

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

    /// Does `work` with some more facts in force.
    pub fn given<T>(&mut self, facts: &[Fact], work: impl FnOnce(&mut Sizes) -> T) -> T {
        let outer = self.facts.len();
        self.facts.extend_from_slice(facts);
        let result = work(self);
        self.facts.truncate(outer);
        result
    }
}
