//! The quantities of a program: what each is exactly, and how it grows with the parameters.
//!
//! Integers are taken not to wrap. Nothing is worked out until a time depends on it.

mod elimination;
mod estimates;
mod prover;

use std::cmp::Ordering;
use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use irisc_graph::VarId;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::prover::Case;
use super::class::{FormId, Symbol};
use super::estimate::Estimate;
use super::form::{Atom, Fact, Form};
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
    case: Case,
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

    pub fn positive_part(&mut self, form: &Form) -> Form {
        self.extreme(form, &Form::default(), true)
    }

    pub fn magnitude(&mut self, form: &Form) -> Form {
        self.extreme(form, &form.times(-1), true)
    }

    /// The variable and the role of a parameter.
    pub fn parameter(&self, atom: Atom) -> Option<(Option<VarId>, usize)> {
        if let Kind::Parameter { variable, role, .. } = self.atoms[atom].kind { Some((variable, role)) } else { None }
    }

    fn first_parameter(&self, atom: Atom) -> Option<Atom> {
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
    fn definition(&mut self, atom: Atom) -> impl Iterator<Item = Fact> + use<> {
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

    fn intern(&mut self, form: Form) -> FormId {
        FormId::new(self.forms.insert_full(form).0)
    }

    pub fn form(&self, id: FormId) -> Form {
        self.forms[id.index()].clone()
    }

    /// The symbol for a form over parameters.
    pub fn symbol(&mut self, form: &Form) -> Symbol {
        Symbol::Above(self.intern(form.reduced()))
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
